import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatCase } from '../../../../problems/acopf/case/format.js';
import { parseCase } from '../../../../problems/acopf/case/parse.js';
import { SMALL_CASE } from './fixtures.js';

const small = parseCase(`${SMALL_CASE}mpc.if.map = [1 2]; mpc.note = 'a note'; mpc.dcline = [1 2 1];`);
const solution = {
  status: 'converged',
  objective: 3210.5,
  maxViolation: 1e-5,
  seconds: 0.5,
  bus: [1, 2, 3].map((id) => ({
    vm: 1 + id / 100,
    va: 1 - id,
    price: 30 + id,
    reactivePrice: 0.5,
    muVmax: 7,
    muVmin: 8,
  })),
  gen: [{ pg: 152.5, qg: 7, muPmax: 1, muPmin: 2, muQmax: 3, muQmin: 4 }],
  branch: [1, 2].map((k) => ({
    pf: k,
    qf: 2 * k,
    pt: -k,
    qt: -2 * k,
    muSf: 5,
    muSt: 6,
    muAngmin: 7,
    muAngmax: 8,
  })),
};

test('a written case reads back, with generator rows padded to version 2', () => {
  const gen = [[...small.gen[0], ...new Array(11).fill(0)]];
  expect(parseCase(formatCase(small))).toEqual({ ...small, gen });
});

test('any number and any name read back exactly', () => {
  const name = fc.string({ unit: 'grapheme' });
  const property = fc.property(fc.array(fc.double(), { minLength: 1 }), name, (numbers, text) => {
    const extras = { numbers: [numbers.map((value) => value + 0)], names: { cells: [[text, text]] } };
    expect(parseCase(Buffer.from(formatCase({ ...small, name: text, extras }))).extras).toEqual(extras);
  });
  fc.assert(property, { seed: 3, numRuns: 300 });
});

test("a solution goes into MATPOWER's result columns, and the grid is left alone", () => {
  const before = structuredClone(small);
  const solved = parseCase(formatCase(small, solution));
  expect(solved.bus[1]).toEqual([2, 1, 90, 30, 0, 0, 1, 1.02, -1, 230, 1, 1.1, 0.9, 32, 0.5, 7, 8]);
  expect(solved.gen[0].slice(0, 6)).toEqual([1, 152.5, 7, Infinity, -Infinity, 1.01]);
  expect(solved.branch[1].slice(11)).toEqual([-30, 30, 2, 4, -2, -4, 5, 6, 7, 8]);
  expect(solved.gen[0].slice(20)).toEqual([0, 1, 2, 3, 4]);
  expect(solved.extras).toMatchObject({ f: [[3210.5]], success: [[1]], et: [[0.5]] });
  expect(formatCase(small, { ...solution, status: 'time-limit' })).toContain('mpc.success = 0;');
  expect(formatCase(solved, solution)).toBe(formatCase(small, solution));
  expect(small).toEqual(before);
});

test('branches without angle limits get none', () => {
  const grid = { ...small, branch: small.branch.map((row) => row.slice(0, 11)) };
  expect(parseCase(formatCase(grid, solution)).branch[0].slice(11, 14)).toEqual([-360, 360, 1]);
});

test('refuses the solution of another grid, and a field name that would be code', () => {
  expect(() => formatCase(small, { ...solution, gen: [] })).toThrow(/another grid: it has 0 gen rows, not 1/);
  expect(() => formatCase({ ...small, extras: { 'a = 1; b': 'c' } })).toThrow(/cannot name a field/);
});
