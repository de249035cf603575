import { expect, test } from 'vitest';
import { parseScenarios } from '../../../../api/entries/opf.js';

const read = (text) => parseScenarios(text).scenarios;

test('a row is a scenario, and an empty cell changes nothing', () => {
  const text =
    'name,scale,pd_5,qd_5,branch_outages,generator_outages\nbase,,,,,\npeak,1.2,90.5,-3,3 4-5,"1, 2"\n';
  expect(parseScenarios(text)).toEqual({
    warnings: [],
    scenarios: [
      { name: 'base' },
      {
        name: 'peak',
        scale: 1.2,
        loads: [
          { bus: 5, pd: 90.5 },
          { bus: 5, qd: -3 },
        ],
        branchOutages: [3, [4, 5]],
        generatorOutages: [1, 2],
      },
    ],
  });
});

test('a legacy encoding is read when it is named, and gets a warning when it is guessed', () => {
  const bytes = Buffer.from('name,scale\n\xd1\xf9,1.1\n', 'latin1');
  expect(parseScenarios(bytes, { encoding: 'gbk' })).toEqual({
    scenarios: [{ name: '样', scale: 1.1 }],
    warnings: [],
  });
  expect(parseScenarios(bytes).warnings).toEqual([expect.stringMatching(/^Row 2, column 1 .*--encoding/)]);
});

test('titles, units and numbers are read as a spreadsheet saves them', () => {
  const text =
    '\ufeffWinter study\r\n\r\nHour;Load scale (%);Bus 7 (kW);Qd bus 9 [MVAr];Line out;Gen outage\r\n06:00;87,5;1500;2,25;4 – 5;3,0\r\n';
  expect(read(text)).toEqual([
    {
      name: '06:00',
      scale: 0.875,
      loads: [
        { bus: 7, pd: 1.5 },
        { bus: 9, qd: 2.25 },
      ],
      branchOutages: [[4, 5]],
      generatorOutages: [3],
    },
  ]);
});

test('a table may be one column of scales, or a matrix under bus numbers', () => {
  expect(read('scale\n0.9\n1.1\n')).toEqual([{ scale: 0.9 }, { scale: 1.1 }]);
  expect(read('hour,5,7\n1,80,95\n')).toEqual([
    {
      name: '1',
      loads: [
        { bus: 5, pd: 80 },
        { bus: 7, pd: 95 },
      ],
    },
  ]);
});

test('with a bus column, rows of one name make one scenario', () => {
  expect(read('scenario,bus,pd\na,5,10\nb,5,20\na,7,30\n')).toEqual([
    {
      name: 'a',
      loads: [
        { bus: 5, pd: 10 },
        { bus: 7, pd: 30 },
      ],
    },
    { name: 'b', loads: [{ bus: 5, pd: 20 }] },
  ]);
});

test('a column that is not understood is named', () => {
  const { warnings } = parseScenarios('name,scale,brnach_outages,pd_1.5\na,1,3,4\n');
  expect(warnings).toEqual([expect.stringContaining('3 ("brnach_outages"), 4 ("pd_1.5")')]);
});

test('a row of dashes for units and a row of totals are no scenarios, and a hole in the data is named', () => {
  expect(parseScenarios('hour,scale\n-,-\n1,0.9\n2,NaN\nTotal,0.9\n')).toEqual({
    scenarios: [{ name: '1', scale: 0.9 }, { name: '2' }],
    warnings: [
      expect.stringContaining('units'),
      expect.stringContaining('"Total"'),
      expect.stringContaining('Row 4, column 2'),
    ],
  });
});

test.each([
  ['name,scael\na,1\n', /No column is known/],
  ['1,100\n2,110\n', /No column is known/],
  ['name,scale\na,high\n', /Row 2, column 2/],
  ['name,branch_outages\na,1\nb,5-Apr\n', /Row 3, column 2.*not a list of outages/],
  ['name,generator_outages\na,1-2\n', /Row 2, column 2.*gen table/],
  ['name,load\na,1.1\n', /names no bus/],
  ['name,pd_5,Bus 5\na,1,2\n', /mean the same/],
  ['name,pd_5 (pu)\na,1\n', /unit/],
  ['bus,pd\n5,1\n', /needs a "name" column/],
  ['name,bus,pd\na,,1\n', /Row 2, column 3.*no bus/],
  ['name,bus,pd,scale\na,5,1,1\na,7,1,2\n', /Row 3, column 4.*differs/],
])('%j is refused', (text, message) => {
  expect(() => parseScenarios(text)).toThrow(message);
});
