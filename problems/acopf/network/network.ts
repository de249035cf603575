/** The part of a grid that is in service, checked, in per unit and radians. Missing limits are infinite. */
import type { CostPiece } from './costs.js';

export interface Network {
  readonly baseMVA: number;
  readonly buses: readonly Bus[];
  readonly branches: readonly Branch[];
  readonly generators: readonly Generator[];
  readonly islands: readonly Island[];
  readonly warnings: readonly string[];
  readonly ties: readonly Tie[];
  readonly dcLines: readonly DcLine[];
  /** What the case holds that may bear on the answer and is left out, in a few words each. */
  readonly omitted: readonly string[];
}

/** Every `row` is an index into the case's table, and every bus is given by its index in `Network.buses`. */
export interface Bus {
  readonly row: number;
  readonly id: number;
  readonly pd: number;
  readonly qd: number;
  readonly gs: number;
  readonly bs: number;
  readonly vmin: number;
  readonly vmax: number;
}

export interface Branch {
  readonly row: number;
  readonly from: number;
  readonly to: number;
  /** The series admittance is g + jb. */
  readonly g: number;
  readonly b: number;
  /** The susceptance at each end: half of the case's. */
  readonly charging: number;
  readonly tap: number;
  readonly shift: number;
  readonly rating: number;
  readonly angleMin: number;
  readonly angleMax: number;
}

/** The active or the reactive power of a generator. */
export interface Output {
  readonly min: number;
  readonly max: number;
  /** In order, end to end, from `min` to `max`. */
  readonly cost: readonly CostPiece[];
}

/** Each end of a DC line is a generator too. */
export interface Generator {
  readonly table: 'gen' | 'dcline';
  readonly row: number;
  readonly bus: number;
  readonly active: Output;
  readonly reactive: Output;
}

/** low ≤ the weighted sum of two outputs ≤ high. Generator k has its active output at 2k, and its reactive at 2k + 1. */
export interface Tie {
  readonly kind: 'ramp' | 'capability' | 'power-factor' | 'dc-loss';
  readonly outputs: readonly [number, number];
  readonly weights: readonly [number, number];
  /** It may be −∞. */
  readonly low: number;
  readonly high: number;
}

/** `from` and `to` are the generators at its ends. The first gives −PF, and the second PT. */
export interface DcLine {
  readonly row: number;
  readonly from: number;
  readonly to: number;
  /** The rise of PT with PF. */
  readonly efficiency: number;
}

export interface Island {
  readonly buses: readonly number[];
  readonly generators: readonly number[];
  readonly reference: number;
  readonly referenceAngle: number;
}

/** Voltages and dispatch: all that a solution is judged by. */
export interface OperatingPoint {
  readonly vm: Float64Array;
  readonly va: Float64Array;
  readonly pg: Float64Array;
  readonly qg: Float64Array;
}

export const DEGREE = Math.PI / 180;

export function tiedSum({ outputs, weights }: Tie, { pg, qg }: Pick<OperatingPoint, 'pg' | 'qg'>): number {
  return outputs.reduce((sum, output, k) => sum + weights[k] * (output & 1 ? qg : pg)[output >> 1], 0);
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(Math.max(value, low), high);
}
