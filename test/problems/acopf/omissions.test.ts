import { expect, test } from 'vitest';
import { formatCase, parseCase } from '../../../api/entries/opf.js';
import { buildNetwork } from '../../../problems/acopf/network/build.js';
import { smallCase, solveCompiled } from './support.js';

test.each([
  ['storage', /Storage \(storage\) is not modelled/, 'storage'],
  ['closed_switch', /Switches \(switch\) are not modelled/, 'switches'],
  ['sparse_constraint', /User constraints \(A, l, u\) are not modelled/, 'user constraints'],
])('%s is named in a warning and in the verdict', async (name, warning, what) => {
  expect(await solveCompiled(smallCase(name))).toMatchObject({
    status: 'converged',
    warnings: expect.arrayContaining([expect.stringMatching(warning)]),
    omitted: [what],
    message: expect.stringContaining(`solved without the case's ${what}.`),
  });
});

test.each([
  ['mpc.branch_currents = [5];', ['current ratings']],
  ['mpc.dcpol = 2; mpc.busdc = [1 1]; mpc.convdc = [1 1];', ['DC grids']],
  ['mpc.bus3p = [1 3]; mpc.buslink = [1 1 1 1];', ['three-phase data']],
  ["mpc = toggle_softlims(mpc, 'on');", ['soft limits']],
  ["mpc.heat_pumps = [2 'on' 5]; mpc.shunts.steps = [1 2];", ['table heat_pumps', 'table shunts']],
  ["mpc.storage = []; mpc.areas = [1 1]; mpc.bus_name = {'a'; 'b'}; mpc.note = 'x'; mpc.f = 1;", []],
])('%s leaves out %j', (more, omitted) => {
  const network = buildNetwork(smallCase('wind', more));
  expect([network.omitted, network.warnings.length]).toEqual([omitted, omitted.length]);
});

test('text in a side table is kept, and does not stop the solve', async () => {
  const grid = smallCase('text_in_side_table');
  expect(parseCase(formatCase(grid)).extras).toEqual({
    unit_ids: {
      cells: [
        [1, 'A1'],
        [2, 'B7'],
      ],
    },
  });
  expect((await solveCompiled(grid)).objective).toBeCloseTo(2016.8079, 3);
});

test('a failure that a table may explain mentions it', async () => {
  expect(() => buildNetwork(smallCase('closed_switch', 'mpc.gen(2, 8) = 0;'))).toThrow(
    /no generator.*switches/,
  );
  expect(() => buildNetwork(smallCase('storage', 'mpc.gen(:, 9) = 45;'))).toThrow(/Too little.*storage/);
  expect(() => smallCase('wind', 'mpc.bus = []; mpc.bus3p = [1 3];')).toThrow(/no rows.*three-phase/);
  expect(await solveCompiled(smallCase('storage', 'mpc.gen(2, 9) = 30;'))).toMatchObject({
    status: 'infeasible',
    message: expect.stringMatching(/may be what is left out: the case's storage/),
  });
});
