/**
 * Ties in Newton's equations. They join outputs, which would stop each from being eliminated alone. So every tie keeps
 * an unknown of its own, y, in the blocks that follow the buses'. For an equation y is the step of its multiplier, and
 * for a pair of limits it is their stiffness × the step of the tied sum.
 */
import type { Network } from '../network/network.js';
import { BLOCK, type BlockMatrix } from './block-matrix.js';
import type { Supply } from './conditions.js';
import { Limit, linearLimits } from './limits.js';

/** The weight with which an output enters a tie, and the index of that tie's unknown. */
interface Term {
  readonly unknown: number;
  readonly weight: number;
}

/** Keeps an equation between fixed outputs from making the matrix singular. */
const EQUATION_GIVE = 1e-12;

const blockOf = (unknown: number): number => Math.floor(unknown / BLOCK);

/** The unknown of each tie. Ramps fill their blocks, and other ties share one only at the same bus, where that adds no fill. */
function unknownsOf({ buses, generators, ties }: Network): number[] {
  let [next, lastPlace] = [BLOCK * buses.length, -1];
  return ties.map(({ kind, outputs }) => {
    const place = kind === 'ramp' ? -1 : generators[outputs[0] >> 1].bus;
    if (place !== lastPlace) next = BLOCK * Math.ceil(next / BLOCK);
    lastPlace = place;
    return next++;
  });
}

/** Those of the buses and those of the ties. */
export function countBlocks(network: Network): number {
  return blockOf(unknownsOf(network).at(-1) ?? BLOCK * network.buses.length - 1) + 1;
}

/** The blocks that each output couples: its bus's, and those of its ties. */
export function tieEdges(network: Network): { from: number; to: number }[] {
  return [...termsOf(network)].flatMap(([output, terms]) => {
    const blocks = [network.generators[output >> 1].bus, ...terms.map(({ unknown }) => blockOf(unknown))];
    return blocks.flatMap((from, at) => blocks.slice(0, at).map((to) => ({ from, to })));
  });
}

function termsOf(network: Network): Map<number, Term[]> {
  const [terms, unknowns] = [new Map<number, Term[]>(), unknownsOf(network)];
  network.ties.forEach(({ outputs, weights }, at) =>
    outputs.forEach((output, k) =>
      terms.set(output, [...(terms.get(output) ?? []), { unknown: unknowns[at], weight: weights[k] }]),
    ),
  );
  return terms;
}

interface Entry {
  readonly unknown: number;
  /** +1 for an upper limit or an equation, and −1 for a lower limit. */
  readonly signs: readonly number[];
  readonly limits: readonly Limit[];
  readonly isEquation: boolean;
}

export class TieConditions {
  readonly limits: Limit[];
  /** Each has a multiplier of either sign, and no slack. */
  readonly equations: Limit[];
  /** With the spare ones that fill the blocks. */
  readonly unknowns: number;
  private readonly first: number;
  private readonly entries: Entry[];
  private readonly outputs: { supply: Supply; terms: Term[] }[];

  /** `supplies` has an entry for each output. */
  constructor(network: Network, supplies: readonly Supply[], scale: number, multipliers: Float64Array) {
    this.first = BLOCK * network.buses.length;
    this.unknowns = BLOCK * countBlocks(network) - this.first;
    this.outputs = [...termsOf(network)].map(([output, terms]) => ({ supply: supplies[output], terms }));
    const unknowns = unknownsOf(network);
    this.entries = network.ties.map(({ outputs, weights, low, high }, at) => {
      const tied = outputs.map((output) => supplies[output]);
      const variables = tied.flatMap(({ segments }) => segments.map(({ variable }) => variable));
      const gradient = tied.flatMap(({ segments }, k) => segments.map(() => weights[k]));
      const offset = weights[0] * tied[0].constant + weights[1] * tied[1].constant;
      const [isEquation, multiplier] = [low === high, multipliers[at]];
      const limits = isEquation
        ? [new Limit(variables, gradient, scale, high - offset)]
        : linearLimits(variables, gradient, low - offset, high - offset, scale);
      const signs = isEquation || low === -Infinity ? [1] : [-1, 1];
      limits.forEach((limit, k) => {
        limit.multiplier = isEquation ? multiplier : Math.max(signs[k] * multiplier, 0);
      });
      return { unknown: unknowns[at], signs, limits, isEquation };
    });
    this.limits = this.entries.flatMap(({ limits, isEquation }) => (isEquation ? [] : limits));
    this.equations = this.entries.flatMap(({ limits, isEquation }) => (isEquation ? limits : []));
  }

  multipliers(): Float64Array {
    return Float64Array.from(this.entries, ({ limits, signs }) =>
      limits.reduce((sum, { multiplier }, k) => sum + signs[k] * multiplier, 0),
    );
  }

  /** After the segments have their curvatures. */
  addTo(matrix: BlockMatrix): void {
    const block = new Float64Array(BLOCK * BLOCK);
    const add = (row: number, column: number, value: number): void => {
      block.fill(0)[BLOCK * (row % BLOCK) + (column % BLOCK)] = value;
      if (blockOf(row) === blockOf(column)) block[BLOCK * (column % BLOCK) + (row % BLOCK)] = value;
      matrix.add(blockOf(row), blockOf(column), block);
    };
    const gives = new Float64Array(this.unknowns).fill(1);
    for (const entry of this.entries) gives[entry.unknown - this.first] = giveOf(entry);
    gives.forEach((give, at) => add(this.first + at, this.first + at, -give));
    for (const { supply, terms } of this.outputs) {
      const give = supply.segments.reduce((sum, { curvature }) => sum + 1 / curvature, 0);
      const price = BLOCK * (supply.balance >> 1) + 2 + (supply.balance & 1);
      terms.forEach(({ unknown, weight }, at) => {
        add(unknown, price, weight * give);
        for (const other of terms.slice(0, at + 1))
          add(unknown, other.unknown, -weight * other.weight * give);
      });
    }
  }

  /** Fills in the ties' part of the right-hand side. */
  load(vector: Float64Array, force: Float64Array): void {
    for (const { unknown, limits, isEquation } of this.entries)
      if (isEquation) vector[unknown] -= limits[0].value;
    for (const { supply, terms } of this.outputs) {
      const drift = supply.segments.reduce(
        (sum, { variable, curvature }) => sum + force[variable] / curvature,
        0,
      );
      for (const { unknown, weight } of terms) vector[unknown] += weight * drift;
    }
  }

  /** Sets the ties' steps from y itself. By way of the outputs' steps, a stiff one would magnify their rounding. */
  follow(vector: Float64Array): void {
    for (const entry of this.entries) {
      const { unknown, signs, limits, isEquation } = entry;
      if (isEquation) limits[0].multiplierStep = vector[unknown];
      else limits.forEach((limit, k) => limit.followChange(signs[k] * vector[unknown] * giveOf(entry)));
    }
  }

  /** Given the solution, adds what the ties exert on each output. */
  react(vector: Float64Array, force: Float64Array): void {
    for (const { supply, terms } of this.outputs) {
      const reaction = terms.reduce((sum, { unknown, weight }) => sum + weight * vector[unknown], 0);
      for (const { variable } of supply.segments) force[variable] += reaction;
    }
  }
}

function giveOf({ limits, isEquation }: Entry): number {
  if (isEquation) return EQUATION_GIVE * limits[0].scale;
  return 1 / limits.reduce((sum, { stiffness }) => sum + stiffness, 0);
}
