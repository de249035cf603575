import { expect, test } from 'vitest';
import { expectRefusal, workspace } from './command.js';
import { NINE_BUS_COST } from '../problems/acopf/support.js';

function withTable(text) {
  const folder = workspace();
  folder.write('loads.csv', text);
  return {
    ...folder,
    opf: (...flags) => folder.run(['opf', 'builtin:case9', '--scenarios', 'loads.csv', ...flags]),
  };
}

test('each scenario has its status, and one that fails makes the exit status 1', () => {
  const { opf, read } = withTable('name,scale,branch_outages\n=base,1,\nheavy,3,\ntypo,1,99\n');
  const { status, stdout } = opf('--out', 'results.csv', '--threads', '1');
  expect(status).toBe(1);
  expect(stdout).toMatch(/^=base +converged +5,296\.69/m);
  expect(stdout).toMatch(/^typo: The case has no branch 99/m);
  expect(stdout).toContain('1 of 3 scenarios converged, and 2 did not converge (1 infeasible, 1 invalid).');
  expect(read('results.csv').split('\n')).toEqual([
    'name,status,objective,max_violation,iterations,message,pg_1,pg_2,pg_3',
    expect.stringMatching(/^"'=base",converged,5296\.6.*,89\.\d+,134\.\d+,94\.\d+$/),
    expect.stringMatching(/^heavy,infeasible,,,,/),
    expect.stringMatching(/^typo,invalid,,,,/),
    '',
  ]);
});

test('--json prints what --out writes, and warnings stay out of it', () => {
  const { opf, read } = withTable('scale;note\n1,0;usual\n');
  const { status, stdout, stderr } = opf('--json', '--out', 'results.json', '--threads', '1');
  expect(status).toBe(0);
  expect(stderr).toMatch(/^warning: Columns that are ignored: 2 \("note"\)/);
  expect(read('results.json')).toBe(stdout);
  expect(JSON.parse(stdout)).toMatchObject({
    version: 1,
    scenarios: [{ name: '1', status: 'converged', objective: expect.closeTo(NINE_BUS_COST, 1) }],
  });
});

test('--periods shows the ramps that bind', () => {
  const { opf, read } = withTable('hour,scale\n6,0.7\n7,0.85\n');
  const { status, stdout } = opf(
    '--periods',
    '--ramp',
    '6%',
    '--period-minutes',
    '30',
    '--out',
    'day.json',
    '--threads',
    '1',
  );
  expect(status).toBe(0);
  expect(stdout).toMatch(/^7 .* 1 up, 2 up$/m);
  expect(JSON.parse(read('day.json'))).toMatchObject({
    version: 1,
    status: 'converged',
    minutes: 30,
    periods: [{ name: '6' }, { name: '7' }],
  });
});

test.each([
  ['scale\nhigh\n', [], /loads\.csv: Row 2, column 1/],
  ['scale\n1\n9\n', ['--periods'], /Period 2: Too little generation/],
  ['scale\n1\n', ['--ramp', '5'], /--ramp needs --periods/],
  ['scale\n1\n', ['--report', 'page.html'], /--report does not go with --scenarios/],
  ['scale\n1\n', ['--out', 'loads.csv'], /also an input/],
  ['scale\n1\n', ['--out', 'solved.m'], /\.json, \.csv or \.tsv/],
])('%j with %j is refused', (text, flags, message) => {
  expectRefusal(withTable(text).opf(...flags), message);
});
