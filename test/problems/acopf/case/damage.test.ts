import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../../../core/errors.js';
import { parseCase } from '../../../../problems/acopf/case/parse.js';
import { SMALL_CASE } from './fixtures.js';

const WITH_CODE = `${SMALL_CASE}define_constants;
[A, B] = idx_bus; pf = 0.85;
if pf < 1 && ~isempty(mpc.gen)
  k = find(mpc.bus(:, PD) > 0);
  mpc.bus(k, [PD QD]) = mpc.bus(k, PD) * [pf, sin(acos(pf))] ./ 1e3;
  mpc.gen(end + 1, :) = [2:3, zeros(1, size(mpc.gen, 2) - 2)]';
end
`;

function outcome(input) {
  try {
    return parseCase(input);
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}

function expectGridOrMessage(input) {
  const result = outcome(input);
  if (typeof result === 'string') return expect(result).not.toMatch(/undefined|\[object/);
  for (const table of [result.bus, result.gen, result.branch, result.gencost]) {
    expect(
      table.every((row) => row.length === table[0].length && row.every((cell) => typeof cell === 'number')),
    ).toBe(true);
  }
}

test('the undamaged file reads', () => {
  expect(parseCase(WITH_CODE).gen).toHaveLength(2);
});

test('a file cut at any point is called truncated, or has only whole tables', () => {
  const whole = parseCase(SMALL_CASE);
  for (let length = SMALL_CASE.indexOf('mpc.baseMVA'); length < SMALL_CASE.length; length++) {
    const result = outcome(SMALL_CASE.slice(0, length));
    if (typeof result === 'string') expect(result, `cut at ${length}`).toMatch(/truncated/);
    else {
      expect([result.bus, result.gen, result.branch]).toEqual([whole.bus, whole.gen, whole.branch]);
      expect([[], whole.gencost]).toContainEqual(result.gencost);
    }
  }
});

test('spliced text ends in a grid or a named error', () => {
  const piece = fc.constantFrom(
    '',
    ...'[]{}();,:\'"%.=+-*/^~&|\n 09e',
    '...',
    'end',
    'if ',
    '1e9',
    'NaN',
    '[]',
    'mpc',
  );
  const splice = fc.tuple(fc.nat(WITH_CODE.length), fc.nat(6), piece);
  const property = fc.property(fc.array(fc.noBias(splice), { minLength: 1, maxLength: 3 }), (splices) => {
    const cut = (text, [at, length, insert]) => text.slice(0, at) + insert + text.slice(at + length);
    expectGridOrMessage(splices.reduce(cut, WITH_CODE));
  });
  fc.assert(property, { seed: 11, numRuns: 5000 });
});

test('flipped bytes end in a grid or a named error', () => {
  const flips = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
  const property = fc.property(fc.constantFrom('utf8', 'utf16le'), flips, (encoding, changes) => {
    const bytes = Buffer.from(WITH_CODE, encoding);
    for (const [at, value] of changes) bytes[at % bytes.length] = value;
    expectGridOrMessage(bytes);
  });
  fc.assert(property, { seed: 12, numRuns: 2000 });
});

test('a cell lost from any bus row is blamed on that row', () => {
  const property = fc.property(fc.nat(2), fc.integer({ min: 1, max: 12 }), (row, cell) => {
    const lines = SMALL_CASE.split('\n');
    lines[5 + row] = lines[5 + row].split('\t').toSpliced(cell, 1).join('\t');
    expect(outcome(lines.join('\n'))).toMatch(
      new RegExp(`^Line ${6 + row}, .*row ${row + 1} of mpc.bus has 12`),
    );
  });
  fc.assert(property, { seed: 13 });
});
