/** The whole ADMM as one program. It depends only on the precision and on whether there are ties, not on the grid. */
import { Anderson } from '../../../algorithms/admm/anderson.js';
import { type BufferShape, defineProgram, type Precision, type Program } from '../../../core/index.js';
import { branchMultiplierStep, branchStep } from './branch.js';
import { busStep } from './bus.js';
import { generatorMultiplierStep, generatorStep } from './generator.js';
import { busBatch, measureKernels, measures, violations } from './measures.js';
import {
  balanceBranches,
  balanceGenerators,
  branchBalancing,
  generatorBalancing,
  reweighBranches,
  reweighGenerators,
} from './penalties.js';
import * as tables from './tables.js';
import { tie, tieAllocation, tieKernels } from './ties.js';
import { totals } from './totals.js';

const { branch, generator } = tables;
const anderson = new Anderson([branch, generator]);
const iteration = { busStep, generatorStep, branchStep, generatorMultiplierStep, branchMultiplierStep };
const balancing = { balanceBranches, balanceGenerators, reweighBranches, reweighGenerators };

export type Sequences = Readonly<
  Record<'iterate' | 'accelerate' | 'measure' | 'rebalance', readonly string[]>
>;

export const sequences: Sequences = {
  iterate: Object.keys(iteration),
  accelerate: anderson.accelerate,
  measure: ['busStep', ...Object.keys(measureKernels)],
  /** After `measure`. */
  rebalance: [...Object.keys(balancing), ...anderson.restart],
};

const tiedAnderson = new Anderson([branch, generator, tie]);

export const tiedSequences: Sequences = {
  iterate: ['pullStep', ...sequences.iterate, 'tieMultiplierStep'],
  accelerate: tiedAnderson.accelerate,
  measure: [...sequences.measure, ...Object.keys(tieKernels.measuring)],
  rebalance: [...Object.keys({ ...balancing, ...tieKernels.balancing }), ...tiedAnderson.restart],
};

const kernels = { ...iteration, ...anderson.kernels, ...measureKernels, ...balancing };
const tiedKernels = {
  ...kernels,
  ...tiedAnderson.kernels,
  ...tieKernels.iteration,
  ...tieKernels.measuring,
  ...tieKernels.balancing,
};

const programs = new Map<string, Program>();

export function opfProgram(precision: Precision, hasTies: boolean = false): Program {
  const key = `${precision} ${hasTies}`;
  if (!programs.has(key)) programs.set(key, defineProgram(precision, hasTies ? tiedKernels : kernels));
  return programs.get(key)!;
}

export interface Sizes {
  readonly buses: number;
  readonly branches: number;
  readonly generators: number;
  readonly ties: number;
  readonly pieces: number;
  readonly higherTerms: number;
}

/** The rows of every buffer. */
export function allocationOf(sizes: Sizes): Record<string, number> {
  const rows = (count: number, buffers: readonly Pick<BufferShape, 'name'>[]): Record<string, number> =>
    Object.fromEntries(buffers.map(({ name }) => [name, count]));
  const batches = {
    [branch.name]: sizes.branches,
    [generator.name]: sizes.generators,
    [busBatch.name]: sizes.buses,
    [tie.name]: sizes.ties,
  };
  return {
    ...rows(1, [tables.sizes, tables.settings, totals]),
    ...rows(sizes.buses, [tables.nodes, tables.buses, violations]),
    ...rows(sizes.branches, [tables.lines, tables.branchPoints, tables.firmness, tables.voltageFirmness]),
    ...rows(sizes.branches, [
      branch.state,
      branch.penalty,
      branch.residual,
      branchBalancing.anchor,
      branchBalancing.factor,
    ]),
    ...rows(sizes.generators, [
      tables.plants,
      tables.dispatch,
      generator.state,
      generator.penalty,
      generator.residual,
    ]),
    ...rows(sizes.generators, [generatorBalancing.anchor, generatorBalancing.factor]),
    ...rows(sizes.pieces, [tables.pieces]),
    ...rows(Math.max(sizes.higherTerms, 1), [tables.higherTerms]),
    ...rows(2 * sizes.branches + sizes.generators, [tables.attachments]),
    ...(sizes.ties > 0 ? tieAllocation(sizes.generators, sizes.ties) : {}),
    ...(sizes.ties > 0 ? tiedAnderson : anderson).allocation(batches),
    ...measures.allocation(batches),
  };
}
