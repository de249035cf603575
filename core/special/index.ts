/** The special functions, written once in the IR's operations. docs/objectives.md has their accuracy. */
import { i0, i1, j0, j1, sinc } from './bessel.js';
import { erf, erfc, erfcx } from './error-function.js';
import { gamma, lgamma } from './gamma.js';
import { lambertw } from './lambert.js';
import { voigt } from './voigt.js';

export const specialFunctions = {
  erf,
  erfc,
  erfcx,
  gamma,
  lgamma,
  j0,
  j1,
  i0,
  i1,
  lambertw,
  voigt,
  sinc,
};
