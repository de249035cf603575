import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../../core/errors.js';
import { BRANCH, BUS } from '../../../../problems/acopf/case/grid.js';
import { parseCase } from '../../../../problems/acopf/case/parse.js';
import { hasSharedCases, SHARED_CASES, SMALL_CASE } from './fixtures.js';

const small = parseCase(SMALL_CASE);
const tables = ({ baseMVA, bus, gen, branch, gencost }) => ({ baseMVA, bus, gen, branch, gencost });
const column = (table, index) => table.map((row) => row[index]);
const after = (code) => parseCase(`${SMALL_CASE}${code}\n`);
const body = SMALL_CASE.slice(SMALL_CASE.indexOf('mpc.baseMVA'), SMALL_CASE.indexOf('mpc.bus_name'));

test('reads tables, infinite limits and names', () => {
  expect(small.name).toBe('small');
  expect(small.baseMVA).toBe(100);
  expect(small.bus[2]).toEqual([3, 1, 60, -10, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9]);
  expect(small.gen).toEqual([[1, 0, 0, Infinity, -Infinity, 1, 100, 1, 250, 10]]);
  expect(small.extras).toEqual({ bus_name: { cells: [['Orléans'], ["L'Isle % 2"], ['Nord € ]']] } });
});

describe('the same case, spelled another way', () => {
  test.each(
    Object.entries({
      commas: SMALL_CASE.replace(/(?<=\w)\t/g, ', '),
      'rows without semicolons': SMALL_CASE.replace(/(?<=\t[\d.]+);\n/g, '\n'),
      'one line': body.replaceAll('\n', ' '),
      'a commented row': SMALL_CASE.replace('\t2\t1\t90', '%\t9\t1\t5;\n\t2\t1\t90'),
      'nested block comments': SMALL_CASE.replace('\t2\t1\t90', ' %{\n9 9\n%{\n];\n%}\n8\n%} \n\t2\t1\t90'),
      'a brace that opens no block': SMALL_CASE.replace('mpc.gen =', '%{ a remark\nmpc.gen ='),
      'a continued row': SMALL_CASE.replace('\t90\t30', '\t90... MW\n\t30'),
      'other number forms': SMALL_CASE.replace('\t90\t30', '\t+9.e1\t.3D2'),
      'another struct name': SMALL_CASE.replaceAll('mpc', 'grid'),
      'a script': body.replaceAll('mpc', 'net'),
      'brackets, inputs and end': `function [mpc] = small()\n${body}end\n`,
      'version 1': `function [baseMVA, bus, gen, branch, areas, gencost] = old\n${body.replaceAll('mpc.', '')}return;`,
      'bare variables': body.replaceAll('mpc.', ''),
      'CR LF': SMALL_CASE.replaceAll('\n', '\r\n'),
      CR: SMALL_CASE.replaceAll('\n', '\r'),
      'a DOS end mark': `${SMALL_CASE}\x1a`,
    }),
  )('%s', (_, text) => expect(tables(parseCase(text))).toEqual(tables(small)));

  const utf16 = (text) => Buffer.from(text, 'utf16le');
  test.each(
    Object.entries({
      'UTF-8': Buffer.from(SMALL_CASE),
      'UTF-8 with a mark': Buffer.from(`\ufeff${SMALL_CASE}`),
      'UTF-16 LE': utf16(`\ufeff${SMALL_CASE}`),
      'UTF-16 BE': utf16(`\ufeff${SMALL_CASE}`).swap16(),
      'UTF-16 LE, no mark': utf16(SMALL_CASE),
      'UTF-16 BE, no mark': utf16(SMALL_CASE).swap16(),
      'UTF-32': Uint32Array.from(`\ufeff${SMALL_CASE}`, (character) => character.codePointAt(0)).buffer,
      'Windows-1252': Buffer.from(SMALL_CASE.replace('€', '\x80'), 'latin1'),
      'UTF-8 with a stray byte': Buffer.concat([
        Buffer.from('% caf\xe9\n', 'latin1'),
        Buffer.from(SMALL_CASE),
      ]),
      'a string with a mark': `\ufeff${SMALL_CASE}`,
    }),
  )('%s', (_, bytes) => expect(parseCase(bytes)).toEqual(small));
});

describe('code after the tables', () => {
  test('converts ohms and kilowatts', () => {
    const grid = after(`[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, ...
        BUS_AREA, VM, VA, BASE_KV] = idx_bus;
      [~, ~, R, X] = idx_brch;
      ohms = (mpc.bus(1, BASE_KV) * 1e3)^2 / (mpc.baseMVA * 1e6);
      mpc.branch(:, [R X]) = mpc.branch(:, [R X]) / ohms;
      mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;`);
    expect(column(grid.bus, BUS.pd)).toEqual([0, 0.09, 0.06]);
    expect(column(grid.branch, BRANCH.x)).toEqual([0.08 / 529, 0.09 / 529]);
  });

  test('knows that the outputs of idx_brch and idx_gen are not in column order', () => {
    const skipped = (count) => '~, '.repeat(count);
    const code = `[${skipped(11)} a, ${skipped(5)} b] = idx_brch; [${skipped(10)} c] = idx_gen; define_constants;`;
    expect(after(`${code} mpc.x = [a b c PC1 ANGMAX NCOST];`).extras.x).toEqual([[14, 12, 22, 11, 13, 4]]);
  });

  test('runs only the branch that is taken, and stops at return', () => {
    const code =
      'if 0\n disp(nothing);\nelseif 2 > 1, mpc.x = 1;\nelse\n mpc.x = 2;\nend\nreturn\nmpc.x = 3;';
    expect(after(code).extras.x).toEqual([[1]]);
  });

  test('assigns by value', () => {
    expect(after('old = mpc; mpc.bus(2, 3) = 1; mpc.x = old.bus(2, 3);').extras.x).toEqual([[90]]);
  });

  test('adds, deletes and masks rows', () => {
    const grid = after(`mpc.branch(end + 1, :) = mpc.branch(1, :); mpc.branch(2, :) = [];
      mpc.bus(mpc.bus(:, 3) > 70, 3) = 70; mpc.bus(find(mpc.bus(:, 4) < 0), 4) = 0;`);
    expect(grid.branch).toEqual([small.branch[0], small.branch[0]]);
    expect([column(grid.bus, BUS.pd), column(grid.bus, BUS.qd)].flat()).toEqual([0, 70, 60, 0, 30, 0]);
  });

  // prettier-ignore
  test.each([
    ['[1 -2]', [[1, -2]]], ['[1 - 2]', [[-1]]], ['[1-2 , 3- 4]', [[-1, -1]]], ['[1 -2^2 +3]', [[1, -4, 3]]],
    ['[a (1)]', [[4, 5, 6, 1]]], ['[a(1) -a(2)]', [[4, -5]]], ['[(1 -2) 6 /3]', [[-1, 2]]], ["[a' a']", [[4, 4], [5, 5], [6, 6]]],
    ['2^3^2', [[64]]], ['2^-1', [[0.5]]], ['6./a(end)', [[1]]], ['[1:2+1]', [[1, 2, 3]]], ['a(end:-2:1)', [[6, 4]]],
    ['ones(2, 1) * [7 8]', [[7, 8], [7, 8]]], ['[1; 2] + [10 20]', [[11, 21], [12, 22]]], ['round([-2.5 2.5])', [[-3, 3]]],
    ['[size(mpc.bus) sum(a) max(a) min(a(1), NaN)]', [[3, 13, 15, 6, 4]]], ['mpc.bus([2 8])', [[2, 90]]],
    ['[repmat(1, 1, 2); zeros(1, 2)]', [[1, 1], [0, 0]]], ['~a(1) | 2 == 2 & 0', [[0]]],
  ])('%s', (expression, rows) => expect(after(`a = [4 5 6]; mpc.x = ${expression};`).extras.x).toEqual(rows));
});

test('does not take the flows of a solved version 1 case for angle limits', () => {
  const old = body.replaceAll('mpc.', '').replaceAll('-30\t30;', '150\t20\t-148\t-18;');
  expect(parseCase(old).branch).toEqual(small.branch.map((row) => row.slice(0, 11)));
});

describe('refusals', () => {
  test.each([
    ['for k = 1:3\nend', /^Line 21, column 1: "for" is not supported/],
    ["  system('ls');", /^Line 21, column 3: "system" is not supported/],
    ['load other', /^Line 21, column 1: "load" is not supported/],
    ['mpc = scale_load(2, mpc);', /^Line 21, column 7: "scale_load" is neither/],
    ['x = constructor(1);', /"constructor" is neither/],
    ['mpc.bus(:, PD) = 0;', /^Line 21, column 12: "PD" is neither/],
    ['x = mpc.bus(4, 1);', /3 by 13 table has no row 4/],
    ['mpc.bus(:, 3) = [1 2];', /1 by 2 table does not fit into 3 by 1 cells/],
    ['mpc.bus(:, 3) += 1;', /^Line 21, column 16/],
    ['x = sqrt(-1);', /complex/],
    ['x = [1 2i];', /column 8: "2i" is not a real number/],
    ['x = [1.2.3];', /"1.2.3" is not a real number/],
    ['x = [1 −2];', /U\+2212/],
    ['x = 1 / [1 2];', /"\/" of tables/],
    ["x = 'a' + 1;", /expected numbers, but found text/],
    ["mpc.version = '3';", /version is "3"/],
    ['mpc.baseMVA = 0;', /baseMVA must be one positive number/],
    ['mpc.gen = [1 2 3];', /gen table has 3 columns, but needs at least 10/],
    ['%{\nmpc.baseMVA = 1;', /block comment is never closed/],
    [SMALL_CASE, /^Line 21, column 1: "function" is not supported/],
  ])('%s', (code, message) => {
    expect(() => after(code)).toThrow(InputError);
    expect(() => after(code)).toThrow(message);
  });

  test('point at the text', () => {
    expect(() => after('x = 1 + y;')).toThrow('\n  x = 1 + y;\n          ^');
  });

  test('name the row that is short, cut off or left open', () => {
    expect(() => parseCase(SMALL_CASE.replace('\t1\t3\t0', '\t1\t3'))).toThrow(
      /^Line 6, column 2: row 1 of mpc.bus has 12 columns where others have 13/,
    );
    expect(() => parseCase(SMALL_CASE.slice(0, SMALL_CASE.indexOf('0.09')))).toThrow(
      /^Line 15.*truncated: it ends at row 2 of mpc.branch/,
    );
    expect(() => parseCase(SMALL_CASE.replace('];', ''))).toThrow(/^Line 10.*before mpc.bus is closed/);
    expect(() => parseCase(`${SMALL_CASE}mpc.bus(:, 3) = mpc.bus(:, 3) / 1`)).toThrow(/truncated/);
  });

  test('name what is not a case', () => {
    expect(() => parseCase('')).toThrow(/is empty/);
    expect(() => parseCase('x = 1;')).toThrow(/not a MATPOWER case/);
    expect(() => parseCase('{"bus": []}')).toThrow(/is JSON, not a MATPOWER case/);
    expect(() => parseCase(Buffer.from('MATLAB 5.0 MAT-file'))).toThrow(/binary MAT-file/);
    expect(() => parseCase(undefined)).toThrow(InputError);
  });

  test.each(
    Object.entries({
      'a huge table': 'x = zeros(1e9, 1e9);',
      'a huge empty table': 'x = ones(0, 1e15);',
      'a far subscript': 'mpc.bus(1e12, 1) = 1;',
      'a doubling table': `x = 1; ${'x = [x x];'.repeat(60)}`,
      'a doubling text': `x = 'a'; ${'x = [x x];'.repeat(60)}`,
      'a doubling struct': `x.a = 1; ${'x.a = x; x.b = x;'.repeat(60)}`,
      'deep brackets': `x = ${'[('.repeat(1e5)}`,
      'deep blocks': 'if 1\n'.repeat(1e5),
      'a long sum': `x = ${'1 + '.repeat(1e5)}1;`,
      'a long path': `x${'.a'.repeat(1e5)} = 1;`,
    }),
  )('%s', (_, code) => expect(() => after(code)).toThrow(InputError));
});

describe.skipIf(!hasSharedCases)('published cases (skipped without ../shared)', () => {
  const files = (folder) =>
    hasSharedCases ? readdirSync(SHARED_CASES + folder).map((name) => `${folder}/${name}`) : [];

  test.each(files('matpower'))('%s has its sizes and sums', (file) => {
    const expected = JSON.parse(readFileSync(`${SHARED_CASES}reference.json`, 'utf8'))[file];
    const { bus, gen, branch } = parseCase(readFileSync(SHARED_CASES + file));
    expect([bus.length, gen.length, branch.length]).toEqual([
      expected.buses,
      expected.generators,
      expected.branches,
    ]);
    const sums = {
      sumPd: [bus, BUS.pd],
      sumQd: [bus, BUS.qd],
      sumR: [branch, BRANCH.r],
      sumX: [branch, BRANCH.x],
    };
    for (const [name, [table, index]] of Object.entries(sums)) {
      const sum = column(table, index).reduce((a, b) => a + b);
      expect(Math.abs(sum - expected[name]), name).toBeLessThanOrEqual(1e-10 * Math.abs(expected[name]));
    }
  });

  test.each(files('pglib'))('%s has the buses that its name gives', (file) => {
    const grid = parseCase(readFileSync(SHARED_CASES + file));
    expect(grid.bus).toHaveLength(Number(/case(\d+)/.exec(file)[1]));
    expect(grid.gencost).toHaveLength(grid.gen.length);
  });
});
