import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { cpuBackend } from '../../../backends/cpu/index.js';
import { referenceBackend } from '../../../backends/reference/index.js';
import { BackendError } from '../../../core/errors.js';
import { apply, defineBuffer, defineProgram, real } from '../../../core/index.js';
import { operations } from '../../../core/ir/operations.js';
import { numberFormats } from '../../../core/ir/precision.js';
import { validateProgram } from '../../../core/ir/validate.js';
import { countStatements } from '../../../core/ir/walk.js';
import { lowerDoubleSingle } from '../../../core/passes/double-single.js';
import { checkDoubleSingle } from '../../../core/passes/double-single-check.js';
import { joinNumbers, splitNumbers } from '../../../core/passes/double-single-host.js';
import { Rewriter } from '../../../core/passes/rewriter.js';
import { compileKernel } from '../../support/kernels.js';
import { inPairs, unrolled } from './support.js';

const { epsilon, huge } = numberFormats.f32x2;
const [input, output] = [defineBuffer('input', 2), defineBuffer('output', 1)];
const representable = (x) => joinNumbers(splitNumbers([x]), new Float64Array(1))[0];
const numbers = (smallest, largest) =>
  fc
    .tuple(fc.integer({ min: 0, max: 2 ** 24 }), fc.integer({ min: smallest, max: largest }), fc.boolean())
    .map(([k, power, negative]) =>
      representable((negative ? -1 : 1) * (1 + ((k * Math.E) % 1)) * 2 ** power),
    );
const pairsOf = (a, b = a) => fc.sample(fc.tuple(a, b), { seed: 7, numRuns: 2000 });
const everyPair = (list) => list.flatMap((a) => list.map((b) => [a, b]));

async function evaluate(backend, formula, pairs) {
  const body = (warp) => warp.store(output, 0, formula(...warp.loadRow(input)));
  return (await (await compileKernel(backend, { body }))(pairs.length, { input: pairs.flat() })).output;
}

function operation(op) {
  const { takes, gives } = operations[op];
  return (...args) => {
    const result = apply(op, ...args.slice(0, takes.length));
    return gives === 'bool' ? apply('select', result, 1, 0) : result;
  };
}

async function worstError(backend, formula, pairs, scale = (expected) => Math.abs(expected)) {
  const actual = await evaluate(backend, formula, pairs);
  const errors = pairs.map(
    ([a, b], row) => Math.abs(actual[row] - formula(a, b)) / scale(formula(a, b), a, b),
  );
  return Math.max(...errors);
}

describe.each([referenceBackend, cpuBackend])('pairs on $name', (host) => {
  const backend = inPairs(host);
  const ordinary = pairsOf(numbers(-30, 30));

  test.each(['add', 'sub'])('%s is accurate beside its terms', async (op) => {
    const pairs = [...ordinary, ...pairsOf(numbers(0, 0)), ...pairsOf(numbers(123, 125))];
    const scale = (_, a, b) => Math.abs(a) + Math.abs(b);
    expect(await worstError(backend, operation(op), pairs, scale)).toBeLessThan(epsilon / 2);
  });

  test.each(['mul', 'div'])('%s is accurate, also near huge', async (op) => {
    const pairs = [...ordinary, ...pairsOf(numbers(120, 125), numbers(0, 0))];
    expect(await worstError(backend, operation(op), pairs)).toBeLessThan(epsilon);
  });

  test.each([
    ['a root', (a) => real`sqrt(abs(${a}))`],
    ['a product with a literal', (a) => real`${a} * 0.1`],
    ['a product with a short literal', (a) => real`3 * ${a}`],
    ['a product with a power of two', (a) => real`${a} * 8`],
    ['a literal over a number', (a) => real`${Math.PI} / ${a}`],
    ['a number over a literal', (a) => real`${a} / 7`],
  ])('%s is accurate', async (_, formula) => {
    expect(await worstError(backend, formula, ordinary)).toBeLessThan(epsilon);
  });

  test.each(['exp', 'expm1', 'log', 'log1p', 'pow', 'cbrt', 'sin', 'cos', 'atan', 'atan2', 'tanh', 'asinh'])(
    '%s has 13 digits',
    async (op) => {
      const pairs = pairsOf(numbers(-3, 1).map(Math.abs)).slice(0, 200);
      const scale = (expected) => Math.max(Math.abs(expected), 0.1);
      expect(await worstError(backend, operation(op), pairs, scale)).toBeLessThan(1e-13);
    },
  );

  const close = [0, 0.5, 1, 1.5, 2.5, 4, 2 ** 23 + 0.5, 2 ** 23 + 1.5, 2 ** 30 + 0.5, 2 ** 30 + 1.5]
    .flatMap((x) => [x, x * (1 + 2 ** -40), x * (1 - 2 ** -40)])
    .flatMap((x) => [x, -x].map(representable));
  const unsigned = (list) => list.map((x) => x + 0);

  test.each([
    'neg',
    'abs',
    'min',
    'max',
    'floor',
    'round',
    'less',
    'lessOrEqual',
    'equal',
    'exponent',
    'toInt',
  ])('%s is exact where only the low parts decide', async (op) => {
    const fits = (x) => (op !== 'exponent' || x !== 0) && (op !== 'toInt' || Math.abs(x) < 2 ** 24);
    const pairs = everyPair(close.filter(fits));
    const expected = pairs.map(([a, b]) => operation(op)(a, b));
    expect(unsigned(await evaluate(backend, operation(op), pairs))).toEqual(unsigned(expected));
  });

  test.each('add sub mul div sqrt abs min max floor round less lessOrEqual equal isFinite isNaN'.split(' '))(
    '%s treats infinities, NaN and overflow as f32 does',
    async (op) => {
      const pairs = everyPair([0, 4, -4, Infinity, -Infinity, NaN, 2 * huge, -2 * huge]);
      const expected = pairs.map(([a, b]) => Math.fround(operation(op)(a, b)));
      const actual = await evaluate(backend, operation(op), pairs);
      expect(unsigned(actual.map(Math.fround))).toEqual(unsigned(expected));
    },
  );

  test('an overflow equals infinity', async () => {
    const pairs = [[huge * 1.1, Infinity]];
    for (const factor of [16, 17])
      expect(await evaluate(backend, (a, b) => real`${a} * ${factor} == ${b} ? 1 : 0`, pairs)).toEqual([1]);
  });

  test.each([1, 2, 7, 32])('reduces %i lanes', async (lanes) => {
    const [vectors, results] = [defineBuffer('vectors', lanes), defineBuffer('results', 3)];
    const body = (warp) =>
      warp.storeRow(
        results,
        ['add', 'min', 'max'].map((op) => warp.reduce(op, warp.loadVector(vectors))),
      );
    const data = Array.from({ length: lanes }, (_, lane) => representable(1 + Math.sin(lane + 1) * 1e-9));
    const [sum, least, most] = (await (await compileKernel(backend, { lanes, body }))(1, { vectors: data }))
      .results;
    expect(sum / data.reduce((a, b) => a + b)).toBeCloseTo(1, 13);
    expect([least, most]).toEqual([Math.min(...data), Math.max(...data)]);
  });

  test('passes the self-test', async () => {
    await expect(checkDoubleSingle(await backend.open({}))).resolves.toBeUndefined();
  });
});

/** Cancels (x + y) - x and its kin, as a compiler with fast maths does. With `ignoresPins` it sees through the guards too. */
function fastMaths(ignoresPins) {
  class Simplifier extends Rewriter {
    statement(statement) {
      const [a, b] = statement.args?.map((id) => this.values[id]) ?? [];
      if (ignoresPins && b === -Infinity) this.values[statement.id] = a;
      else if (statement.op === 'sub' && a.op === 'add' && a.args.includes(b))
        this.values[statement.id] = a.args[1 - a.args.indexOf(b)];
      else if (statement.op === 'sub' && b.op === 'sub' && b.args[0] === a)
        this.values[statement.id] = b.args[1];
      else super.statement(statement);
    }
  }
  return (program) => ({
    ...program,
    kernels: program.kernels.map((kernel) => new Simplifier(kernel, program.buffers).run()),
  });
}

test('the guards hold against a compiler that cancels terms', async () => {
  const device = await inPairs(referenceBackend, { after: fastMaths(false) }).open({});
  await expect(checkDoubleSingle(device)).resolves.toBeUndefined();
});

test('the self-test refuses a compiler that sees through the guards', async () => {
  const device = await inPairs(referenceBackend, { after: fastMaths(true) }).open({});
  await expect(checkDoubleSingle(device)).rejects.toThrow(BackendError);
  await expect(checkDoubleSingle(device)).rejects.toThrow(/cannot compute in f32x2.*Use the precision f32/);
});

test('structural zeros cost nothing, whether the layout comes before or after', () => {
  const vectors = defineBuffer('vectors', 4);
  const body = (warp) => {
    const [x, matrix] = [warp.loadVector(vectors), warp.matrix()];
    for (let i = 0; i < 4; i++) for (let j = 0; j < 4; j++) matrix.set(i, j, 0);
    const product = warp.vector((lane) => real`${matrix.at(lane, 1)} * ${x.at(lane)}`);
    warp.store(output, 0, warp.reduce('add', product));
  };
  const program = defineProgram('f32x2', { kernel: { lanes: 4, body } });
  for (const result of [unrolled(lowerDoubleSingle(program)), lowerDoubleSingle(unrolled(program))]) {
    validateProgram(result);
    expect(countStatements(result.kernels[0].body)).toBe(2);
  }
});

test('splitting keeps 48 bits, signed zeros, infinities and NaN', () => {
  const special = [0, -0, Infinity, -Infinity, NaN, huge];
  expect([...joinNumbers(splitNumbers(special), new Float64Array(6))]).toEqual(special);
  expect(representable(1e300)).toBe(Infinity);
  expect(Math.abs(representable(Math.PI) / Math.PI - 1)).toBeLessThan(2 ** -48);
});
