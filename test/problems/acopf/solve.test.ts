import { describe, expect, test } from 'vitest';
import { solveOpf, syntheticGrid } from '../../../api/entries/opf.js';
import { cpuBackend } from '../../../backends/cpu/index.js';
import { BackendError, InputError } from '../../../core/errors.js';
import { BRANCH } from '../../../problems/acopf/case/grid.js';
import { NINE_BUS_COST, nineBus, polynomial, relativeError, solveCompiled, withLoads } from './support.js';

const grid = syntheticGrid({ buses: 150, seed: 7 });
const throughJson = (value) => JSON.parse(JSON.stringify(value));

/** The CPU backend, with every read of a session reported. */
function watched(onRead) {
  const after = (object, method, wrap) => {
    const original = object[method].bind(object);
    return Object.assign(object, { [method]: async (...args) => wrap(await original(...args)) });
  };
  const session = (opened) => after(opened, 'read', (data) => (onRead(data.length), data));
  const device = (opened) => after(opened, 'compile', (executable) => after(executable, 'allocate', session));
  return { name: 'watched', open: async (options) => device(await cpuBackend.open(options)) };
}

describe('backends', () => {
  test.each([{}, { precision: 'f32' }, { precision: 'f32', newton: false }, { backend: 'reference' }])(
    'the 9-bus system with %j',
    async (options) => {
      const solution = await solveOpf(nineBus(), options);
      expect(solution).toMatchObject({
        status: 'converged',
        warnings: [],
        backend: { precision: options.precision ?? 'f64' },
      });
      expect(relativeError(solution.objective, NINE_BUS_COST)).toBeLessThan(1e-4);
      expect(solution.gen.map(({ pg }) => pg)).toEqual(
        [89.8, 134.3, 94.2].map((pg) => expect.closeTo(pg, 0)),
      );
      expect(throughJson(solution)).toEqual(solution);
    },
  );

  test('a failure in a precision that is too coarse says so', async () => {
    const { status, message } = await solveOpf(nineBus(), {
      precision: 'f32',
      tolerance: 1e-9,
      newton: false,
      maxIterations: 500,
    });
    expect([status, message]).toEqual(['iteration-limit', expect.stringContaining('use a higher precision')]);
  });

  test('the bits do not depend on the number of threads', async () => {
    const large = syntheticGrid({ buses: 3000 });
    const [one, three] = [
      await solveOpf(large, { threads: 1, maxIterations: 100 }),
      await solveOpf(large, { threads: 3, maxIterations: 100 }),
    ];
    expect(JSON.stringify(three.state) === JSON.stringify(one.state)).toBe(true);
  });

  test('what comes back during the iterations does not grow with the grid', async () => {
    const numbersRead = async (buses) => {
      let [count, atLastReport] = [0, 0];
      const backend = watched((length) => (count += length));
      await solveOpf(syntheticGrid({ buses }), {
        backend,
        maxIterations: 100,
        onProgress: () => (atLastReport = count),
      });
      return atLastReport;
    };
    const small = await numbersRead(50);
    expect(small).toBeGreaterThan(0);
    expect(small).toBeLessThan(100);
    expect(await numbersRead(1000)).toBe(small);
  });

  test('a device whose f32 is too coarse is asked for f32x2, and kept if it has none', async () => {
    const asked = [];
    const open = async ({ precision = 'f32' }) => {
      if (asked.push(precision) && precision !== 'f32') throw new BackendError('Only f32.');
      return cpuBackend.open({ precision });
    };
    await solveOpf(nineBus(), { backend: { name: 'coarse', open } });
    expect(asked).toEqual(['f32']);
    const { status, maxViolation } = await solveOpf(nineBus(), {
      backend: { name: 'coarse', open },
      tolerance: 1e-7,
    });
    expect([asked, status, maxViolation <= 1e-7]).toEqual([
      ['f32', 'f32', 'f32x2', 'f32'],
      'converged',
      true,
    ]);
  });
});

describe('endings', () => {
  test('a tight tolerance is met', async () => {
    const { status, maxViolation } = await solveCompiled(grid, { tolerance: 1e-8 });
    expect([status, maxViolation <= 1e-8]).toEqual(['converged', true]);
  });

  test('the plain method reaches the same cost in more iterations', async () => {
    const [plain, tuned] = [
      await solveCompiled(nineBus(), { rhoPower: 400, rhoVoltage: 40_000 }),
      await solveCompiled(nineBus()),
    ];
    expect([plain.status, plain.newtonSteps]).toEqual(['converged', 0]);
    expect(relativeError(plain.objective, NINE_BUS_COST)).toBeLessThan(1e-3);
    expect(plain.iterations).toBeGreaterThan(tuned.iterations);
  });

  test('a feasible point frozen by huge penalties is not converged', async () => {
    const warmStart = await solveCompiled(nineBus((other) => (other.gencost[0] = polynomial(100, 0))));
    const solution = await solveCompiled(nineBus(), { warmStart, rhoPower: 1e9, maxIterations: 500 });
    expect(solution.maxViolation).toBeLessThan(1e-3);
    expect(solution.objective).toBeGreaterThan(1.01 * NINE_BUS_COST);
    expect(solution).toMatchObject({
      status: 'iteration-limit',
      message: expect.stringMatching(/not known to be optimal/),
    });
  });

  test('limits that cannot be met are called infeasible', async () => {
    const solution = await solveCompiled(
      nineBus(({ branch }) => branch.forEach((row) => (row[BRANCH.rateA] = 40))),
    );
    expect(solution).toMatchObject({
      status: 'infeasible',
      message: expect.stringContaining(solution.violations[0].label),
    });
    expect(solution.violations[0].amount).toBe(solution.maxViolation);
  });

  test.each([0, 1, 33])('a limit of %i iterations is kept exactly', async (maxIterations) => {
    expect(await solveCompiled(grid, { maxIterations })).toMatchObject({
      status: 'iteration-limit',
      iterations: maxIterations,
    });
  });

  test('a time limit and an interrupt resolve, and an abort rejects', async () => {
    expect((await solveCompiled(grid, { timeLimit: 0 })).status).toBe('time-limit');
    const [first, second] = [new AbortController(), new AbortController()];
    const interrupted = await solveCompiled(grid, {
      interrupt: first.signal,
      onProgress: () => first.abort(),
    });
    expect(interrupted).toMatchObject({
      status: 'interrupted',
      history: [{ iteration: interrupted.iterations }],
    });
    const onProgress = () => second.abort(new Error('Enough.'));
    await expect(solveOpf(grid, { signal: second.signal, onProgress })).rejects.toThrow('Enough.');
  });

  test('the history stays short and ends at the last iteration', async () => {
    const { history } = await solveCompiled(nineBus(), { rhoPower: 1e9, maxIterations: 100_000 });
    expect(history.length).toBeLessThanOrEqual(300);
    expect(history.at(-1).iteration).toBe(100_000);
  });

  test.each([
    [{ tolerance: 0 }, /tolerance must be a positive number/],
    [{ maxIterations: 1.5 }, /maxIterations must be a whole number/],
    [{ rhoPower: -1 }, /rhoPower must be a positive number/],
    [{ interrupt: true }, /interrupt must be an AbortSignal/],
    [{ tolerence: 1 }, /no "tolerence"/],
    [{ backend: 'quantum' }, /no backend "quantum"/],
  ])('%j is refused', async (options, message) => {
    await expect(solveOpf(nineBus(), options)).rejects.toThrow(message);
  });
});

describe('warm starts', async () => {
  const cold = await solveCompiled(grid);

  test.each([0.98, 1, 1.02])('loads times %f take under a quarter of the iterations', async (factor) => {
    const changed = withLoads(grid, factor);
    const [warm, again] = [
      await solveCompiled(changed, { warmStart: throughJson(cold) }),
      await solveCompiled(changed),
    ];
    expect([warm.status, again.status]).toEqual(['converged', 'converged']);
    expect(warm.iterations).toBeLessThan(again.iterations / 4);
    expect(relativeError(warm.objective, again.objective)).toBeLessThan(1e-5);
  });

  test('an infeasible result does not spoil the solve of the mended grid', async () => {
    const failed = await solveCompiled(
      nineBus(({ branch }) => branch.forEach((row) => (row[BRANCH.rateA] = 40))),
    );
    const { status, objective } = await solveCompiled(nineBus(), { warmStart: throughJson(failed) });
    expect([failed.status, status]).toEqual(['infeasible', 'converged']);
    expect(relativeError(objective, NINE_BUS_COST)).toBeLessThan(1e-5);
  });

  test('an unfinished solve goes on from where it ended', async () => {
    const half = await solveCompiled(grid, { maxIterations: Math.floor(cold.iterations / 2) });
    const rest = await solveCompiled(grid, { warmStart: throughJson(half) });
    expect(rest.status).toBe('converged');
    expect(rest.iterations).toBeLessThan(0.75 * cold.iterations);
    expect(relativeError(rest.objective, cold.objective)).toBeLessThan(1e-5);
  });

  test.each([
    ['a line goes out', (other) => (other.branch[4][BRANCH.status] = 0)],
    ['the costs change places', (other) => other.gencost.reverse()],
    [
      'the currency changes',
      (other) =>
        (other.gencost = other.gencost.map((row) => row.map((cell, at) => (at > 3 ? 1000 * cell : cell)))),
    ],
  ])('the answer is the same as from cold when %s, and on the way back', async (_, change) => {
    const [before, after] = [await solveCompiled(nineBus()), await solveCompiled(nineBus(change))];
    const [there, back] = [
      await solveCompiled(nineBus(change), { warmStart: before }),
      await solveCompiled(nineBus(), { warmStart: after }),
    ];
    expect(relativeError(there.objective, after.objective)).toBeLessThan(1e-5);
    expect(relativeError(back.objective, before.objective)).toBeLessThan(1e-5);
  });

  test.each([
    [(saved) => delete saved.state, /has no state/],
    [(saved) => (saved.state.version = 2), /version 2/],
    [(saved) => (saved.state.scales = null), /scales are damaged/],
    [(saved) => saved.state.buffers.BranchState.pop(), /BranchState is damaged/],
    [(saved) => (saved.state.buffers.BranchPenalty[3] = 0), /BranchPenalty is damaged/],
    [(saved) => saved.state.elements.branches.fill('1:1:1'), /another grid/],
  ])('a damaged state is refused: %#', async (change, message) => {
    const warmStart = throughJson(cold);
    change(warmStart);
    await expect(solveCompiled(grid, { warmStart })).rejects.toThrow(message);
    await expect(solveCompiled(grid, { warmStart })).rejects.toThrow(InputError);
  });
});
