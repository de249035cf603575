import type { Elementary } from '../ir/operations.js';
import type { Precision } from '../ir/precision.js';
import type { Real } from '../trace/value.js';

export type Expansion = (precision: Precision, a: Real, b: Real) => Real;

export const expansions = {} as Readonly<Record<Elementary, Expansion>>;
