/**
 * The ADMM program with ramp limits. A ramp holds a copy of a generator's output in each of two periods. Its
 * projection keeps the two within the limit, as a bus's keeps power in balance, and the generator step answers to both.
 */
import { Anderson } from '../../../algorithms/admm/anderson.js';
import { Balancing } from '../../../algorithms/admm/balancing.js';
import { Component } from '../../../algorithms/admm/component.js';
import { largest, Reduction, sum } from '../../../algorithms/admm/reduction.js';
import { Table } from '../../../algorithms/admm/table.js';
import {
  apply,
  defineProgram,
  holds,
  type Int,
  type KernelSource,
  type Precision,
  type Program,
  real,
  type Real,
  type Warp,
} from '../../../core/index.js';
import { dispatchTowards } from '../kernels/generator.js';
import { generatorBalancing } from '../kernels/penalties.js';
import { opfKernels, sequences } from '../kernels/program.js';
import { branch, dispatch, generator, settings } from '../kernels/tables.js';
import { FOLDS, type Total, totals } from '../kernels/totals.js';
import type { Coupling } from '../solver/admm.js';

export const rampCount = new Table('rampCount', ['ramps'], 'int');
/** `before` and `after` are generators. */
export const links = new Table('links', ['before', 'after', 'limit']);
/** For each generator, the ramps out of it and into it, or −1. */
export const neighbours = new Table('neighbours', ['outOf', 'into'], 'int');
/** For each generator, the sums of ρ and of ρ × target over its ramps. */
const pulls = new Table('pulls', ['weight', 'total']);

/** The factors that a ramp's penalty may earn. Its base is that of the generator's own copy. */
const RANGE = [0.1, 1e6] as const;

export const ramp = new Component({
  name: 'Ramp',
  copies: 2,
  limits: 0,
  rows: (warp) => rampCount.load(warp, 0).ramps,
  consensus(warp, row, [before, after], rho) {
    const { limit } = links.load(warp, row);
    const excess = real`${after} - ${before} - clamp(${after} - ${before}, -${limit}, ${limit})`;
    const share = real`${rho[1]} / (${rho[0]} + ${rho[1]})`;
    return [real`${before} + ${share} * ${excess}`, real`${after} - (1 - ${share}) * ${excess}`];
  },
});
export const rampBalancing = new Balancing(ramp);

function outputsOf(warp: Warp, row: Int): Real[] {
  const { before, after } = links.load(warp, row);
  return [before, after].map((plant) => dispatch.load(warp, plant).pg);
}

const pullStep: KernelSource = {
  body(warp) {
    const { outOf, into } = neighbours.load(warp);
    const terms = [outOf, into].map((row, copy) => {
      const { s, z, rho } = ramp.load(warp, real`max(${row}, 0)`);
      const weight = real`${holds`${row} >= 0`} ? ${rho[copy]} : 0`;
      return { weight, total: real`${weight} * (2 * ${z[copy]} - ${s[copy]})` };
    });
    pulls.store(warp, {
      weight: sum(terms.map(({ weight }) => weight)),
      total: sum(terms.map(({ total }) => total)),
    });
  },
};

const generatorStep: KernelSource = {
  body(warp) {
    const [{ s, z, rho }, { weight, total }] = [generator.load(warp), pulls.load(warp)];
    const [active, reactive] = z.map((agreed, at) => real`2 * ${agreed} - ${s[at]}`);
    const joint = real`${rho[0]} + ${weight}`;
    dispatchTowards(warp, [real`(${rho[0]} * ${active} + ${total}) / ${joint}`, reactive], [joint, rho[1]]);
  },
};

const rampMultiplierStep: KernelSource = {
  body: (warp) =>
    ramp.advance(warp, ramp.load(warp), outputsOf(warp, warp.instance), settings.load(warp, 0).relaxation),
};

const measures = new Reduction('Measures', Object.values(FOLDS)).over(ramp, (warp, row) => {
  const [{ z, lambda, rho }, r] = [ramp.load(warp, row), warp.loadRow(ramp.residual, row)];
  const [before, after] = outputsOf(warp, row);
  const work = r.map((_, at) => real`${lambda[at]} * ${r[at]}`);
  const terms: Partial<Record<Total, Real>> = {
    correction: sum(work),
    primalGap: sum(work.map((term) => real`abs(${term})`)),
    dualGap: sum(r.map((_, at) => real`${rho[at]} * abs(${r[at]} * ${z[at]})`)),
    energy: sum(r.map((_, at) => real`${rho[at]} * ${r[at]}^2`)),
    primalResidual: largest(r.map((value) => real`abs(${value})`)),
    violation: real`abs(${after} - ${before}) - ${links.load(warp, row).limit}`,
  };
  return totals.columns.map((column) => terms[column] ?? 0);
});

const addRampsToTotals: KernelSource = {
  body(warp) {
    const [grid, ramps] = [warp.loadRow(totals.buffer), measures.totals(warp)];
    warp.storeRow(
      totals.buffer,
      totals.columns.map((column, at) => apply(FOLDS[column], grid[at], ramps[at])),
    );
  },
};

const balanceRamps: KernelSource = {
  body: (warp) =>
    rampBalancing.rebalance(warp, ramp.load(warp), settings.load(warp, 0), totals.load(warp, 0).travel, [
      RANGE,
      RANGE,
    ]),
};

const reweighRamps: KernelSource = {
  body(warp) {
    const { before, after } = links.load(warp);
    const factors = warp.loadRow(rampBalancing.factor);
    const penalties = [before, after].map((plant, at) => {
      const base = real`${warp.load(generator.penalty, 0, plant)} / ${warp.load(generatorBalancing.factor, 0, plant)}`;
      return real`${factors[at]} * ${base}`;
    });
    ramp.reweigh(warp, ramp.load(warp), penalties);
  },
};

const anderson = new Anderson([branch, generator, ramp]);
const measuring = { ...measures.kernels, addRampsToTotals };
const balancing = { balanceRamps, reweighRamps };

export const rampSequences: Coupling['sequences'] = {
  ...sequences,
  iterate: ['pullStep', ...sequences.iterate, 'rampMultiplierStep'],
  accelerate: anderson.accelerate,
  measure: [...sequences.measure, ...Object.keys(measuring)],
  rebalance: [...new Set([...sequences.rebalance, ...Object.keys(balancing), ...anderson.restart])],
};

const programs = new Map<Precision, Program>();

/** The generator step and the Anderson kernels replace those of the same names. */
export function rampProgram(precision: Precision): Program {
  if (!programs.has(precision)) {
    const iteration = { pullStep, generatorStep, rampMultiplierStep };
    programs.set(
      precision,
      defineProgram(precision, {
        ...opfKernels,
        ...iteration,
        ...anderson.kernels,
        ...measuring,
        ...balancing,
      }),
    );
  }
  return programs.get(precision)!;
}

/** The rows of the buffers that ramps add. */
export function rampAllocation(branches: number, generators: number, ramps: number): Record<string, number> {
  const batches = { [branch.name]: branches, [generator.name]: generators, [ramp.name]: ramps };
  const ofRamps = [
    links,
    ramp.state,
    ramp.penalty,
    ramp.residual,
    rampBalancing.anchor,
    rampBalancing.factor,
  ];
  return {
    [rampCount.name]: 1,
    [neighbours.name]: generators,
    [pulls.name]: generators,
    ...Object.fromEntries(ofRamps.map(({ name }) => [name, ramps])),
    ...anderson.allocation(batches),
    ...measures.allocation(batches),
  };
}
