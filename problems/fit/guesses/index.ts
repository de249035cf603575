/** Each ready model's guess. They stand apart from the models, which load before any fit does. */
import type { readyModels } from '../models.js';
import { guessBlurredDecay, guessConvolvedDecay, guessDecay, guessDoubleDecay } from './decays.js';
import type { Guesser } from './match.js';
import { guessGaussian, guessLorentzian, guessRotatedSpot, guessSpot, guessVoigt } from './peaks.js';
import { guessDoseResponse, guessMichaelisMenten } from './saturation.js';

export const guessers: Readonly<Record<keyof typeof readyModels, Guesser>> = {
  decay: guessDecay,
  doubleDecay: guessDoubleDecay,
  blurredDecay: guessBlurredDecay,
  convolvedDecay: guessConvolvedDecay,
  logistic: guessDoseResponse,
  michaelisMenten: guessMichaelisMenten,
  gaussian: guessGaussian,
  lorentzian: guessLorentzian,
  voigt: guessVoigt,
  gaussian2d: guessSpot,
  gaussian2dRotated: guessRotatedSpot,
};
