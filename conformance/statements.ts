/** Each kind of statement, in small kernels that say by their name what broke. */
import { defineBuffer, holds, type KernelSource, lanewise, real, type Warp } from '../core/index.js';
import { comparison, type Run } from './agreement.js';
import { type Checks, forEachSize, type Plan, type Subject, unevenCount } from './check.js';
import { forScatters, type Scatter } from './random.js';

const data = defineBuffer('data', 3);
const links = defineBuffer('links', 3, 'int');
const state = defineBuffer('state', 5);

function scalarInputs(scatter: Scatter, count: number): Run['inputs'] {
  const linkRow = (): number[] => [scatter.below(count), scatter.below(3), scatter.below(6)];
  return {
    data: scatter.list(3 * count, -2, 2),
    links: Array.from({ length: count }, linkRow).flat(),
    state: scatter.list(5 * count, 1, 2),
    shared: scatter.list(2, 1, 2),
  };
}

function checkKernels(
  sources: Readonly<Record<string, KernelSource>>,
  inputsOf = scalarInputs,
  order: Pick<Run, 'sequence' | 'repeat'> = {},
): (subject: Subject) => Promise<void> {
  return async ({ device, plan, seed }) => {
    const compare = await comparison(device, sources);
    await forScatters(seed, plan.draws, async (scatter) => {
      for (const count of [unevenCount, 1, 0])
        await compare({ count, inputs: inputsOf(scatter, count), ...order });
    });
  };
}

function loads(warp: Warp): void {
  const [row, column] = warp.loadRow(links);
  const shared = defineBuffer('shared', 2);
  warp.storeRow(state, [
    warp.instance,
    warp.load(data, 1, row),
    warp.load(data, column),
    warp.load(data, column, warp.load(links, 0, row)),
    real`${warp.load(shared, 0)} + ${warp.load(shared, 1, row)} + ${warp.load(data, 2, 0)}`,
  ]);
}

function stores(warp: Warp): void {
  const [, column, passes] = warp.loadRow(links);
  const [own, chosen] = [warp.load(state, 4), warp.load(state, column)];
  warp.store(state, column, real`${own} * ${chosen}`);
  warp.when(holds`${passes} > 2`, () => warp.store(state, 4, real`-${own}`));
  warp.when(holds`${passes} == 1`, () => warp.store(state, 0, 7));
  warp.store(defineBuffer('tally', 2, 'int'), 1, real`${passes} - 3`);
}

function branches(warp: Warp): void {
  const [a, b, c] = warp.loadRow(data);
  const [result, flag, whole] = [warp.variable(a), warp.variable(false), warp.variable(warp.instance)];
  const inner = (): void => {
    whole.set(real`${whole} + 5`);
    warp.when(
      holds`${b} > 0`,
      () => result.set(real`${b} * ${c}`),
      () => flag.set(holds`${c} > 0`),
    );
  };
  warp.when(holds`${a} > 0`, inner, () => result.set(real`${result} - ${c}`));
  // The condition is read once: setting it in the first arm must not start the second.
  warp.when(
    flag,
    () => flag.set(false),
    () => whole.set(real`-${whole}`),
  );
  warp.storeRow(state, [result, real`${flag} ? 1 : 0`, whole]);
}

function loops(warp: Warp): void {
  const [, column, passes] = warp.loadRow(links);
  const [sum, outer, inner] = [warp.variable(warp.load(data)), warp.variable(0), warp.variable(0)];
  warp.loop(4, (exitIf) => {
    exitIf(holds`${outer} >= ${passes}`);
    outer.set(real`${outer} + 1`);
    warp.loop(3, (exitInner) => {
      inner.set(real`${inner} + 1`);
      exitInner(holds`${inner} > 3 * ${column} + 1`);
      sum.set(real`0.75 * ${sum} + ${inner}`);
    });
    exitIf(holds`${inner} == 6`);
    warp.store(state, 3, sum);
  });
  warp.storeRow(state, [sum, outer, inner]);
}

function ranges(warp: Warp): void {
  const [row, first, end] = warp.loadRow(links);
  const [sum, triangle] = [warp.variable(0), warp.variable(0)];
  warp.range(first, end, (i) => {
    sum.set(real`0.5 * ${sum} + ${warp.load(data, 0, real`max(${row} - ${i}, 0)`)}`);
    warp.range(real`-${first}`, i, (j) => triangle.set(real`${triangle} + ${i} * ${j} + 1`));
  });
  warp.range(0, warp.load(links, 2, 0), (i) => triangle.set(real`${triangle} + ${i}`));
  warp.range(0, 1000, (i) => sum.set(real`${sum} + (${i} == 999 - ${end} ? ${i} : 0)`));
  warp.storeRow(state, [sum, triangle]);
}

/** Integers that all instances share may be held apart from the rest. The range is too long to unroll. */
function sharedIntegers(warp: Warp): void {
  const sums = Array.from({ length: state.width }, () => warp.variable(0));
  const pivot = real`7 * ${warp.load(links, 2, 0)} + 100`;
  warp.range(0, 600, (i) => {
    const wholes = [
      real`min(${i}, ${pivot})`,
      real`max(${i}, 300)`,
      real`abs(${pivot} - 2 * ${i})`,
      real`-${i} + quotient(${i}, 7)`,
    ];
    wholes.forEach((whole, index) => sums[index].set(real`${sums[index]} + ${whole}`));
    sums[4].set(real`${sums[4]} + ${warp.load(links, real`min(max(${i} - 590, 0), 2)`)}`);
  });
  warp.storeRow(state, sums);
}

const other = defineBuffer('other', 1);
const total = defineBuffer('total', 1);

/** Each kernel reads rows that other instances of the one before have stored. */
const relay: Readonly<Record<string, KernelSource>> = {
  forth: {
    body: (warp) =>
      warp.store(other, 0, real`0.5 * ${warp.load(state, 0, warp.load(links))} + ${warp.load(total)}`),
  },
  back: {
    body(warp) {
      const [old, passes] = warp.loadRow(state);
      warp.storeRow(state, [
        real`0.25 * ${old} + ${warp.load(other, 0, warp.load(links))}`,
        real`${passes} + 1`,
      ]);
    },
  },
  gather: {
    body(warp) {
      const sum = warp.variable(0);
      warp.range(0, warp.load(defineBuffer('size', 1, 'int')), (row) =>
        sum.set(real`${sum} + ${warp.load(other, 0, row)}`),
      );
      warp.store(total, 0, real`${sum} / 512`);
    },
  },
};

function lanework(warp: Warp): void {
  const n = warp.lanes;
  const x = warp.loadVector(defineBuffer('x', n));
  const reversed = warp.vector((lane) => x.at(real`${n - 1} - ${lane}`));
  const [A, S] = [warp.matrix(), warp.symmetricMatrix()];
  warp.eachLane((i) => {
    warp.range(0, n, (j) => A.set(i, j, real`${x.at(i)} + 2 * ${reversed.at(j)}`));
    warp.range(0, real`${i} + 1`, (j) => S.set(i, j, real`${x.at(i)} - 0.5 * ${x.at(j)}`));
  });
  S.set(0, n - 1, 3);
  warp.eachLane((i) => warp.when(holds`${x.at(i)} > 0`, () => x.set(i, A.at(0, i))), n >> 1);
  reversed.set(n >> 1, x.at(n - 1));
  const mixed = warp.vector((i) => {
    const sum = warp.variable(reversed.at(i));
    warp.range(0, n, (j) => sum.set(real`${sum} + ${A.at(j, i)} * ${S.at(i, j)} / ${n}`));
    return sum.get();
  });
  warp.storeVector(defineBuffer('y', n + 1), mixed, 1);
  // All of one sign, so that padding a reduction with zeros shows.
  const positive = lanewise`abs(${x}) + 1`;
  const uniforms = [
    warp.reduce('add', positive),
    warp.reduce('min', positive),
    warp.reduce('max', lanewise`-${positive}`),
    positive.at(0),
    positive.at(n - 1),
  ];
  warp.storeRow(defineBuffer('uniforms', uniforms.length), uniforms);
  // One thread may store that row for all, so each lane also shows the copy that it holds.
  const copies = defineBuffer('copies', uniforms.length * n);
  uniforms.forEach((value, index) => warp.storeVector(copies, warp.vector(value), index * n));
}

export function statementChecks(plan: Plan): Checks {
  return {
    'loads: own row, gathers, chosen columns and shared rows': checkKernels({ loads: { body: loads } }),
    'stores: own-row updates, chosen columns and untouched cells': checkKernels({ stores: { body: stores } }),
    'when, and variables of each type': checkKernels({ branches: { body: branches } }),
    'loop and exit': checkKernels({ loops: { body: loops } }),
    'range, with bounds from data': checkKernels({ ranges: { body: ranges } }),
    'arithmetic on counters': checkKernels({ sharedIntegers: { body: sharedIntegers } }),
    'a repeated sequence of kernels': checkKernels(
      relay,
      (scatter, count) => ({ ...scalarInputs(scatter, count), size: [count], total: [0] }),
      { sequence: ['forth', 'back', 'back', 'gather'], repeat: 5 },
    ),
    ...forEachSize(plan, 'lanes, broadcasts, matrices and reductions', (subject, n) =>
      checkKernels({ lanework: { lanes: n, body: lanework } }, (scatter, count) => ({
        x: scatter.list(n * count, -1, 1),
      }))(subject),
    ),
  };
}
