/**
 * Ramp limits in Newton's equations. They tie outputs together, which would stop each from being eliminated alone.
 * So every ramp keeps an unknown of its own, y = its stiffness × the step of its change. These follow the buses' blocks.
 */
import type { Network } from '../network/network.js';
import { BLOCK, type BlockMatrix } from './block-matrix.js';
import type { Supply } from './conditions.js';
import { type Limit, linearLimits } from './limits.js';

/** The sign with which an output enters the change of a ramp, and the index of that ramp's unknown. */
interface Term {
  readonly unknown: number;
  readonly sign: number;
}

const blockOf = (unknown: number): number => Math.floor(unknown / BLOCK);

export function rampBlocks({ ramps = [] }: Network): number {
  return Math.ceil(ramps.length / BLOCK);
}

/** The blocks that each generator couples: its bus's, and those of the ramps into and out of it. */
export function rampEdges(network: Network): { from: number; to: number }[] {
  return [...termsOf(network)].flatMap(([generator, terms]) => {
    const blocks = [network.generators[generator].bus, ...terms.map(({ unknown }) => blockOf(unknown))];
    return blocks.flatMap((from, at) => blocks.slice(0, at).map((to) => ({ from, to })));
  });
}

function termsOf({ buses, ramps = [] }: Network): Map<number, Term[]> {
  const terms = new Map<number, Term[]>();
  ramps.forEach(({ before, after }, at) => {
    const unknown = BLOCK * buses.length + at;
    terms.set(before, [...(terms.get(before) ?? []), { unknown, sign: -1 }]);
    terms.set(after, [...(terms.get(after) ?? []), { unknown, sign: 1 }]);
  });
  return terms;
}

export class RampConditions {
  /** For each ramp, the limit on a fall and the limit on a rise. */
  readonly limits: Limit[][];
  /** With the spare ones that fill the last block. */
  readonly unknowns: number;
  private readonly first: number;
  private readonly outputs: { supply: Supply; terms: Term[] }[];

  /** `supplies` has the active output of generator k at 2k. */
  constructor(network: Network, supplies: readonly Supply[], scale: number, multipliers?: Float64Array) {
    this.first = BLOCK * network.buses.length;
    this.unknowns = BLOCK * rampBlocks(network);
    this.outputs = [...termsOf(network)].map(([generator, terms]) => ({
      supply: supplies[2 * generator],
      terms,
    }));
    this.limits = (network.ramps ?? []).map(({ before, after, limit }, at) => {
      const [earlier, later] = [supplies[2 * before], supplies[2 * after]];
      const variables = [...earlier.segments, ...later.segments].map(({ variable }) => variable);
      const gradient = variables.map((_, k) => (k < earlier.segments.length ? -1 : 1));
      const offset = later.constant - earlier.constant;
      const [fall, rise] = linearLimits(variables, gradient, -limit - offset, limit - offset, scale);
      fall.multiplier = Math.max(-(multipliers?.[at] ?? 0), 0);
      rise.multiplier = Math.max(multipliers?.[at] ?? 0, 0);
      return [fall, rise];
    });
  }

  multipliers(): Float64Array {
    return Float64Array.from(this.limits, ([fall, rise]) => rise.multiplier - fall.multiplier);
  }

  /** After the segments have their curvatures. */
  addTo(matrix: BlockMatrix): void {
    const block = new Float64Array(BLOCK * BLOCK);
    const add = (row: number, column: number, value: number): void => {
      block.fill(0)[BLOCK * (row % BLOCK) + (column % BLOCK)] = value;
      if (blockOf(row) === blockOf(column)) block[BLOCK * (column % BLOCK) + (row % BLOCK)] = value;
      matrix.add(blockOf(row), blockOf(column), block);
    };
    for (let at = 0; at < this.unknowns; at++) {
      const stiffness = this.limits[at]?.reduce((sum, limit) => sum + limit.stiffness, 0) ?? 1;
      add(this.first + at, this.first + at, -1 / stiffness);
    }
    for (const { supply, terms } of this.outputs) {
      const give = supply.segments.reduce((sum, { curvature }) => sum + 1 / curvature, 0);
      const price = BLOCK * (supply.balance >> 1) + 2;
      terms.forEach(({ unknown, sign }, at) => {
        add(unknown, price, sign * give);
        for (const other of terms.slice(0, at + 1)) add(unknown, other.unknown, -sign * other.sign * give);
      });
    }
  }

  /** Fills in the ramps' part of the right-hand side. */
  load(vector: Float64Array, force: Float64Array): void {
    for (const { supply, terms } of this.outputs) {
      const drift = supply.segments.reduce(
        (sum, { variable, curvature }) => sum + force[variable] / curvature,
        0,
      );
      for (const { unknown, sign } of terms) vector[unknown] += sign * drift;
    }
  }

  /** Sets the limits' steps from y itself. By way of the outputs' steps, a stiff ramp would magnify their rounding. */
  follow(vector: Float64Array): void {
    this.limits.forEach(([fall, rise], at) => {
      const change = vector[this.first + at] / (fall.stiffness + rise.stiffness);
      fall.followChange(-change);
      rise.followChange(change);
    });
  }

  /** Given the solution, adds what the ramps exert on each output. */
  react(vector: Float64Array, force: Float64Array): void {
    for (const { supply, terms } of this.outputs) {
      const reaction = terms.reduce((sum, { unknown, sign }) => sum + sign * vector[unknown], 0);
      for (const { variable } of supply.segments) force[variable] += reaction;
    }
  }
}
