import { expect, test } from 'vitest';
import { formatCase, parseCase } from '../../../../api/entries/opf.js';
import { smallCase } from '../support.js';

test.each([
  [
    'sparse(2, 2)',
    [
      [0, 0],
      [0, 0],
    ],
  ],
  [
    'sparse([1 2 2], [2 1 1], [5 1 2])',
    [
      [0, 5],
      [3, 0],
    ],
  ],
  ['sparse(1, [1; 3], 7, 1, 3)', [[7, 0, 7]]],
  [
    '[sparse(2, 1) speye(2)]',
    [
      [0, 1, 0],
      [0, 0, 1],
    ],
  ],
  [
    'sparse([1 9], [2 4e4], [5 6], 3e4, 4e4)',
    {
      rows: 3e4,
      columns: 4e4,
      entries: [
        [1, 2, 5],
        [9, 4e4, 6],
      ],
    },
  ],
  ['sparse(3e4, 4e4)', { rows: 3e4, columns: 4e4, entries: [] }],
])('%s is read, and written back', (text, value) => {
  const grid = smallCase('wind', `mpc.A = ${text};`);
  expect([grid.extras.A, parseCase(formatCase(grid)).extras.A]).toEqual([value, value]);
});

test('toggles are set, asked and written back', () => {
  const grid = smallCase(
    'toggle_call',
    `mpc = toggle_reserves(mpc, 'on'); mpc = toggle_iflims(mpc, 'on'); mpc = toggle_reserves(mpc, 'off');
    c = idx_dcline;
    if toggle_dcline(mpc, 'status') && isfield(mpc, 'dcline'), mpc.dcline(1, c.PMAX) = 7; end
    mpc.if = struct('map', [1 -1]);`,
  );
  expect(grid).toMatchObject({ toggles: ['dcline', 'iflims'], extras: { 'if.map': [[1, -1]] } });
  expect(grid.dcline[0][10]).toBe(7);
  expect(parseCase(formatCase(grid))).toEqual(grid);
});

test.each([
  ['mpc.A = sparse([1 2], [1 2 3], 1);', /differ in number/],
  ['mpc.A = sparse(3, 1, 1, 2, 2);', /has no row 3/],
  ["mpc = toggle_dcline(mpc, 'yes');", /takes 'on', 'off' or 'status'/],
  ["mpc.gen = [1 'a'];", /has text among its numbers/],
])('%s is refused', (more, message) => {
  expect(() => smallCase('wind', more)).toThrow(message);
});

const bytes = (text) => Uint8Array.from(text, (character: string) => character.charCodeAt(0));

test.each([
  [" 0,   100.00, 33, 0, 0, 60.00 / PSS(R)E-33\ntitle\n\n1,'A', 138.0,3\n", /PSS\/E.*psse2mpc/],
  ['@!IC,SBASE,REV\n0, 100.0, 35\n', /PSS\/E.*psse2mpc/],
  ['{\n "bus": {"1": {}}, "per_unit": true}', /is JSON.*export_matpower/],
  ['{"_module": "pandapower.auxiliary"}', /pandapower's JSON.*to_mpc/],
  ['{"status":"converged","maxViolation":0}', /--warm-start/],
  ['"""A case."""\nfrom numpy import array\n\ndef case9():\n  ppc = {}\n', /Python.*savemat/],
  ['bus_i,type,Pd\n1,3,0\n2,1,50\n', /CSV.*savecase.*--scenarios/],
  ['<?xml version="1.0"?>\n<rdf:RDF/>', /XML/],
  [bytes('MATLAB 5.0 MAT-file\0\0'), /binary MAT-file.*loadcase.*savecase/],
  [bytes('PK\x03\x04\x14\0'), /spreadsheet.*savecase/],
  [bytes('\x7fab\x01\x02\x03\0\0\0\xff\x10'), /is binary.*psse2mpc/],
])('another format is recognised, with the way to convert it: %#', (input, message) => {
  expect(() => parseCase(input)).toThrow(message);
});
