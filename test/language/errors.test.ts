import { describe, expect, test } from 'vitest';
import { FormulaError, InputError } from '../../core/errors.js';
import { limits } from '../../language/limits.js';
import { native, recorded } from './support.js';

function messageOf(source, constants) {
  try {
    recorded(source, 2, constants);
  } catch (error) {
    if (error instanceof FormulaError) return error.message;
    throw error;
  }
  return 'no error';
}

test('an error gives the line, the column, the remedy and an excerpt', () => {
  expect(messageOf(native('(x) => {\n    return x[0] * scale;\n}')).split('\n')).toEqual([
    expect.stringMatching(/^In the objective at 2:19: "scale" comes from outside.*constants: \{ scale \}/),
    '  return x[0] * scale;',
    '                ^',
  ]);
});

test('the excerpt of a long line is short', () => {
  const [, excerpt, caret] = messageOf(`${'x[0] + '.repeat(999)}y${' + 1'.repeat(999)}`).split('\n');
  expect(excerpt.length).toBeLessThan(100);
  expect(excerpt[caret.indexOf('^')]).toBe('y');
});

test.each([
  ['(x) => x[0] ^ 2', 'Write "**"'],
  ['(x) => sin(x[0])', 'write "Math.sin"'],
  ['(x) => e * x[0]', '"e" comes from outside'],
  ['(x) => __vi_import_0__.scale * x[0]', 'constants: { scale }'],
  ['(x) => Math.random()', 'pass them as parameters'],
  ['(x) => Math.sine(x[0])', 'no property "sine"'],
  ['(x) => Math.log(x[0], 10)', 'log takes one argument'],
  ['(x) => Math.pow(x[0])', 'pow takes two arguments'],
  ['(x) => x[2]', 'index 2 is out of range'],
  ['([a, b, c]) => a + b + c', 'at 1:9: index 2 is out of range'],
  ['(x, p) => p[0]', 'the array is empty'],
  ['(x) => ({ 1: 2 })[x[0]]', 'the name of a property must be known at compile time'],
  ['(x) => x[0] | 0', 'Math.trunc'],
  ['(x) => x * 2', 'has an array'],
  ['(a, b) => a * b', 'unpack an argument'],
  ['({ a, b }) => a * b', 'square brackets'],
  ['(x) => (0 < x[0] < 1 ? 1 : 2)', 'Write a range as'],
  ['(x) => Math.max.apply(null, x)', 'f(...array)'],
  ['(x) => Object.assign({}, x)', 'this has keys, values, entries'],
  ['(x) => parseFloat(x[0])', 'parseFloat is not supported'],
  ['(x) => x.find((v) => v > 0)', 'the result of find must be known at compile time'],
  ['(x) => [1].find((v) => v > 1) * x[0]', 'no element meets'],
  ['(x) => x.sort()[0]', 'arrays have no "sort"'],
  ['(x) => x.filter((v) => v > 0).length', 'known at compile time'],
  ['(x) => { const r = []; if (x[0] > 0) r.push(1); return r.length; }', 'the length of an array'],
  ['(x) => { let y; if (x[0] > 0) y = 1; return y + 1; }', 'on every path'],
  ['(x) => { if (x[0] > 0) return 1; }', 'End every path with "return"'],
  ['(x) => ({ value: x[0] })', 'gives an object'],
  ['(x) => { total = x[0]; return total; }', 'cannot be assigned'],
  ['(x) => { console.log(x); return 1; }', 'cannot print'],
  ['(x) => { if (x[0] < 0) throw 1; return 1; }', 'Return NaN or Infinity'],
  ['async (x) => x[0]', 'an async function'],
  ['function* (x) { yield x; }', 'a generator'],
  ['class { }', 'not a plain function'],
  ['function (x) { return this.k; }', '"this" is not supported'],
  ['(x) => x.constructor', '"constructor" is not available'],
  ['(x) => Math.sin["constructor"]("return 1")()', '"constructor" is not available'],
  ['(x) => { const o = {}; o.__proto__.k = 1; return 1; }', '"__proto__" is not available'],
  ['Math.sin', 'native or bound'],
  ['((x) => x[0]).bind(null)', 'native or bound'],
])('the function %s is refused', (text, part) => {
  expect(messageOf(native(text))).toContain(part);
});

test.each([
  [' ', 'is empty'],
  ['2 x[0]', 'Write a product with "*"'],
  ['2x[0]', 'Write a product with "*"'],
  ['2(x[0] + 1)', 'Write a product with "*"'],
  ['(x[0] + 1', 'ends too soon'],
  ['x[0] + * 2', 'at 1:8'],
  ['x[0] − 1', 'Write "-"'],
  ['x[0]²', 'Write "^2"'],
  ['-1 <= x[0] < 1 ? 1 : 2', 'Write a range as'],
  ['x[0].^2', 'without the point'],
  ['x[0] if x[0] > 0 else 0', 'condition ? a : b'],
  ['if(x[0] > 0, 1, 2)', 'condition ? a : b'],
  ['x[0] > 0 and x[1] > 0', '"&&" for and'],
  ['2 * |x[0]|', 'abs(a)'],
  ['x[0] # first', 'comment starts with'],
  ['f(x) = x[0]', 'only the right-hand side'],
  ['y ~ x[0]', 'only the right-hand side'],
  ['var * x[0]', 'a word of JavaScript'],
  ['x[0] * in', 'a word of JavaScript'],
  ['np.exp(x[0])', 'without a prefix'],
  ['exp[x[0]]', 'Call it with round brackets'],
  ['2 * [x[0] + 1]', 'Group terms with round brackets'],
  ['1,5 * x[0]', 'decimals with a point'],
  ['x[0]\nx[1]', 'is not used'],
  ['y = x[0]', 'only the right-hand side'],
  ['--x[0]', 'cannot be changed'],
  ['Exp(x[0])', 'Did you mean "exp"'],
  ['x0 + 1', 'can use x, p'],
  ['toString', 'is not defined'],
  ['x[0] + "1"', 'has a string'],
])('the formula %j is refused', (text, part) => {
  expect(messageOf(text)).toContain(part);
});

describe('constants', () => {
  test('never run', () => {
    let calls = 0;
    const constants = {
      get k() {
        return ++calls;
      },
      count: () => ++calls,
    };
    expect(messageOf('k', constants)).toContain('is a getter');
    expect(messageOf('count()', constants)).toContain('In the helper function count at 1:');
    expect(calls).toBe(0);
  });

  test('are never hidden by an input in silence', () => {
    expect(messageOf('x[0]', { x: [5, 5] })).toContain('hides the constant');
  });

  test('cannot be changed, or be of any class', () => {
    expect(messageOf('t[0] = 1', { t: [0] })).toContain('cannot be changed');
    expect(messageOf('m.size', { m: new Map() })).toContain('"m" is not a number, an array');
    expect(() => recorded('1', 1, [1])).toThrow(InputError);
  });
});

describe('limits', () => {
  const deep = 20_000;

  test.each([
    ['length', '1+'.repeat(limits.length / 2) + 1, 'characters'],
    ['brackets', `${'('.repeat(deep)}1${')'.repeat(deep)}`, 'nesting'],
    ['blocks', '{'.repeat(deep), 'nesting'],
    ['signs', `${'- '.repeat(deep)}1`, 'nesting'],
    ['powers', `${'2^'.repeat(deep)}1`, 'nesting'],
    ['conditions', `${'1 ? 1 : '.repeat(deep)}1`, 'nesting'],
    ['patterns', `let ${'['.repeat(deep)}`, 'nesting'],
    ['new', `${'new '.repeat(deep)}x`, 'nesting'],
    [
      'every kind of nesting at once',
      'x.map((v) => { if (v) for (;;) return 1 || 1 && 1 == 1 < 1 + 1 * -['.repeat(deep),
      'nesting',
    ],
    ['members', `x${'.a'.repeat(deep)}`, 'nest deeper'],
    ['optional members', `x${'?.a'.repeat(deep)}`, 'nest deeper'],
    ['recursion', 'const f = (v) => v > 0 ? f(v - 1) : 0; f(x[0])', 'nest deeper'],
    [
      'recursion through loops',
      'function f(v) { for (;;) if (v > 0) x.some(() => f(v - 1)); } f(x[0])',
      'nest deeper',
    ],
    [
      'recursion through switch',
      'function f(v) { switch (v) { case 1: for (const a of x) return f(v - 1); } } f(x[0])',
      'nest deeper',
    ],
    ['a cyclic result', 'const a = []; a.push(a); a', 'nest deeper'],
    ['an endless loop', 'for (;;);', 'passes'],
    ['a loop on the inputs', 'let y = x[0]; while (y > 1) y /= 2; y', 'depends on the inputs'],
    ['nested loops', 'for (let i = 1; i < 1e99; i *= 1.01) for (let j = 1; j < 1e99; j *= 1.01);', 'steps'],
    ['branching recursion', 'const f = (n) => n ? f(n - 1) + f(n - 1) : 1; f(60)', 'steps'],
    [
      'operations',
      'let y = x[0]; const f = (n) => n ? f(n - 1) + f(n - 1) : y = sin(y * y + 1) * y * y; f(17)',
      'operations',
    ],
    ['a huge array', 'Array(1e9).length', 'longer than'],
    ['a far index', 'const a = []; a[1e9] = 1; 1', 'longer than'],
    ['a doubling array', 'let a = [1]; for (;;) a = a.concat(a);', 'longer than'],
  ])('stop %s', (_name, text, part) => {
    expect(messageOf(text)).toMatch(new RegExp(`^[^\\n]*${part}`));
  });

  test('leave room for a sum of 20,000 terms', () => {
    const terms = Array.from({ length: 20_000 }, (_, index) => `(x[0] - ${index} * x[1])^2`);
    expect(recorded(terms.join(' + '), 2)([0, 1])).toEqual([(19_999 * 20_000 * 39_999) / 6]);
  });

  test('leave room for the stated nesting, and for a recursion over 128 variables', () => {
    const levels = limits.nesting - 1;
    expect(recorded(`${'(1 + '.repeat(levels)}x[0]${')'.repeat(levels)}`, 1)([1])).toEqual([limits.nesting]);
    const sum = 'function sum(i) { if (i === x.length) return 0; return x[i] + sum(i + 1); } sum(0)';
    expect(recorded(sum, 128)(Array(128).fill(1))).toEqual([128]);
  });

  test('leave room for a long loop that may end at any pass', () => {
    const text =
      'let s = 0; for (let i = 0; i < 5000; i++) { let t = i; t += 1; if (t > x[0]) break; s += t; } s';
    expect(recorded(text, 1)([100])).toEqual([5050]);
  });
});
