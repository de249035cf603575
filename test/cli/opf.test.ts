import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { parseCase } from '../../problems/acopf/case/parse.js';
import { SMALL_CASE } from '../problems/acopf/case/fixtures.js';
import { smallFile } from '../problems/acopf/support.js';
import { expectRefusal, MAIN, workspace } from './command.js';

const NINE = ['opf', 'builtin:case9'];
const NINE_BUS_COST = 5296.69;
/** A tolerance below rounding error, so that only a limit or a signal ends the solve. */
const ENDLESS = ['opf', 'synthetic:300', '--tolerance', '1e-15', '--max-iterations', '1e9'];

test('the summary gives the cost and the limits, in plain text and with no progress', () => {
  const { run, list } = workspace();
  const { status, stdout, stderr } = run(NINE);
  expect({ status, stderr, files: list() }).toEqual({ status: 0, stderr: '', files: [] });
  expect(stdout).toMatch(/^case9: 9 buses, 3 generators, 9 branches/);
  expect(stdout).toMatch(/^Status +converged/m);
  expect(stdout).toMatch(/^Worst violation +\d\.\de-\d+ p\.u\./m);
  expect(stdout).toMatch(/^Binding limits\n.*\n +vmax +bus/m);
  const cost = Number(/^Cost +([\d,.]+)/m.exec(stdout)[1].replace(',', ''));
  expect(Math.abs(cost / NINE_BUS_COST - 1)).toBeLessThan(1e-3);
  expect(stdout).not.toContain('\x1b');
});

test('--json and --out hold the same solution', () => {
  const { run, read } = workspace();
  const { status, stdout } = run([
    ...NINE,
    '--json',
    '--out',
    'a.json',
    '--tolerance',
    '1e-5',
    '--threads',
    '1',
  ]);
  const solution = JSON.parse(stdout);
  expect([status, solution.status, solution.bus.length]).toEqual([0, 'converged', 9]);
  expect(solution.maxViolation).toBeLessThanOrEqual(1e-5);
  expect(read('a.json')).toBe(stdout);
});

test('--out writes a solved case that can be solved again', () => {
  const { run, read } = workspace();
  const solution = JSON.parse(run([...NINE, '--json', '--out', '9 solved.m']).stdout);
  const solved = parseCase(read('9 solved.m'));
  expect(solved.name).toBe('case_9_solved');
  expect(solved.gen.map((row) => row[1])).toEqual(solution.gen.map(({ pg }) => pg));
  expect(solved.bus.map((row) => row[13])).toEqual(solution.bus.map(({ price }) => price));
  expect(JSON.parse(run(['opf', '9 solved.m', '--json']).stdout).objective / solution.objective).toBeCloseTo(
    1,
    3,
  );
});

test('a case can come from standard input, and what is not modelled gets a warning', () => {
  const { run } = workspace();
  const input = Buffer.from(`\ufeff${SMALL_CASE}mpc.dcline = [1 3 1 10 10];`, 'utf16le');
  expect(run(['opf', '-'], { input })).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^warning: .*DC/m),
  });
  expect(run(['opf', '-', '--json'], { input }).stderr).toMatch(/^warning: .*DC/);
});

test("the report is self-contained, and the case's name stays text", () => {
  const { run, read, write } = workspace();
  write('<img src=x>&.m', SMALL_CASE);
  expect(run(['opf', '<img src=x>&.m', '--report', 'r.html']).status).toBe(0);
  const page = read('r.html');
  for (const title of ['Convergence', 'Voltage profile', 'Line loading', 'Nodal prices']) {
    expect(page).toContain(`aria-label="${title}"`);
  }
  expect(page).toContain('&#60;img src=x&#62;&#38;');
  expect(page).not.toMatch(/<(img|script|link)|href=|NaN|undefined/);
});

test('--dc-lines switches them on, and the summary has multipliers and the names of buses', () => {
  const input = `${smallFile('dc_line.m')}mpc.bus_name = {'Hill'; 'Town'}; mpc.storage = [2 0];`;
  const { stdout } = workspace().run(['opf', '-', '--dc-lines'], { input });
  expect(stdout).toMatch(/pmax +DC line 1 \(bus 1 Hill to bus 2 Town\) +50\.00 +50\.00 +MW +39\.40/);
  expect(stdout).toMatch(/solved without the case's storage\.\n$/);
});

test('fixed penalties reach the solver', () => {
  const { run } = workspace();
  const cost = (...flags) =>
    JSON.parse(run([...NINE, '--json', '--max-iterations', '20', ...flags]).stdout).objective;
  const costs = [cost(), cost('--rho-power', '400'), cost('--rho-power', '400', '--rho-voltage', '1234')];
  expect(new Set(costs).size).toBe(3);
});

describe('stopping early', () => {
  test('the iteration limit saves the state, and a later run resumes from it', () => {
    const { run, list } = workspace();
    const grid = ['opf', 'synthetic:40,seed=2'];
    const cold = JSON.parse(run([...grid, '--json']).stdout);
    const stopped = run([...grid, '--max-iterations', String(Math.floor(0.7 * cold.iterations))]);
    expect(stopped).toMatchObject({ status: 1, stdout: expect.stringContaining('(not a solution)') });
    const [, state] = /--warm-start (\S+)/.exec(stopped.stderr);
    expect(list()).toEqual([state]);
    const resumed = JSON.parse(run([...grid, '--json', '--warm-start', state]).stdout);
    expect(resumed.status).toBe('converged');
    expect(resumed.iterations).toBeLessThan(cold.iterations);
  });

  test('the time limit saves it beside a case file', () => {
    const { run, read, list } = workspace();
    expect(run([...ENDLESS, '--time-limit', '0.3', '--out', 'a.m']).status).toBe(1);
    expect(list()).toEqual(['a.m', 'a.state.json']);
    expect(read('a.m')).toContain('Status: time-limit');
  });

  test('the time limit also ends the set-up of a huge grid', () => {
    const { run, list } = workspace();
    const { status, stdout } = run(['opf', 'synthetic:1000000', '--time-limit', '0.1', '--json']);
    expect([status, list()]).toEqual([1, []]);
    expect(JSON.parse(stdout)).toMatchObject({
      status: 'time-limit',
      message: expect.stringContaining('set-up'),
    });
  });

  test('Ctrl-C saves it', async () => {
    const { cwd, run, read } = workspace();
    // The signal is sent once the command listens for it, however slow the machine.
    const preload = `process.on('newListener', (name) => name === 'SIGINT' && setTimeout(() => console.log(), 500))`;
    const args = ['--import', `data:text/javascript,${preload}`, MAIN, ...ENDLESS, '--out', 'a.json'];
    const child = spawn(process.execPath, args, { cwd, timeout: 120_000 });
    child.stdout.once('data', () => child.kill('SIGINT'));
    expect(await once(child, 'exit')).toEqual([1, null]);
    expect(JSON.parse(read('a.json')).status).toBe('interrupted');
    expect(run(['opf', 'synthetic:300', '--warm-start', 'a.json', '--out', 'a.json']).status).toBe(0);
  });
});

test('a closed pipe ends quietly', async () => {
  const child = spawn(process.execPath, [MAIN, ...NINE, '--json'], { cwd: workspace().cwd });
  child.stdout.destroy();
  const [errors, [status]] = await Promise.all([child.stderr.toArray(), once(child, 'exit')]);
  expect([status, errors.join('')]).toEqual([0, '']);
});

describe('bad input', () => {
  test.each([
    [['opf'], /missing required argument 'case'/],
    [['opf', 'absent.m'], /Cannot read absent.m: no such file/],
    [['opf', '.'], /it is a folder/],
    [['opf', 'case9'], /builtin:case9/],
    [['opf', 'synthetic:many'], /synthetic:BUSES/],
    [['opf', 'synthetic:10,branches=3'], /branches must be a whole number from 9/],
    [[...NINE, '--backend', 'abacus'], /abacus/],
    [[...NINE, '--precision', 'f16'], /f64, f32, f32x2/],
    [[...NINE, '--threads', '1.5'], /--threads.*whole number/],
    [[...NINE, '--tolerance', '0,001'], /--tolerance.*above 0/],
    [[...NINE, '--out', '--json'], /--out.*name of a file/],
    [[...ENDLESS, '--out', 'a.csv'], /must end in .json or .m/],
    [[...ENDLESS, '--out', 'absent/a.json'], /Cannot write absent\/a.json: no such file or folder/],
    [[...ENDLESS, '--out', 'a.json', '--report', 'a.json'], /also another output/],
  ])('%j', (args, message) => expectRefusal(workspace().run(args, { timeout: 60_000 }), message));

  test.each([
    [SMALL_CASE.slice(0, SMALL_CASE.indexOf('0.09')), /grid.m: Line 15, .*truncated.*row 2 of mpc.branch/],
    [`${SMALL_CASE}mpc = scale_load(2, mpc);`, /grid.m: Line 21, column 7/],
    [`${SMALL_CASE}mpc.branch(2, 2) = 77;`, /77/],
    [`${SMALL_CASE}mpc.gencost = [];`, /cost/],
  ])('case file %#', (text, message) => {
    const { run, write } = workspace();
    write('grid.m', text);
    expectRefusal(run(['opf', 'grid.m']), message);
  });

  test.each([
    ['{"state": {"ver', /truncated/],
    ['null', /no solver state/],
    [SMALL_CASE, /not JSON/],
    ['{"state": {"version": 99}}', /version/],
  ])('warm start %#', (text, message) => {
    const { run, write } = workspace();
    write('saved.json', text);
    expectRefusal(run([...NINE, '--warm-start', 'saved.json']), message);
  });

  test('the case file is never overwritten', () => {
    const { run, read, write } = workspace();
    write('grid.m', SMALL_CASE);
    expectRefusal(run(['opf', 'grid.m', '--out', './grid.m']), /also an input/);
    expect(read('grid.m')).toBe(SMALL_CASE);
  });
});
