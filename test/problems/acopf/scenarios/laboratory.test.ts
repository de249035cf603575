import { strToU8, unzipSync, zipSync } from 'fflate';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openTable, parseScenarios } from '../../../../api/entries/opf.js';

test('units, percent signs, comments, errors and a footer are read as for a fit', () => {
  const text = 'name,scale,pd_5\n,,kW\na,110%,1500\n# b,1,2\nc,#REF!,500\n\nExported by:,Kim\n';
  expect(parseScenarios(text)).toMatchObject({
    scenarios: [
      { name: 'a', scale: 1.1, loads: [{ bus: 5, pd: 1.5 }] },
      { name: 'c', loads: [{ bus: 5, pd: 0.5 }] },
    ],
    warnings: [/units/, /row 4/, /row 7/, /Row 5, column 2/].map((note) => expect.stringMatching(note)),
  });
});

test('in the long form, a name may stand only on its first row', () => {
  const { scenarios } = parseScenarios('name,bus,pd\na,5,10\n,7,30\nb,5,20\n');
  expect(scenarios.map(({ name, loads }) => [name, loads.length])).toEqual([
    ['a', 2],
    ['b', 1],
  ]);
});

test('a workbook holds scenarios too', async () => {
  const parts = unzipSync(readFileSync(new URL('../../../api/fit/tables/book.xlsx', import.meta.url)));
  const path = 'xl/worksheets/sheet1.xml';
  const sheet = new TextDecoder().decode(parts[path]).replace('>t<', '>name<').replace('>y<', '>pd_5<');
  const { scenarios } = parseScenarios(await openTable(zipSync({ ...parts, [path]: strToU8(sheet) })));
  expect([scenarios.length, scenarios[0]]).toMatchObject([8, { name: '0', loads: [{ bus: 5, pd: 5103 }] }]);
});
