/** The models that come with the package. */

/** A model, and what is known of it beyond its formula. */
export interface ReadyDefinition {
  readonly parameters: readonly string[];
  readonly inputs: readonly string[];
  readonly formula?: string;
  readonly curve?: string;
  /** The levels that the curve tends to. They are not negative for counts, and a model with one can be flat. */
  readonly backgrounds: readonly string[];
  /** Parameters that are never negative. */
  readonly widths?: readonly string[];
  /** For each of the first inputs, the parameter that is a place along it. */
  readonly places?: readonly string[];
  /** Each amplitude where the first input is 0, with its time constant. */
  readonly decays?: readonly (readonly [string, string])[];
  /** Why a fit with these inputs cannot be tried, if so. */
  readonly faultOf?: (...inputs: Float64Array[]) => string | false;
  /** Flat data are a usual finding, so even a fit that converges is tested for it. */
  readonly isOftenFlat?: boolean;
}

const hasNegative = (values: Float64Array): boolean => values.some((value) => value < 0);

export const readyModels = {
  decay: {
    parameters: ['a', 'tau', 'c'],
    inputs: ['t'],
    formula: 'a * exp(-t / tau) + c',
    backgrounds: ['c'],
    decays: [['a', 'tau']],
  },
  doubleDecay: {
    parameters: ['a1', 'tau1', 'a2', 'tau2', 'c'],
    inputs: ['t'],
    formula: 'a1 * exp(t * (-1 / tau1)) + a2 * exp(t * (-1 / tau2)) + c',
    backgrounds: ['c'],
    decays: [
      ['a1', 'tau1'],
      ['a2', 'tau2'],
    ],
  },
  blurredDecay: {
    parameters: ['a', 'tau', 't0', 'sigma', 'c'],
    inputs: ['t'],
    // Written with erfcx, so that nothing overflows long before the rise or long after it.
    formula: `
      const u = (t - t0) / sigma, k = sigma / tau;
      const edge = exp(-0.5 * u^2) * erfcx(abs(k - u) * SQRT1_2) / 2;
      a * (u <= k ? edge : exp(k * (k / 2 - max(u, k))) - edge) + c`,
    backgrounds: ['c'],
    widths: ['tau', 'sigma'],
    places: ['t0'],
  },
  convolvedDecay: {
    parameters: ['a', 'tau', 'c'],
    inputs: ['t', 'irf'],
    // The trapezium rule, as a recurrence.
    curve: `
      let area = 0;
      for (let i = 1; i < t.length; i++) area += (t[i] - t[i - 1]) * (irf[i] + irf[i - 1]);
      const y = new Float64Array(t.length);
      for (let i = 1; i < t.length; i++) {
        const step = t[i] - t[i - 1];
        y[i] = (y[i - 1] + step * irf[i - 1]) * exp(step * (-1 / tau)) + step * irf[i];
      }
      y.map((value) => value * (a / area) + c)`,
    backgrounds: ['c'],
    widths: ['tau'],
    faultOf: (t) =>
      t.some((time, k) => time < t[k - 1]) &&
      'The times are out of order, and a convolution needs them to rise. Sort the points by t.',
  },
  logistic: {
    parameters: ['bottom', 'top', 'ec50', 'hill'],
    inputs: ['dose'],
    formula: 'dose == 0 ? (hill > 0 ? bottom : top) : bottom + (top - bottom) / (1 + (dose / ec50)^-hill)',
    backgrounds: ['bottom', 'top'],
    faultOf: (dose) =>
      hasNegative(dose) &&
      'A dose is negative. This model takes the doses themselves: if these are logarithms, give 10^dose.',
    isOftenFlat: true,
  },
  michaelisMenten: {
    parameters: ['vmax', 'km'],
    inputs: ['s'],
    formula: 's == 0 ? 0 : vmax * s / (km + s)',
    backgrounds: [],
    widths: ['km'],
    faultOf: (s) =>
      hasNegative(s) &&
      'A concentration is negative. This model takes the concentrations themselves, not their logarithms.',
  },
  gaussian: {
    parameters: ['amplitude', 'center', 'sigma', 'offset'],
    inputs: ['x'],
    formula: 'amplitude * exp(-0.5 * ((x - center) / sigma)^2) + offset',
    backgrounds: ['offset'],
    widths: ['sigma'],
    places: ['center'],
  },
  lorentzian: {
    parameters: ['amplitude', 'center', 'gamma', 'offset'],
    inputs: ['x'],
    formula: 'amplitude / (1 + ((x - center) * (1 / gamma))^2) + offset',
    backgrounds: ['offset'],
    widths: ['gamma'],
    places: ['center'],
  },
  voigt: {
    parameters: ['area', 'center', 'sigma', 'gamma', 'offset'],
    inputs: ['x'],
    formula: 'area * voigt(x - center, sigma, gamma) + offset',
    backgrounds: ['offset'],
    widths: ['sigma', 'gamma'],
    places: ['center'],
  },
  gaussian2d: {
    parameters: ['amplitude', 'x0', 'y0', 'sigma', 'offset'],
    inputs: ['x', 'y'],
    formula: 'amplitude * exp(((x - x0)^2 + (y - y0)^2) * (-0.5 / sigma^2)) + offset',
    backgrounds: ['offset'],
    widths: ['sigma'],
    places: ['x0', 'y0'],
  },
  gaussian2dRotated: {
    parameters: ['amplitude', 'x0', 'y0', 'sigmaX', 'sigmaY', 'angle', 'offset'],
    inputs: ['x', 'y'],
    formula: `
      const u = (x - x0) * cos(angle) + (y - y0) * sin(angle), v = (y - y0) * cos(angle) - (x - x0) * sin(angle);
      amplitude * exp(u^2 * (-0.5 / sigmaX^2) + v^2 * (-0.5 / sigmaY^2)) + offset`,
    backgrounds: ['offset'],
    widths: ['sigmaX', 'sigmaY'],
    places: ['x0', 'y0'],
  },
} as const satisfies Record<string, ReadyDefinition>;

export interface ReadyModel extends ReadyDefinition {
  readonly name: keyof typeof readyModels;
}
