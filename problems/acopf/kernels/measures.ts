/** The kernels that reduce the whole iterate to `totals`. They run after a bus step. */
import type { Balancing } from '../../../algorithms/admm/balancing.js';
import type { Component } from '../../../algorithms/admm/component.js';
import { type Batch, largest, Reduction, sum } from '../../../algorithms/admm/reduction.js';
import {
  defineBuffer,
  holds,
  type Int,
  type KernelSource,
  real,
  type Real,
  type Warp,
} from '../../../core/index.js';
import { flows, overloads, rooted } from './flows.js';
import { branchBalancing, generatorBalancing } from './penalties.js';
import {
  attachments,
  branch,
  buses,
  dispatch,
  END,
  generator,
  lines,
  nodes,
  settings,
  sizes,
} from './tables.js';
import { FOLDS, type Total, totals } from './totals.js';

type Terms = Partial<Record<Total, Real>>;

/** How far a squared voltage or an angle may be from its optimum. A power is taken to be off by its own size. */
const VOLTAGE_REACH = 0.05;

export const violations = defineBuffer('violations', 1);
export const busBatch: Batch = { name: 'Bus', rows: (warp) => sizes.load(warp, 0).buses };

const violationAtBus: KernelSource = {
  body(warp) {
    const { pd, qd, gs, bs, firstEnd, firstGenerator, end } = nodes.load(warp);
    const square = real`1 + ${buses.load(warp).w}`;
    const [p, q, excess] = [real`${pd} + ${gs} * ${square}`, real`${qd} - ${bs} * ${square}`, 0].map(
      (first) => warp.variable(first),
    );
    warp.range(firstEnd, firstGenerator, (index) => {
      const { row, column } = attachments.load(warp, index);
      const line = lines.load(warp, row);
      const [from, to] = [buses.load(warp, line.from), buses.load(warp, line.to)];
      const angle = real`${from.angle} - ${to.angle}`;
      const powers = flows(line, rooted(from.w), rooted(to.w), angle);
      const isFrom = holds`${column} == 0`;
      p.set(real`${p} + (${isFrom} ? ${powers[0]} : ${powers[2]})`);
      q.set(real`${q} + (${isFrom} ? ${powers[1]} : ${powers[3]})`);
      const beyond = [real`${angle} - ${line.angleMax}`, real`${line.angleMin} - ${angle}`];
      excess.set(largest([excess.get(), ...overloads(powers, line.rating), ...beyond]));
    });
    warp.range(firstGenerator, end, (index) => {
      const { pg, qg } = dispatch.load(warp, attachments.load(warp, index).row);
      p.set(real`${p} - ${pg}`);
      q.set(real`${q} - ${qg}`);
    });
    warp.store(violations, 0, real`max(abs(${p}), abs(${q}), ${excess})`);
  },
};

function residualTerms(warp: Warp, row: Int, component: Component, balancing: Balancing): Terms {
  const iterate = component.load(warp, row);
  const { z, lambda, rho } = iterate;
  const r = warp.loadRow(component.residual, row);
  const work = r.map((_, at) => real`${lambda[at]} * ${r[at]}`);
  const reach = (at: number): Real => (at % END.width < END.w ? real`abs(${z[at]})` : VOLTAGE_REACH);
  return {
    correction: sum(work),
    primalGap: sum(work.map((term) => real`abs(${term})`)),
    dualGap: sum(
      r.slice(0, component.copies).map((_, at) => real`${rho[at]} * abs(${r[at]}) * ${reach(at)}`),
    ),
    energy: sum(r.map((_, at) => real`${rho[at]} * ${r[at]}^2`)),
    travel: balancing.travel(warp, row, iterate, settings.load(warp, 0).swing),
    primalResidual: largest(r.map((value) => real`abs(${value})`)),
  };
}

/** Where limits conflict whatever the buses draw, these run away and the buses' prices need not. */
function branchPrice(warp: Warp, row: Int): Real {
  const [{ g, b }, { lambda }] = [lines.load(warp, row), branch.load(warp, row)];
  const ofVoltages = [END.w, END.angle].flatMap((at) => [lambda[at], lambda[END.width + at]]);
  const pull = largest(ofVoltages.map((multiplier) => real`abs(${multiplier})`));
  return largest([real`${pull} / (abs(${g}) + abs(${b}))`, ...lambda.slice(branch.copies)]);
}

const inOrder = (terms: Terms): Real[] => totals.columns.map((column) => terms[column] ?? 0);

export const measures = new Reduction('Measures', Object.values(FOLDS))
  .over(branch, (warp, row) =>
    inOrder({ ...residualTerms(warp, row, branch, branchBalancing), price: branchPrice(warp, row) }),
  )
  .over(generator, (warp, row) =>
    inOrder({
      ...residualTerms(warp, row, generator, generatorBalancing),
      cost: dispatch.load(warp, row).cost,
    }),
  )
  .over(busBatch, (warp, row) => {
    const { price, reactivePrice } = buses.load(warp, row);
    return inOrder({
      violation: warp.load(violations, 0, row),
      price: real`max(abs(${price}), abs(${reactivePrice}))`,
      load: real`abs(${nodes.load(warp, row).pd})`,
      level: real`abs(${price}) / toReal(${busBatch.rows(warp)})`,
    });
  });

const total: KernelSource = {
  body(warp) {
    const copies = sum(
      [branch, generator].map((component) => real`${component.copies} * toReal(${component.rows(warp)})`),
    );
    const folded = measures.totals(warp);
    const sums = Object.fromEntries(totals.columns.map((column, at) => [column, folded[at]])) as Record<
      Total,
      Real
    >;
    totals.store(warp, {
      ...sums,
      travel: real`${sums.travel} / ${copies}`,
      level: real`max(min(${sums.level}, abs(${sums.cost}) / (${sums.load} + 1e-9)), 1)`,
    });
  },
};

export const measureKernels: Record<string, KernelSource> = { violationAtBus, ...measures.kernels, total };
