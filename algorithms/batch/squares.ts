/** Sums over a problem's residuals. */
import { real, type Real } from '../../core/index.js';
import { totalsOf } from '../../core/loops/sums.js';
import { Series } from '../../core/trace/series.js';
import { sum } from '../constraints/problem.js';

/** Each is one function, or a long list of them. */
export type Functions = readonly (Real | Series)[];

export function sumsOver(functions: Functions, length: number, termsOf: (value: Real) => Real[]): Real[] {
  const rows = functions.map((each) => (each instanceof Series ? totalsOf(each, termsOf) : termsOf(each)));
  return Array.from({ length }, (_, k) => sum(rows.map((row) => row[k])));
}

export function sumOfSquares(residuals: Functions): Real {
  return sumsOver(residuals, 1, (residual) => [real`${residual}^2`])[0];
}
