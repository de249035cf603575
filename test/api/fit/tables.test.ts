import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { tableReader } from '../../../api/fit/table.js';
import { openTable } from '../../../formats/table/open.js';

const t = [0, 1, 2, 3, 4, 6, 8, 10];
const y = [5103, 3130, 1942, 1213, 780, 346, 195, 131];
const half = y.map((value) => value / 2);
const lines = (write) => t.map((time, k) => `${write(time, y[k], k)}\n`).join('');
const pad = (number) => String(number).padStart(2, '0');

/** The points of each fit, by its name. */
function read(source, { input, ...changes } = {}) {
  const columns = new Map(input ? [['t', input]] : []);
  const table = tableReader({ model: 'decay', started: [], columns, areCounts: false, ...changes })(source);
  let end = 0;
  const fits = table.groups.map((name, k) => {
    const rows = [...Array(table.points[k]).keys()].map((row) => end + row);
    end += rows.length;
    const kept = rows.filter((row) => !Number.isNaN(table.observed[row] + table.inputs.t[row]));
    return [name, { t: kept.map((row) => table.inputs.t[row]), y: kept.map((row) => table.observed[row]) }];
  });
  return { fits: Object.fromEntries(fits), notes: table.notes.join('\n'), table };
}

const one = { '': { t, y } };
const wells = (scale = 1) => ({
  A1: { t: t.map((time) => scale * time), y },
  A2: { t: t.map((time) => scale * time), y: half },
});

describe('the kept files', () => {
  const close = (values, scale = 1) => values.map((value) => expect.closeTo(scale * value, -0.31));
  const decay = (step = 1, scale = 1) => ({ t: t.map((time) => step * time), y: close(y, scale) });
  const file = (name) => openTable(readFileSync(new URL(`tables/${name}`, import.meta.url)));

  test.each([
    ['book.xlsx', {}, { '': decay() }, /^$/],
    ['comments.dat', {}, { '': decay() }, /^$/],
    ['units-row.csv', {}, { '': decay() }, /Row 2 .* units[^]*t is in min/],
    ['footer.csv', {}, { '': decay() }, /row 11, "End Time: 10:32"/],
    ['no-header.dat', { y: ['2'], input: '1' }, { '': decay() }, /^$/],
    ['no-header.dat', {}, { '': decay() }, /t is column 1/],
    ['times.csv', {}, { '': decay(60) }, /seconds since 0:00:00/],
    ['dates.csv', {}, { '': decay() }, /days since 2024-03-01/],
    ['percent.csv', {}, { '': decay(1, 1 / 51) }, /^$/],
    ['thousands.tsv', { decimal: ',' }, { '': decay() }, /^$/],
    ['below-limit.csv', {}, { '': { t: t.slice(0, 7), y: close(y.slice(0, 7)) } }, /Row 9.*"<LOD"/],
    ['commented-row.csv', {}, { '': decay() }, /row 6 .* commented out/],
    ['mean-row.csv', { group: ['well'] }, { A: decay() }, /row 10 \("Mean"\)/],
    ['merged-groups.csv', { group: ['well'] }, { A: decay(), B: { t, y: expect.any(Array) } }, /empty cells/],
    ['plate-rows.csv', {}, { A1: decay(), A2: decay(1, 0.5) }, /Time \[s\]/],
    ['plate-rows.csv', { y: ['A1,A2'], input: 'Time' }, { A1: decay(), A2: decay(1, 0.5) }, /^$/],
    ['plate-columns.txt', {}, { A1: decay(60), A2: decay(60, 0.8), A3: decay(60, 0.5) }, /rows 17 to 18/],
  ])('%s with %j', async (name, request, fits, notes) => {
    expect(read(await file(name), request)).toMatchObject({ notes: expect.stringMatching(notes) });
    expect(read(await file(name), request).fits).toEqual(fits);
  });

  test('5.103 beside 780 is refused', async () => {
    const source = await file('thousands.tsv');
    expect(() => read(source)).toThrow(/Row 2, column 2 .*"5.103" beside "780".*--decimal comma/);
  });
});

const wide = `t,A1,A2\n${lines((time, value) => `${time},${value},${value / 2}`)}`;
const kinetic = (label) =>
  `${label}\n\nTime\tT° ${label}\tA1\tA2\tA3\n${lines((time, value) => `0:${pad(time)}:00\t37.0\t${value}\t${value / 2}\t`)}0:00:00\t\t\t\t\n\n`;
const byRows = `Cycle Nr.;${t.map((_, k) => k + 1).join(';')}\nTime [s];${t.join(';')}\nTemp. [°C];${t.map(() => '37,1').join(';')}\nA1;${y.join(';')}\nA2;${half.join(';').replaceAll('.', ',')}\n`;

test.each([
  ['repeated --y', wide, { y: ['A1', 'A2'] }, wells()],
  ['a range', wide, { y: ['A1:H12'] }, wells()],
  ['a pattern', wide, { y: ['A*'] }, wells()],
  ['numbers', wide, { y: ['2:3'] }, wells()],
  [
    'a column of means',
    `t,Temp,A1,A2,Mean\n${lines((time, v) => `${time},37,${v},${v / 2},1`)}`,
    { y: ['*'] },
    wells(),
    /"Temp", "Mean"/,
  ],
  ['summaries below', `${wide}Mean,1,2\nSD,3,4\n`, {}, wells(), /Mean/],
  ['settings below', `${wide}\nOperator,Kim\nEnd Time:,3/1/2024 10:32\n`, {}, wells(), /Operator/],
  ['a padded footer', `${wide}~End,,\n`, {}, wells(), /~End/],
  ['results below', `${wide}\nWell,Max V,R2\n1,2,3\n`, {}, wells(), /--header 11/],
  ['a plate of results', `${wide}\nResults\n,1,2,3,4\nA,5,6,7,8\n`, {}, wells(), /Results/],
  ['sample names under the wells', wide.replace('\n', '\n,control,drug\n'), {}, wells(), /Row 2/],
  ['a header in two rows', wide.replace('t,', 'Time,control,\n,'), { y: ['A1,A2'], input: 'Time' }, wells()],
  [
    'two reads',
    `Date\t3/1/2024\nTime\t10:32:11 AM\n\n${kinetic('600')}${kinetic('GFP')}`,
    {},
    wells(60),
    /--header 19/,
  ],
  ['the second read', `${kinetic('600').replace('5103', '1')}${kinetic('GFP')}`, { header: 16 }, wells(60)],
  [
    'rows, then a footer',
    `Mode;Kinetic\nWavelength;600;nm\n\n${byRows}\n\nEnd Time:;01.03.2024 10:32\n`,
    {},
    wells(),
    /End Time/,
  ],
  ['rows, twice', `${byRows}\nLabel: GFP\n${byRows}`, { y: ['A1,A2'] }, wells(), /--header 8/],
  ['rows under times', `Well,${t}\nA1,${y}\nA2,${half}\n`, {}, wells(), /t is the row "Well"/],
  ['rows under bare times', `,${t}\nA1,${y}\nA2,${half}\n`, { y: ['A1,A2'] }, wells()],
  ['rows with other names', `time,${t}\nctrl,${y}\nMean,${half}\n`, {}, { ctrl: { t, y } }, /"Mean"/],
  [
    'rows with two labels',
    `Well,Content,${t.map(() => 'Raw Data')}\n,Time,${t.map((time) => `${time} min`)}\nA1,Sample X1,${y}\nA2,Sample X2,${half}\n`,
    {},
    wells(),
    /t is in min/,
  ],
  ['no header, and decimal commas', lines((time, value) => `${time};${value},0`), {}, one, /column 1/],
  [
    'no header, under a comment',
    `# run of 3 May by Kim\n${lines((time, v) => `${time},${v}`)}`,
    { y: ['2'], input: '1' },
    one,
  ],
  [
    'no header, with names',
    lines((time, v) => `A,${time},${v}`),
    { y: ['3'], input: '2', group: ['1'] },
    { A: { t, y } },
  ],
  [
    'a header of numbers',
    `0,1\n${lines((time, v) => `${time},${v}`)}`,
    { y: ['1'], input: '0' },
    one,
    /--header 0/,
  ],
  [
    'comments of each kind',
    `t y\n${lines((time, v, k) => `${time} ${v}${['\n# two words', ' # odd', '\n#3.5 99', '\n% x', '\n#end'][k] ?? ''}`)}`,
    {},
    one,
    /row 6/,
  ],
  [
    'marks of no value',
    `t,y\n${lines((time, v) => `${time},${v}`)}${['#DIV/0!', '#WERT!', 'OVRFLW', '<0.5', 'n.d.', '*12*', '-999'].map((mark) => `11,${mark}\n`).join('')}`,
    { missing: ['-999'] },
    one,
    /Left out 7 rows/,
  ],
  [
    'a mean under each group',
    `well,t,y\n${lines((time, v) => `A1,${time},${v}`)}A1 mean,4,9\n${lines((time, v) => `A2,${time},${v / 2}`)}Average,4,9\n`,
    { group: ['well'] },
    wells(),
    /Average/,
  ],
  [
    'a group named Total',
    `well,t,y\n${lines((time, v) => `Total,${time},${v}\nNSB,${time},${v / 2}`)}`,
    { group: ['well'] },
    { Total: { t, y }, NSB: { t, y: half } },
    /^$/,
  ],
  [
    'two merged groups',
    `plate,well,t,y\n${lines((time, v, k) => `${k ? ',' : 'P1,A'},${time},${v}`)}${lines((time, v, k) => `${k ? ',' : 'P2,A'},${time},${v / 2}`)}`,
    { group: ['plate,well'] },
    { 'P1 / A': { t, y }, 'P2 / A': { t, y: half } },
  ],
  [
    'merged titles',
    `t,ctrl,,drug,\n${lines((time, v) => `${time},${v},${v / 2},${v},`)}`,
    { y: ['*'] },
    { ctrl: { t: [...t, ...t], y: [...y, ...half] }, drug: { t, y } },
    /replicates/,
  ],
  ['a temperature named T', `Time,T (°C),y\n${lines((time, v) => `${time},37,${v}`)}`, {}, one, /"Time"/],
])('a table with %s', (_, text, request, fits, notes = /^/) => {
  const found = read(text, request);
  expect(found.fits).toEqual(fits);
  expect(found.notes).toMatch(notes);
});

const timesOf = (cells, request) => read(`t;y\n${cells.map((cell) => `${cell};1\n`).join('')}`, request);

test.each([
  [
    ['0:00:09', '0:01:09.5', '25:00:00', '1.02:00:00'],
    {},
    [9, 69.5, 90_000, 93_600],
    /seconds since 0:00:00/,
  ],
  [['14:30:00', '2:31:00 PM'], {}, [0, 60], /since 14:30:00/],
  [['23:58:00', '23:59:00', '00:01:00'], { timeUnit: 'min' }, [0, 1, 3], /next day/],
  [['0:00', '1:30'], {}, [0, 5400], /--clock m:ss/],
  [['0:00', '1:30'], { clock: 'm:ss' }, [0, 90], /seconds/],
  [['0:00', '59:30', '1:00:00'], {}, [0, 3570, 3600], /read as m:ss/],
  [
    ['2024-03-31T01:30:00+01:00', '2024-03-31T03:30:00+02:00'],
    { timeUnit: 'h' },
    [0, 1],
    /2024-03-31 00:30:00/,
  ],
  [['28.02.2024', '01.03.2024'], {}, [0, 2], /days since 2024-02-28/],
  [['3/1/2024 11:00 PM', '3/13/2024 11:00 PM'], { timeUnit: 'd' }, [0, 12], /2024-03-01 23:00/],
  [['1/3/2024', '2/3/2024'], { dates: 'dmy', timeOrigin: '2024-02-29' }, [1, 2], /days/],
  [['1-Mar-24', 'March 3, 2024', 'Mon 4 Mar 2024'], {}, [0, 2, 3], /days/],
  [['0 h', '0 h 5 min'], {}, [0, 5], /t is in min/],
  [['30 s', '2 min', '1 h 5 min'], {}, [30, 120, 3900], /t is in s/],
  [['0', '10 nM', '1,5 µM'], {}, [0, 10, expect.closeTo(1500)], /t is in nM/],
])('the input %j with %j', (cells, request, expected, note) => {
  const { fits, notes } = timesOf(cells, request);
  expect([fits[''].t, notes]).toEqual([expected, expect.stringMatching(note)]);
});

test('a date and a time may stand apart, and each group may have its own origin', () => {
  const text = 'well,day,at,y\nA,2024-03-01,23:00:00,1\nA,2024-03-02,01:00:00,2\nB,2024-03-05,09:00:00,3\n';
  const { fits } = read(text, { input: 'day+at', group: ['well'], timeOrigin: 'group', timeUnit: 'h' });
  expect(fits).toEqual({ A: { t: [0, 2], y: [1, 2] }, B: { t: [0], y: [3] } });
});

test('standard deviations become weights, and given as weights they get a note', () => {
  const text = 't,a,sd a,b,sd b\n0,1,0.5,2,0.25\n1,1,2,2,4\n';
  expect([...read(text, { y: ['a,b'], sd: ['sd*'] }).table.weights]).toEqual([4, 0.25, 16, 1 / 16]);
  expect(read(text, { y: ['a'], weights: 'sd a' }).notes).toMatch(/use --sd/);
});

test.each([
  ['t,y\n0,1.125\n1,2.375\n2,12\n', /read as 1.125/],
  ['well,t,y\nA,0,5\nA,1,4\nA,2,3\nB,0,9\nB,1,8\nB,2,7\n', /"well" has several names.*--group/],
  ['time,start,1,2\nA1,5,4,3\nA2,9,8,7\n', /Left out column 2/],
  ['t,y\n0,9\n1,4\n5,2\n2,5\n', /Row 5.*means/],
  ['t,y,note\n0,9,\n1,4,\n2,5,mean\n', /Left out row 4/],
  ['w,t,y\nA,0,9\nMax,1,4\nB,2,5\n', /Row 3 .*is read as data/],
  ['w,t,y\nA,0,9\n%A,1,4\n//A,1,4\n', /row 4, as commented[^]*row 3.*as commented/],
  ['t,y\n0,5\n1,-999\n', /--missing=-999/],
  ['t,y\n0,5\nt,y\n0,6\n', /Row 3 repeats the header/],
  ['t,y,,z\n0,5,6,7\n', /column 3 have no title/],
])('%j is read with a note', (text, note) => expect(read(text).notes).toMatch(note));

test.each([
  ['t,y\n0,5\n1,4\ndrug added\n2,3\n', {}, /Row 4.*"drug added" stands alone/],
  ['t,y\n0,5\n1,4\n2\n', {}, /Row 4.*stands alone/],
  ['t,y\n0,5\nten,4\n', {}, /Row 3.*"ten" is not a number/],
  ['t;y\n0;5,103\n1;1,213\n2;780\n', {}, /beside "780"/],
  ['t,y\n1/3/2024,5\n2/3/2024,4\n', {}, /--dates dmy/],
  ['t,y\n2024-02-30,5\n', {}, /not a day of the calendar/],
  ['t,y\n0,0.5\n1,40%\n', {}, /unit in every cell/],
  ['t,y\n0,5\n1,1-Mar-24\n', {}, /a spreadsheet made it one/],
  ['t,y\n0,5 ± 1\n', {}, /a column each/],
  ['t,y,sd\n0,5,0\n', { sd: ['sd'] }, /Row 2, column 3.*standard deviation/],
  ['w,t,y\nA,0,5\nA,1,4\n,2,3\n', { group: ['w'] }, /Row 4, column 1.*name is missing/],
  ['t,u,v\n0,5,4\n', {}, /no column "y".*--y "\*"/],
  ['1,2,3\n4,5,6\n', {}, /no header, so its columns go by number/],
  [wide, { y: ['A1,B7'] }, /no column "B7"/],
  [byRows.replace('1942', 'high'), {}, /Row 4 \("A1"\), column 4: "high"/],
])('%j is refused', (text, request, message) => expect(() => read(text, request)).toThrow(message));
