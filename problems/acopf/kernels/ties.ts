/**
 * The kernels of ties: ramps, capability curves, power factors and the losses of DC lines. A tie holds a copy of each
 * of its two outputs. Its projection keeps their weighted sum within its limits, as a bus's keeps power in balance,
 * and the generator step answers to both.
 */
import { Balancing } from '../../../algorithms/admm/balancing.js';
import { Component } from '../../../algorithms/admm/component.js';
import { largest, Reduction, sum } from '../../../algorithms/admm/reduction.js';
import { Table } from '../../../algorithms/admm/table.js';
import { apply, type Int, type KernelSource, real, type Real, type Warp } from '../../../core/index.js';
import { dispatchTowards } from './generator.js';
import { generatorBalancing } from './penalties.js';
import { dispatch, generator, settings } from './tables.js';
import { FOLDS, type Total, totals } from './totals.js';

export const tieCount = new Table('tieCount', ['ties'], 'int');
/** Each output is a generator and a side: 0 for active power and 1 for reactive. */
export const tiedOutputs = new Table('tiedOutputs', ['plant0', 'side0', 'plant1', 'side1'], 'int');
export const tieLimits = new Table('tieLimits', ['weight0', 'weight1', 'low', 'high']);
/** A generator's rows of `tieEnds` are those of its active output, and then those of its reactive one. */
export const tieRanges = new Table('tieRanges', ['firstActive', 'firstReactive', 'end'], 'int');
export const tieEnds = new Table('tieEnds', ['row', 'copy'], 'int');
/** For each output of a generator, the sums of ρ and of ρ × target over its ties. */
const pulls = new Table('pulls', ['activeWeight', 'activeTotal', 'reactiveWeight', 'reactiveTotal']);

/** The factors that a tie's penalty may earn. Its base is that of the generator's own copy. */
const RANGE = [0.1, 1e6] as const;

export const tie = new Component({
  name: 'Tie',
  copies: 2,
  limits: 0,
  rows: (warp) => tieCount.load(warp, 0).ties,
  consensus(warp, row, s, rho) {
    const { weight0, weight1, low, high } = tieLimits.load(warp, row);
    const gives = [real`${weight0} / ${rho[0]}`, real`${weight1} / ${rho[1]}`];
    const tied = real`${weight0} * ${s[0]} + ${weight1} * ${s[1]}`;
    const multiplier = real`(${tied} - clamp(${tied}, ${low}, ${high})) / (${weight0} * ${gives[0]} + ${weight1} * ${gives[1]})`;
    return gives.map((give, at) => real`${s[at]} - ${give} * ${multiplier}`);
  },
});
export const tieBalancing = new Balancing(tie);

/** What a buffer with a column for each side holds for the tie's two outputs. */
function ofOutputs(warp: Warp, buffer: typeof dispatch.buffer, row: Int = warp.instance): Real[] {
  const { plant0, side0, plant1, side1 } = tiedOutputs.load(warp, row);
  return [warp.load(buffer, side0, plant0), warp.load(buffer, side1, plant1)];
}

const pullStep: KernelSource = {
  body(warp) {
    const { firstActive, firstReactive, end } = tieRanges.load(warp);
    const pull = (first: Int, last: Int): Real[] => {
      const [weight, total] = [warp.variable(0), warp.variable(0)];
      warp.range(first, last, (index) => {
        const { row, copy } = tieEnds.load(warp, index);
        const { s, z, rho } = tie.load(warp, row);
        const own = (pair: readonly Real[]): Real => real`${copy} == 0 ? ${pair[0]} : ${pair[1]}`;
        weight.set(real`${weight} + ${own(rho)}`);
        total.set(real`${total} + ${own(rho)} * (2 * ${own(z)} - ${own(s)})`);
      });
      return [weight.get(), total.get()];
    };
    warp.storeRow(pulls.buffer, [...pull(firstActive, firstReactive), ...pull(firstReactive, end)]);
  },
};

const generatorStep: KernelSource = {
  body(warp) {
    const [{ s, z, rho }, sums] = [generator.load(warp), warp.loadRow(pulls.buffer)];
    const joint = rho.map((own, side) => real`${own} + ${sums[2 * side]}`);
    const targets = joint.map(
      (all, side) => real`(${rho[side]} * (2 * ${z[side]} - ${s[side]}) + ${sums[2 * side + 1]}) / ${all}`,
    );
    dispatchTowards(warp, targets, joint);
  },
};

const tieMultiplierStep: KernelSource = {
  body: (warp) =>
    tie.advance(warp, tie.load(warp), ofOutputs(warp, dispatch.buffer), settings.load(warp, 0).relaxation),
};

const measures = new Reduction('Measures', Object.values(FOLDS)).over(tie, (warp, row) => {
  const [{ z, lambda, rho }, r] = [tie.load(warp, row), warp.loadRow(tie.residual, row)];
  const [{ weight0, weight1, low, high }, outputs] = [
    tieLimits.load(warp, row),
    ofOutputs(warp, dispatch.buffer, row),
  ];
  const tied = real`${weight0} * ${outputs[0]} + ${weight1} * ${outputs[1]}`;
  const work = r.map((_, at) => real`${lambda[at]} * ${r[at]}`);
  const terms: Partial<Record<Total, Real>> = {
    correction: sum(work),
    primalGap: sum(work.map((term) => real`abs(${term})`)),
    dualGap: sum(r.map((_, at) => real`${rho[at]} * abs(${r[at]} * ${z[at]})`)),
    energy: sum(r.map((_, at) => real`${rho[at]} * ${r[at]}^2`)),
    primalResidual: largest(r.map((value) => real`abs(${value})`)),
    violation: real`max(${tied} - ${high}, ${low} - ${tied})`,
  };
  return totals.columns.map((column) => terms[column] ?? 0);
});

const addTiesToTotals: KernelSource = {
  body(warp) {
    const [grid, ties] = [warp.loadRow(totals.buffer), measures.totals(warp)];
    warp.storeRow(
      totals.buffer,
      totals.columns.map((column, at) => apply(FOLDS[column], grid[at], ties[at])),
    );
  },
};

const balanceTies: KernelSource = {
  body: (warp) =>
    tieBalancing.rebalance(warp, tie.load(warp), settings.load(warp, 0), totals.load(warp, 0).travel, [
      RANGE,
      RANGE,
    ]),
};

const reweighTies: KernelSource = {
  body(warp) {
    const [rho, earned] = [ofOutputs(warp, generator.penalty), ofOutputs(warp, generatorBalancing.factor)];
    const penalties = warp
      .loadRow(tieBalancing.factor)
      .map((factor, at) => real`${factor} * ${rho[at]} / ${earned[at]}`);
    tie.reweigh(warp, tie.load(warp), penalties);
  },
};

/** The generator step replaces that of a grid without ties. */
export const tieKernels = {
  iteration: { pullStep, generatorStep, tieMultiplierStep },
  measuring: { ...measures.kernels, addTiesToTotals },
  balancing: { balanceTies, reweighTies },
};

/** The rows of the buffers that ties add. */
export function tieAllocation(generators: number, ties: number): Record<string, number> {
  const ofTies = [
    tiedOutputs,
    tieLimits,
    tie.state,
    tie.penalty,
    tie.residual,
    tieBalancing.anchor,
    tieBalancing.factor,
  ];
  return {
    [tieCount.name]: 1,
    [tieRanges.name]: generators,
    [pulls.name]: generators,
    [tieEnds.name]: 2 * ties,
    ...Object.fromEntries(ofTies.map(({ name }) => [name, ties])),
    ...measures.allocation({ [tie.name]: ties }),
  };
}
