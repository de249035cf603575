/** Every cost curve as polynomial pieces, in $/h of an output in per unit. */
import { COST, COST_MODEL } from '../case/grid.js';
import type { Row } from './rows.js';

export interface CostPiece {
  readonly from: number;
  readonly to: number;
  /** From the constant upward. */
  readonly coefficients: readonly number[];
}

/** A fall in slope of under this share is taken for rounding in the file. */
const ROUNDING = 1e-2;

export function noCost(min: number, max: number): CostPiece[] {
  return [{ from: min, to: max, coefficients: [0] }];
}

export function readCost(row: Row, baseMVA: number, min: number, max: number): CostPiece[] {
  const [model, count] = [row.finite(COST.model, 'the cost model'), row.finite(COST.count, 'NCOST')];
  if (model !== COST_MODEL.polynomial && model !== COST_MODEL.piecewiseLinear) {
    row.fail(`the cost model is ${model}, and must be 1 (piecewise linear) or 2 (polynomial)`);
  }
  if (!Number.isInteger(count) || count < 0) row.fail(`NCOST is ${count}, and must be a whole number`);
  const needed = model === COST_MODEL.polynomial ? count : 2 * count;
  const present = row.cells.length - COST.first;
  if (needed > present) row.fail(`NCOST is ${count}, which needs ${needed} numbers after it, not ${present}`);
  const numbers = Array.from({ length: needed }, (_, k) =>
    row.finite(COST.first + k, `column ${COST.first + k + 1}`),
  );
  if (count === 0) return noCost(min, max);
  if (model === COST_MODEL.piecewiseLinear) return within(segments(row, numbers, baseMVA), min, max);

  const coefficients = numbers
    .reverse()
    .map((coefficient, power) => coefficient && coefficient * baseMVA ** power);
  while (coefficients.length > 1 && coefficients.at(-1) === 0) coefficients.pop();
  if (!coefficients.every(Number.isFinite)) row.fail('the polynomial overflows in per unit');
  return [{ from: min, to: max, coefficients }];
}

/** The first and the last segment go on for ever. */
function segments(row: Row, points: readonly number[], baseMVA: number): CostPiece[] {
  const pieces: CostPiece[] = [];
  for (let at = 2; at < points.length; at += 2) {
    const [x0, y0, x1, y1] = points.slice(at - 2, at + 2);
    if (x1 === x0 && y1 === y0) continue;
    if (x1 <= x0) row.fail(`the points must rise in MW, but ${x1} follows ${x0}`);
    const slope = (y1 - y0) / (x1 - x0);
    const from = pieces.length === 0 ? -Infinity : x0 / baseMVA;
    pieces.push({ from, to: x1 / baseMVA, coefficients: [y0 - slope * x0, slope * baseMVA] });
  }
  const last = pieces.pop() ?? { from: -Infinity, coefficients: [points[1]] };
  return [...pieces, { ...last, to: Infinity }];
}

function within(pieces: readonly CostPiece[], min: number, max: number): CostPiece[] {
  const clipped = pieces.map((piece) => ({
    ...piece,
    from: Math.max(piece.from, min),
    to: Math.min(piece.to, max),
  }));
  const wide = clipped.filter(({ from, to }) => from < to);
  return wide.length > 0 ? wide : [clipped.find(({ from, to }) => from === to)!];
}

/** The polynomial's derivative of the given order. */
export function derivative({ coefficients }: CostPiece, order: 0 | 1 | 2, x: number): number {
  let sum = 0;
  for (let power = coefficients.length - 1; power >= order; power--) {
    sum = sum * x + coefficients[power] * (order === 0 ? 1 : order === 1 ? power : power * (power - 1));
  }
  return sum;
}

function pieceAt(cost: readonly CostPiece[], x: number): CostPiece {
  return cost.find(({ to }) => x <= to) ?? cost[cost.length - 1];
}

export function costAt(cost: readonly CostPiece[], x: number): number {
  return derivative(pieceAt(cost, x), 0, x);
}

export function marginalCostAt(cost: readonly CostPiece[], x: number): number {
  return derivative(pieceAt(cost, x), 1, x);
}

/** The steepest fall of the marginal cost inside a piece, as seen at a few points of each. 0 for a convex one. */
export function concavity(cost: readonly CostPiece[]): number {
  let most = 0;
  for (const piece of cost) {
    if (piece.from === piece.to || piece.coefficients.length < 3) continue;
    const from = Number.isFinite(piece.from) ? piece.from : Math.min(piece.to, 0) - 1;
    const to = Number.isFinite(piece.to) ? piece.to : Math.max(from, 0) + 1;
    for (let step = 0; step <= 8; step++)
      most = Math.max(most, -derivative(piece, 2, from + ((to - from) * step) / 8));
  }
  return most;
}

export function isConvex(cost: readonly CostPiece[]): boolean {
  const fallsAt = (piece: CostPiece, index: number): boolean => {
    const [before, after] = [derivative(cost[index], 1, piece.from), derivative(piece, 1, piece.from)];
    return before - after > ROUNDING * Math.abs(before);
  };
  return concavity(cost) === 0 && !cost.slice(1).some(fallsAt);
}
