import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { tableReader } from '../../api/fit/table.js';
import { InputError } from '../../core/errors.js';
import { readTable } from '../../formats/table/read.js';
import { formatCsv } from '../../formats/table/write.js';

const clean = 'well,t,y\nMüller,0,1234.5\nMüller,0.25,-2\nB 2,1.125,3e-4\n';
const expected = { well: ['Müller', 'Müller', 'B 2'], t: [0, 0.25, 1.125], y: [1234.5, -2, 3e-4] };
const european = clean.replaceAll(',', ';').replaceAll('.', ',');

function contents(input, options = { expected: ['well', 't', 'y'] }) {
  const table = readTable(input, options);
  const numbers = (name) => [...table.numbers(table.require(name))];
  return { well: table.texts(table.require('well')), t: numbers('t'), y: numbers('y') };
}

function read(bytes, changes) {
  const request = {
    model: 'a * t',
    started: ['a'],
    columns: new Map(),
    y: ['y'],
    group: ['well'],
    areCounts: false,
  };
  return tableReader({ ...request, ...changes })(Buffer.from(bytes));
}

const forms = {
  clean,
  'a byte-order mark': Buffer.from(`\ufeff${clean}`),
  'UTF-16 with tabs': Buffer.from(`\ufeff${clean.replaceAll(',', '\t')}`, 'utf16le'),
  'Windows-1252': Buffer.from(clean, 'latin1'),
  'mixed line endings': clean.replace('\n', '\r\n').replace('5\n', '5\r'),
  'semicolons and decimal commas': european,
  'tabs and decimal commas': european.replaceAll(';', '\t'),
  'quoted decimal commas': european.replace(/[^;\n]+/g, '"$&"').replaceAll(';', ','),
  'grouped thousands': european.replace('1234,5', '1.234,5'),
  'thousands grouped by spaces': european.replace('1234,5', '1\u202f234,5'),
  'a typeset minus': clean.replace('-2', '−2'),
  'stray spaces': clean.replaceAll(',', ' ,\u00a0 '),
  'spaces before quotes': clean.replace('1234.5', '  "1,234.5"'),
  'aligned columns': clean.replace('B 2', '"B 2"').replaceAll(',', '   ').replaceAll('\n', ' \n  '),
  'spaces, and units in a commented header': clean
    .replace('B 2', '"B 2"')
    .replace('well,t,y', '% well,t (s),y [mV]')
    .replaceAll(',', '  '),
  'other case and units': clean.replace('well,t,y', 'WELL,T (s),Y'),
  'empty rows': `\n\n${clean.replaceAll('\n', '\n\n,,\n')}`,
  'a title': `Plate 7, run of 3 May\n\n${clean}`,
  'a padded title': `Plate 7;;\nOperator;Kim;\n;;\n${european}`,
  'a sep line': `sep=;\n${european}`,
  comments: `# made by hand\n${clean}# the end, at last\n`,
  'trailing separators': clean.replaceAll('\n', ',\n'),
  'an index without a title': clean.replace(/^(?=.)/gm, (_, at) => (at ? `${at},` : ',')),
  'a repeated header': clean.replace('B 2', 'well,t,y\nB 2'),
  'decomposed accents': clean.replace('ü', 'u\u0308'),
};

describe.each(Object.entries(forms))('a table with %s', (_, form) => {
  test('reads as the clean one', () => expect(contents(form)).toEqual(expected));
  test('does so for a fit', () => {
    const { groups, inputs, observed } = read(form);
    expect([groups, [...inputs.t], [...observed]]).toEqual([['Müller', 'B 2'], expected.t, expected.y]);
  });
  test('does so with no names to go by', () => expect(contents(form, {})).toEqual(expected));
});

test('missing values are NaN, and text stays as it is', () => {
  expect(contents('well,t,y\n007,,NA\n#1,n/a\n"a,\n""b""",NaN,#N/A')).toEqual({
    well: ['007', '#1', 'a,\n"b"'],
    t: [NaN, NaN, NaN],
    y: [NaN, NaN, NaN],
  });
});

test('a number such as 1,234 is read by what the rest of the table shows, or as told', () => {
  expect(contents('well\tt\ty\na\t0,5\t1,234').y).toEqual([1.234]);
  expect(contents('well\tt\ty\na\t0.5\t1,234').y).toEqual([1234]);
  expect(contents('well;t;y\na;1;1,234').y).toEqual([1.234]);
  expect(contents('well;t;y\na;1;1.234', { decimal: ',' }).y).toEqual([1234]);
});

test.each([
  ['well\tt\ty\na\t1\t1,234', /Row 2, column 3 \("y"\): "1,234" could be 1234 or 1.234/],
  ['well;t;y\na;1;1.234', /Row 2, column 3 \("y"\): "1.234" could be 1.234 or 1234/],
  ['Title\n\nwell,t,y\na,1,2\n\na,2 s,3', /Row 6, column 2 \("t"\): "2 s" is not a number/],
  ['well,t,y\na,0x10,2', /Row 2, column 2/],
  ['well,t,y\na,1,1e999', /Row 2, column 3 .* too large/],
  ['well,t,y\na,1,2\na,1,5,2', /Row 3, column 4: .* decimal comma/],
  ['well,t,y\na,1,2\na;2;3', /Row 3, column 1: .* stands alone/],
  ['well,t,y\na,1,2\na,"2,3\na,3,4', /Row 3, column 2: a quote is opened/],
  ['run no  well  t  y\n1  a  1  2', /Row 2 has 4 cells between spaces, and the header has 5/],
  ['well  t  y\na  1  2\na     3', /Row 3 has 2 cells between spaces/],
  ['well,t,y,y\na,1,2,3', /columns 3 \("y"\) and 4 \("y"\)/],
  ['a,1,2\na,2,3', /no column "well".*add a first row/],
  ['well,t,y\n', /no rows below its header/],
  [' \n', /empty/],
])('%j is refused', (text, message) => expect(() => contents(text)).toThrow(message));

test('text that a spreadsheet would run stays text, and numbers stay numbers', () => {
  const rows = [
    ['=1+1', -1.5],
    ['@a', NaN],
    ['-5', 1e-7],
    ['-5+A1', 0],
    ['=a\nb', 0],
    ['a;=b', 0],
  ];
  expect(formatCsv(['=g', 'v'], rows)).toBe(
    `"'=g",v\n"'=1+1",-1.5\n"'@a",\n-5,1e-7\n"'-5+A1",0\n"'=a\nb",0\n"a;=b",0\n`,
  );
});

describe('encodings', () => {
  const withName = (hex) =>
    Buffer.concat([Buffer.from('well,t,y\nA,1,2\n'), Buffer.from(hex, 'hex'), Buffer.from(',1,2\n')]);

  test.each([
    ['gbk', 'd1f9c6b7', '样品'],
    ['Shift-JIS', '837c955c', 'ポ表'],
    ['cp950', 'bccbab7e', '樣品'],
    ['euc-kr', 'bdc3b7e1', '시료'],
    ['windows-1250', 'a3f3649f', 'Łódź'],
    ['latin1', '80fc', '€ü'],
  ])('%s is read when it is named, and gets a note when it is not', (encoding, hex, name) => {
    expect(read(withName(hex), { encoding })).toMatchObject({ groups: ['A', name], notes: [] });
    expect(read(withName(hex)).notes).toEqual([
      expect.stringMatching(/^Row 3, column 1 .*Windows-1252.*--encoding/),
    ]);
  });

  test('a guess that reaches no result has no note', () => {
    expect(read(Buffer.from('well,t (µs),y\nA,1,2\n', 'latin1')).notes).toEqual([]);
    expect(read(clean).notes).toEqual([]);
  });

  test('a byte-order mark outranks the name', () => {
    for (const form of ['a byte-order mark', 'UTF-16 with tabs'])
      expect(read(forms[form], { encoding: 'gbk' }).groups).toEqual(['Müller', 'B 2']);
  });

  test('a wrong or unknown encoding is refused', () => {
    for (const encoding of ['utf-8', 'gbk', 'shift_jis'])
      expect(() => read(withName('fc'), { encoding })).toThrow(`Line 3 cannot be read as ${encoding}`);
    expect(() => read(clean, { encoding: 'ansi' })).toThrow(/no encoding "ansi"/);
    expect(() => read(Buffer.from('\xd7\xe9,t,y\nA,1,2', 'latin1'), { group: ['组'] })).toThrow(
      /no column "组".*--encoding/,
    );
  });
});

describe('the names in a formula', () => {
  test.each([
    ['a * E', 'E (eV)', ['E'], []],
    ['a * E', 'energy', [], [/E is the mathematical constant/]],
    ['a * e', 'e', ['e'], [/e is the column "e".*Math.E/]],
    ['a * e', 'E', [], [/e is the mathematical constant/]],
    ['a * e * pi', 'error', [], []],
  ])('%s with a column %s has the inputs %j', (model, title, inputs, notes) => {
    const table = read(`well,${title},y\nA,1,2`, { model });
    expect(table.model.inputs).toEqual(inputs);
    expect(table.notes).toEqual(notes.map((note) => expect.stringMatching(note)));
  });

  test.each([
    ['a * exp(-t / T)', /t and T would both be the column "t"/],
    ['a * np.exp(-t)', /without a prefix/],
    ['t => a * t', /has an array/],
  ])('%s is refused', (model, message) => expect(() => read(clean, { model })).toThrow(message));
});

describe('properties', () => {
  const endsWell = (bytes) => {
    try {
      const { points, observed, inputs } = read(bytes);
      expect(points.reduce((a, b) => a + b)).toBe(observed.length);
      expect([...observed, ...inputs.t].filter((value) => Math.abs(value) === Infinity)).toEqual([]);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      expect(error.message).not.toContain('undefined');
    }
  };

  test('a damaged table ends in a result or a named error', () => {
    const scrap = fc.oneof(
      fc.constantFrom(...'",;\t\n\r .e-#|\0=', 'sep=', '__proto__').map((text) => Buffer.from(text)),
      fc.uint8Array({ maxLength: 4 }),
    );
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(6), scrap), { minLength: 1, maxLength: 6 });
    const damage = (bytes, [at, cut, added]) =>
      Buffer.concat([
        bytes.subarray(0, at % (bytes.length + 1)),
        added,
        bytes.subarray((at % (bytes.length + 1)) + cut),
      ]);
    fc.assert(
      fc.property(fc.constantFrom(...Object.values(forms)), edits, (form, changes) =>
        endsWell(changes.reduce(damage, Buffer.from(form))),
      ),
      { seed: 4, numRuns: 1500 },
    );
    fc.assert(fc.property(fc.uint8Array({ maxLength: 200 }), endsWell), { seed: 4, numRuns: 500 });
  });

  test('what is written is read back', () => {
    const number = fc.double({ noDefaultInfinity: true }).map((value) => value + 0);
    const rows = fc.array(fc.tuple(fc.stringMatching(/^[a-z][a-z ,;"\t\n]{0,6}[a-z]$/), number, number), {
      minLength: 1,
    });
    const check = (written, delimiter) => {
      const [well, t, y] = [0, 1, 2].map((column) => written.map((row) => row[column]));
      expect(contents(formatCsv(['well', 't', 'y'], written, delimiter))).toEqual({ well, t, y });
    };
    fc.assert(fc.property(rows, fc.constantFrom(',', '\t'), check), { seed: 4, numRuns: 500 });
  });

  // Work that grew with the square of the length would not end in time.
  test.each([',', '"', '""x', ' ', ' "', '\n', '1', '1,', '(', '#', '\t;'])(
    'half a million times %j ends too',
    (piece) => {
      for (const before of ['', 'well,t,y\na,1,'])
        endsWell(Buffer.from(`${before}${piece.repeat(500_000)})`));
    },
  );
});
