import { expect, test } from 'vitest';
import { solveScenarioGroup } from '../../../../api/opf/scenario-group.js';
import { solveScenarios, syntheticGrid } from '../../../../api/entries/opf.js';
import { cpuBackend } from '../../../../backends/cpu/index.js';
import { BackendError, InputError } from '../../../../core/errors.js';
import { BRANCH, BUS, GEN } from '../../../../problems/acopf/case/grid.js';
import { nineBus, relativeError, solveCompiled, withLoads } from '../support.js';

const here = { backend: 'cpu', threads: 1 };
const figures = ({ status, objective, iterations, bus, gen, branch, warnings }) => ({
  status,
  objective,
  iterations,
  bus,
  gen,
  branch,
  warnings,
});

/** Each scenario, and the same change made by hand. */
const PAIRS = [
  [{ name: 'base' }, nineBus()],
  [{ scale: 1.2 }, withLoads(nineBus(), 1.2)],
  [{ loads: [{ bus: 5, pd: 140, qd: -5 }] }, nineBus((grid) => grid.bus[4].splice(BUS.pd, 2, 140, -5))],
  [
    { scale: 0.5, loads: [{ bus: 7, pd: 100 }] },
    withLoads(
      nineBus((grid) => (grid.bus[6][BUS.pd] = 200)),
      0.5,
    ),
  ],
  [{ branchOutages: [5] }, nineBus((grid) => (grid.branch[4][BRANCH.status] = 0))],
  [{ branchOutages: [[5, 4]] }, nineBus((grid) => (grid.branch[3][BRANCH.status] = 0))],
  [{ generatorOutages: [3] }, nineBus((grid) => (grid.gen[2][GEN.status] = 0))],
];

test('scenarios give the same bits as separate solves, from one compiled program', async () => {
  let compiled = 0;
  const counting = {
    name: 'counting',
    async open() {
      const device = await cpuBackend.open({ threads: 1 });
      const compile = device.compile.bind(device);
      return Object.assign(device, { compile: (program) => (compiled++, compile(program)) });
    },
  };
  const grid = nineBus();
  const results = await solveScenarios(
    grid,
    PAIRS.map(([scenario]) => scenario),
    { backend: counting },
  );
  expect(compiled).toBe(1);
  expect(grid).toEqual(nineBus());
  expect(results.map(({ name }) => name)).toEqual(['base', '2', '3', '4', '5', '6', '7']);
  for (const [index, [, changed]] of PAIRS.entries()) {
    expect(results[index].status).toBe('converged');
    expect(figures(results[index])).toEqual(figures(await solveCompiled(changed)));
  }
});

test('a scenario that is invalid or infeasible leaves the others as they are', async () => {
  const faults = [
    [{ scale: 3 }, 'infeasible', /Too little generation/],
    [{ branchOutages: [4, 5] }, 'infeasible', /bus 5 has a load/],
    [{ branchOutages: [3] }, 'infeasible', /generator 3 \(bus 3\) is cut off from all load/],
    [{ loads: [{ bus: 5, pd: 450 }] }, 'infeasible', /cannot all be met/],
    [{ branchOutages: [10] }, 'invalid', /no branch 10/],
    [{ branchOutages: [[1, 9]] }, 'invalid', /No branch joins bus 1 and bus 9/],
    [{ generatorOutages: [0] }, 'invalid', /no generator 0/],
    [{ loads: [{ bus: 12, pd: 1 }] }, 'invalid', /no bus 12/],
    [
      {
        loads: [
          { bus: 5, pd: 1 },
          { bus: 5, pd: 2 },
        ],
      },
      'invalid',
      /twice/,
    ],
    [{ scale: NaN }, 'invalid', /finite/],
    [{ scale: -1 }, 'invalid', /negative/],
    [{ scael: 2 }, 'invalid', /no "scael"/],
    [null, 'invalid', /must be an object/],
  ];
  const [first, ...rest] = await solveScenarios(
    nineBus(),
    [{}, ...faults.map(([scenario]) => scenario), {}],
    here,
  );
  faults.forEach(([, status, message], at) =>
    expect(rest[at]).toMatchObject({ status, message: expect.stringMatching(message) }),
  );
  expect(first.status).toBe('converged');
  expect(figures(rest.at(-1))).toEqual(figures(first));
});

test('parallel branches must be told apart by row', async () => {
  const grid = nineBus(({ branch }) => branch.push([...branch[3]]));
  const [result] = await solveScenarios(grid, [{ branchOutages: [[4, 5]] }], here);
  expect(result).toMatchObject({ status: 'invalid', message: expect.stringContaining('rows 4, 10') });
});

test('a fault of the case throws, but a case that is only overloaded can be scaled down', async () => {
  const broken = nineBus((grid) => (grid.bus[4][BUS.pd] = NaN));
  await expect(solveScenarios(broken, [{}], here)).rejects.toThrow(/Row 5 of the bus table/);
  const [result] = await solveScenarios(withLoads(nineBus(), 4), [{ scale: 0.25 }], here);
  expect(result.status).toBe('converged');
});

test('a warm start from the base case shortens each scenario', async () => {
  const grid = syntheticGrid({ buses: 60 });
  const [cold] = await solveScenarios(grid, [{ scale: 0.98 }], here);
  const [warm] = await solveScenarios(grid, [{ scale: 0.98 }], {
    ...here,
    warmStart: await solveCompiled(grid),
  });
  expect(warm.status).toBe('converged');
  expect(warm.iterations).toBeLessThan(cold.iterations / 2);
  expect(relativeError(warm.objective, cold.objective)).toBeLessThan(1e-4);
});

/** A cluster in this process: the last job first, and everything through JSON. */
function carrier(tamper = (answer) => answer) {
  const wire = (value) => JSON.parse(JSON.stringify(value));
  return {
    name: 'carrier',
    jobs: [],
    open: () => Promise.reject(new Error('A carrier is never opened.')),
    async carryScenarios(jobs, { signal, onAnswer }) {
      this.jobs = wire(jobs);
      for (const [index, job] of [...this.jobs.entries()].reverse())
        onAnswer(index, tamper(wire(await solveScenarioGroup(job, { ...here, signal }))));
    },
  };
}

test.each([
  ['here', here, ['converged', 'interrupted', 'interrupted']],
  ['on a cluster', { backend: carrier() }, ['interrupted', 'interrupted', 'converged']],
])('an interrupt %s keeps what is solved', async (_, options, statuses) => {
  const stop = new AbortController();
  const results = await solveScenarios(nineBus(), [{}, {}, {}], {
    ...options,
    interrupt: stop.signal,
    onResult: () => stop.abort(),
  });
  expect(results.map(({ status }) => status)).toEqual(statuses);
});

test('groups travel as JSON, infinite limits included, and give the same results', async () => {
  const grid = nineBus((grid) => {
    grid.gen[0][GEN.qmax] = Infinity;
    grid.extras = { A: [[1]] };
  });
  const scenarios = [{ scale: 0.9 }, { scale: NaN }, { name: 'n-1', branchOutages: [[4, 5]] }, { scale: 3 }];
  const timeless = (results) => results.map((result) => ({ ...result, seconds: 0 }));
  const remote = await solveScenarios(grid, scenarios, { backend: carrier(), maxIterations: Infinity });
  expect(timeless(remote)).toEqual(timeless(await solveScenarios(grid, scenarios, here)));
});

test('a worker refuses a malformed or oversized group, and a client a malformed answer', async () => {
  const backend = carrier(() => ({ version: 1, outcomes: [] }));
  await expect(solveScenarios(nineBus(), [{}], { backend })).rejects.toThrow(BackendError);
  const [job] = backend.jobs;
  for (const [bad, reason] of [
    [null, /version undefined/],
    [{ ...job, version: 2 }, /version 2/],
    [{ ...job, scenarios: 'all' }, /must be an array/],
    [{ ...job, scenarios: Array.from({ length: 300 }, () => ({})) }, /at most 256/],
    [{ ...job, settings: { backend: 'reference' } }, /no "backend"/],
    [{ ...job, settings: { tolerance: -1 } }, /tolerance/],
    [{ ...job, settings: { warmStart: {} } }, /warm start/],
    [{ ...job, grid: { ...job.grid, bus: [[1]] } }, /13 columns/],
  ]) {
    const error = await solveScenarioGroup(bad, here).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(reason);
  }
});
