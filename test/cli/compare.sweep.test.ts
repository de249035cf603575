import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { gridContest } from '../../api/compare/contests.js';
import { hold } from '../../api/compare/hold.js';
import { cpuBackend } from '../../backends/cpu/index.js';
import { nineBusGrid } from '../../problems/acopf/grids/nine-bus.js';

const { bin } = JSON.parse(readFileSync('package.json', 'utf8'));
const compare = (...args) =>
  spawnSync(process.execPath, [bin.warptron, 'compare', '--seconds', '0.5', ...args], { encoding: 'utf8' });
const onHost = (...args) => JSON.parse(compare('--json', '--backends', 'reference', ...args).stdout);

test('a workload runs on each backend and precision, and they agree', () => {
  const { results, skipped } = onHost('rosenbrock-4', '--count', '500');
  expect(results.map(({ backend, precision }) => `${backend} ${precision}`)).toEqual([
    'cpu f64',
    'cpu f32',
    'reference f64',
  ]);
  expect(results[0]).toMatchObject({
    problems: 500,
    partial: false,
    converged: 500,
    speedUp: 1,
    disagreement: 0,
    software: false,
  });
  expect(results[1].disagreement).toBeGreaterThan(0);
  expect(results[1].disagreement).toBeLessThan(1e-4);
  expect(results[2].disagreement).toBeLessThan(1e-9);
  for (const row of results)
    for (const phase of ['compileMs', 'transferMs', 'solveMs']) expect(row[phase]).toBeGreaterThan(0);
  expect(skipped).toEqual([]);
});

test('a formula and a case', () => {
  expect(
    onHost(
      '--formula',
      'sin(3*x[0]) + (x[0] - x[2])^2',
      '--lower',
      '-2',
      '--upper',
      '2,2,inf',
      '--count',
      '50',
    ),
  ).toMatchObject({
    title: expect.stringContaining('3 variables'),
    results: [{ converged: 50 }, {}, {}],
  });
  expect(onHost('builtin:case9', '--count', '20').results[0]).toMatchObject({
    problems: 20 * 9,
    disagreement: 0,
  });
});

test('a case that converges early is still compared, and an unbounded problem is no disagreement', () => {
  const onCpu = (...args) => JSON.parse(compare('--json', '--backends', 'cpu', ...args).stdout).results;
  const [double, single] = onCpu('builtin:case9', '--count', '5000', '--seconds', '600');
  expect(double.problems).toBeLessThan(5000 * 9);
  expect(single.disagreement).toBeGreaterThan(0);
  expect(single.disagreement).toBeLessThan(1e-2);
  expect(onCpu('--formula=-x[0]^2', '--count', '8')[1]).toMatchObject({ converged: 0, disagreement: 0 });
});

test('a case is compiled once, however often it is timed', async () => {
  const compile = vi.fn();
  const held = hold({
    name: 'cpu',
    async open(options) {
      const device = await cpuBackend.open(options);
      return { ...device, compile: compile.mockImplementation(device.compile) };
    },
  });
  const entrant = await gridContest('case9', nineBusGrid(), 20).enter({ backend: held, threads: 1 });
  const run = () => entrant.run(20, new AbortController().signal);
  expect(await run()).toEqual(await run());
  await held.release();
  expect(compile).toHaveBeenCalledOnce();
});

test('every backend is in the table or said to be skipped', () => {
  const { stdout, status } = compare('hs45-2', '--count', '64');
  expect(status).toBe(0);
  expect(stdout).toMatch(/Compile ms +Transfer ms +Solve ms +Problems\/s +Speed-up +Disagreement/);
  for (const backend of ['cpu', 'webgpu', 'webgl', 'reference'])
    expect(stdout).toMatch(new RegExp(`^(Skipped )?${backend}\\b`, 'm'));
});

test.each([
  [['rosenbrok-4'], /no workload "rosenbrok-4"/],
  [['hs45-500'], /from 1 to 128/],
  [['case9'], /builtin:case9/],
  [['hs45-128', '--count', '10000000'], /at most 1,562,500/],
  [['missing.m'], /missing\.m/],
  [['--backends', 'cuda'], /no backend "cuda"/],
  [['--formula', 'x[0] +'], /objective/],
  [['--formula', 'x[0]', '--lower', '2', '--upper', '1'], /leave no room/],
  [['branch', '--formula', 'x[0]'], /only one/],
])('%j is refused', (args, message) => {
  const { stderr, status } = compare(...args);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/\n +at /);
  expect(status).toBe(2);
});
