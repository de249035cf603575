import { specialFunctions } from '../core/special/index.js';
import { interpOnNumbers } from '../language/interpolation.js';

type Special = {
  readonly [Name in keyof typeof specialFunctions]: Name extends 'voigt'
    ? (x: number, sigma: number, gamma: number) => number
    : (x: number) => number;
};

/** The special functions of formulas, for TypeScript to know them by, and to call on numbers. */
export const special = Object.freeze({ ...(specialFunctions as Special), interp: interpOnNumbers });
