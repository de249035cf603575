/** The models that come with the package. */
import { guessDecay, guessDoseResponse, guessPeak } from './guesses.js';

export const readyModels = {
  decay: {
    parameters: ['a', 'tau', 'c'],
    inputs: ['t'],
    formula: 'a * exp(-t / tau) + c',
    guess: guessDecay,
  },
  logistic: {
    parameters: ['bottom', 'top', 'ec50', 'hill'],
    inputs: ['dose'],
    formula: 'dose == 0 ? (hill > 0 ? bottom : top) : bottom + (top - bottom) / (1 + (dose / ec50)^-hill)',
    guess: guessDoseResponse,
  },
  gaussian: {
    parameters: ['amplitude', 'center', 'sigma', 'offset'],
    inputs: ['x'],
    formula: 'amplitude * exp(-0.5 * ((x - center) / sigma)^2) + offset',
    guess: guessPeak,
  },
  gaussian2d: {
    parameters: ['amplitude', 'x0', 'y0', 'sigma', 'offset'],
    inputs: ['x', 'y'],
    formula: 'amplitude * exp(((x - x0)^2 + (y - y0)^2) * (-0.5 / sigma^2)) + offset',
    guess: guessPeak,
  },
} as const;
