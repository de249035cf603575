/** The whole ADMM as one program. It depends on the precision alone, so one compiled copy serves every grid. */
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
import { totals } from './totals.js';

const { branch, generator } = tables;
const anderson = new Anderson([branch, generator]);
const iteration = { busStep, generatorStep, branchStep, generatorMultiplierStep, branchMultiplierStep };
const balancing = { balanceBranches, balanceGenerators, reweighBranches, reweighGenerators };

export const sequences = {
  iterate: Object.keys(iteration),
  accelerate: anderson.accelerate,
  measure: ['busStep', ...Object.keys(measureKernels)],
  /** After `measure`. */
  rebalance: [...Object.keys(balancing), ...anderson.restart],
} as const;

export const opfKernels = { ...iteration, ...anderson.kernels, ...measureKernels, ...balancing };

const programs = new Map<Precision, Program>();

export function opfProgram(precision: Precision): Program {
  if (!programs.has(precision)) {
    programs.set(precision, defineProgram(precision, opfKernels));
  }
  return programs.get(precision)!;
}

export interface Sizes {
  readonly buses: number;
  readonly branches: number;
  readonly generators: number;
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
  };
  return {
    ...rows(1, [tables.sizes, tables.settings, totals]),
    ...rows(sizes.buses, [tables.nodes, tables.buses, violations]),
    ...rows(sizes.branches, [tables.lines, tables.branchPoints, tables.firmness]),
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
    ...anderson.allocation(batches),
    ...measures.allocation(batches),
  };
}
