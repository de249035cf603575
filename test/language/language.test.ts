import { describe, expect, test } from 'vitest';
import { freeNames, parseSource } from '../../language/index.js';
import { sharedJson } from '../support/shared.js';
import { computed, native, recorded } from './support.js';

const points = [
  [0.5, -1.25, 2],
  [-3, 0.75, 0],
  [2.5, 2.5, -0.5],
  [0, 4, 1],
];

// As text, so that no compiler comes between the test and the syntax.
const functions = [
  '([a, b, c]) => a * (b - c) ** 2 / 3',
  'function named(x) { var s = 0, i; for (i = 0; i < x.length; ++i) s += x[i] * i; return s; }',
  '(x) => { let s = 1; for (const v of x) { s *= v + 5; s -= 1; s /= 2; s **= 2; s %= 7; } return s; }',
  '(x) => { let i = 0, s = 0; while (i < 3) s += x[i++]; do s += x[--i]; while (i > 1); return s; }',
  '(x) => { let s = 0; for (const v of x) { if (v < 0) continue; if (v > 2) break; s += v; } return s; }',
  '(x) => { let s = 0; rows: for (const a of x) for (const b of x) { if (a < b) continue rows; if (b > 3) break rows; s += a * b + 1; } return s; }',
  '(x) => { let y = x[1] ** 2 + 9; for (let i = 0; i < 9 && y > 1; i++) y /= 2; return y; }',
  '([a, b]) => { if (a < 0) return -a; else if (b > 3) { return b; } return a > b ? 1 : a === b ? 2 : 3; }',
  '([a, ...rest]) => { const [b, , d = 7] = rest; const { u, v = 2, ...others } = { u: a, w: 3 }; return u + v * b + d + others.w; }',
  '([a, b]) => { if (a > b) [a, b] = [b, a]; return 2 * a + b; }',
  '(x) => Math.max(...x, ...[0.6]) + Math.min(...x.map(Math.abs))',
  '(x) => { const r = []; x.forEach((v, i) => r.push(v - i)); return r.slice(1).concat(4, [5]).reduce((s, v) => 2 * s + v); }',
  '(x) => Array.from({ length: 3 }, (_, i) => x.at(-1 - i)).reduceRight((s, v, i) => s * i + v, 1)',
  '(x) => { const m = Array(2).fill(0).map(() => new Float64Array(2)); m[1][0] += x[0]; return m.flatMap((row) => [...row]); }',
  '(x) => { let s = 0; for (const [i, v] of x.entries()) s += v * (x[i + 1] ?? 2) * (x[i - 1] || 3); return s; }',
  '(x) => [x.some((v) => v > 2), x.every((v) => v >= 0), x.includes(0)].map(Number)',
  '(x) => { const k = ["u", "v", "u"]; return [x[k.indexOf("v")], k.indexOf("u", 1), k.indexOf("u", 3), k.indexOf("u", -1), k.findIndex((n) => n === "w"), x.find((_, i) => i > 1), +k.includes("v", 2)]; }',
  '(x) => [+(x[0] > 0 > (x[1] > 0)), +((x[0] > 0) > 0.5)]',
  '(x) => x.filter((_, i) => i % 2 === 0).reverse()',
  '(x) => { const y = [...x]; y.unshift(y.pop()); y.push(y.shift() * 2); return y; }',
  '(x) => { const [u, v] = [[1, 2], [3, 4]]; const w = x[0] > 0 ? u : v; w[0] += x[1]; u[1] = 9; return [...u, ...v, ...w]; }',
  '(x) => { const g = []; if (x[0] > 0) return [0, 0]; g.push(x[1], x[2]); return g; }',
  '(x) => { let best; for (const at of x) if (best === undefined || at < best.at) best = { at, twice: 2 * at }; return best.twice; }',
  '(x) => { let last; for (const at of x) if (at > 2) last = { at }; return last === undefined ? 0 : last.at; }',
  '(x) => { let u = [1], v = [2]; for (let i = 0; i < 200; i++) if (x[i % 3] > i / 50) [u, v] = [v, u]; return [u[0], v[0]]; }',
  '(x) => (x[0] > 0 ? Math.sin : Math.cos)(x[1])',
  '(x) => { return power(x[0], 3); function power(a, n) { return n ? a * power(a, n - 1) : 1; } }',
  '(x) => { const fs = []; for (let i = 0; i < 3; i++) fs.push(() => x[i]); return fs.map((f) => f()); }',
  '(x) => { const o = { k: 2, twice(v) { return 2 * v; } }; o.j = x[0]; return Object.values({ ...o, twice: 1 }).concat(o.twice(o["k"]), o.no?.such ?? 5); }',
  '(x) => { let y = 0; switch (Math.sign(x[0])) { case 1: y += 1; case 0: y += 2; break; default: y = x[1]; } return y; }',
  '(x) => { switch (Math.sign(x[0])) { case 1: return 5; case 0: return 6; default: return x[1]; } }',
  '(x) => (x[0] > 0) * 2 + !x[2] + (x[0] && 5) + (x[2] || 7) + (x[1] > 0 && 3) + (7 >> 1 | 4) + ~1',
  '(t)=>{let e=0,n=!0,r=void 0;for(var o=0;o<3;o++)t[o]>0&&(e+=t[o],n=!1),r??=o;return n||(e*=2),e+r+(typeof r>"u")}',
  '(x) => [Math.round, Math.ceil, Math.trunc, Math.sign, Math.floor].flatMap((f) => x.map(f))',
  '(x) => [Math.hypot(...x), Math.log2(x[0] + 4), Math.log10(x[0] + 4), x[0] % 2, 5 % x[1], Math.hypot(1e150 * x[0], 1e160) / 1e160]',
];

describe.each(functions)('%s', (text) => {
  const source = native(text);

  test('records what JavaScript computes', () => {
    const compute = recorded(source, 3);
    for (const x of points)
      expect(compute(x)).toEqual([source([...x])].flat().map((y) => expect.closeTo(y, 12)));
  });

  test('computes it on plain numbers, from a string too', () => {
    for (const x of points)
      for (const form of [source, text]) expect(computed(form, x)).toEqual(source([...x]));
  });
});

test('min and max pass on NaN from any place', () => {
  const compute = recorded(
    '[min(x[0], x[1]), min(x[1], x[0]), max(1, x[0]), max(x[1], x[0], 2), max(x[1], NaN)]',
    2,
  );
  expect(compute([NaN, 1])).toEqual([NaN, NaN, NaN, NaN, NaN]);
});

test('round sends halves up, and nothing below them', () => {
  expect(recorded('x.map(round)', 4)([2.5, -2.5, 0.49999999999999994, Infinity])).toEqual([
    3,
    -2,
    0,
    Infinity,
  ]);
});

test.each([
  ['-x[0]^2', -9],
  ['2^-1 * x[0]', 1.5],
  ['2^x[0]^2 + 1', 513],
  ['ln(e) + cos(pi) + Math.cos(PI) + sqrt(x[0] + 1)', 1],
  ['arctan2(0, -x[0]) / π + arcsinh(0)', 1],
  ['const a = x[0] + 1; a * a', 16],
  ['let s = 0\nfor (const v of x) s += v\nreturn s', 3],
  ['([a]) => a^2 + abs(-1)', 10],
  ['010 * x[0]', 30],
  ['\uFEFF x[0] // a comment\r\n', 3],
])('the formula %j gives %d', (text, value) => {
  expect(recorded(text, 1)([3])).toEqual([value]);
});

test("a user's name shadows a built-in one", () => {
  expect(parseSource('e * pi + E', { label: 'formula', constants: { pi: 3 } })({ e: 2 })).toBe(6 + Math.E);
});

test('free names are listed in order, without functions, properties and local names', () => {
  const found = freeNames('const k = 1 / tau; a * exp(-t * k) + Math.PI * [e].map((v) => v + c)[0] + v + a');
  expect(found.map(({ name }) => name)).toEqual(['tau', 'a', 't', 'e', 'c', 'v']);
  expect(found.filter(({ builtIn }) => builtIn)).toEqual([{ name: 'e', builtIn: true }]);
});

test('methods are read like functions', () => {
  const methods = native('{ objective(x) { return 2 * x[0]; }, "two words"([a]) { return 3 * a; } }');
  expect(Object.values(methods).map((method) => computed(method, [5]))).toEqual([10, 15]);
});

describe('constants', () => {
  test('hold numbers, arrays, typed arrays, objects and helpers, which see one another', () => {
    const constants = {
      k: 2,
      table: [[1, 2]],
      weights: Float32Array.of(0.5),
      shape: { mode: 'a' },
      sine: Math.sin,
      scale: native('(v) => k * v'),
    };
    const source = native(
      '(x) => scale(x[0]) + table[0][1] * weights[0] + (shape.mode === "a" ? sine(x[0]) : 0)',
    );
    expect(recorded(source, 1, constants)([3])).toEqual([7 + Math.sin(3)]);
  });

  test('follow the inputs as an argument', () => {
    expect(computed((x, _p, { scale }) => scale * x[0], [3], { scale: 2 })).toBe(6);
  });

  test('are copied, cycles included, when the source is parsed', () => {
    const table = [1];
    table.push(table);
    const compute = parseSource('table[1][1][0]', {
      label: 'objective',
      constants: { table, unused: new Date(0) },
    });
    table[0] = 2;
    expect(compute({})).toBe(1);
  });

  test.each(['__vi_import_0__', 'import_helpers', 'helpers_js_1'])(
    'stand in for imports through %s',
    (module) => {
      expect(computed(native(`(x) => (0, ${module}.twice)(x[0])`), [3], { twice: (v) => 2 * v })).toBe(6);
    },
  );
});

const published = sharedJson('problems/bound-constrained.json');
test.skipIf(!published)('the published test problems agree with JavaScript (needs ../shared)', () => {
  for (const { objective, start } of published) {
    const exact = native(`(x) => ${objective}`)(start);
    expect(Math.abs(recorded(objective, start.length)(start)[0] - exact)).toBeLessThanOrEqual(
      1e-12 * Math.abs(exact),
    );
  }
});

const models = sharedJson('problems/nist-strd.json');
test.skipIf(!models)("NIST's models agree with JavaScript (needs ../shared)", () => {
  for (const { model, parameters, certified, data } of models) {
    const inputs = Object.fromEntries([
      ...parameters.map((name, index) => [name, certified[index]]),
      ...Object.entries(data)
        .filter(([name]) => name !== 'y')
        .map(([name, column]) => [name, column[0]]),
    ]);
    expect(
      freeNames(model)
        .map(({ name }) => name)
        .sort(),
    ).toEqual(Object.keys(inputs).sort());
    expect(parseSource(model, { label: 'formula' })(inputs)).toBe(
      native(`({ ${Object.keys(inputs)} }) => ${model}`)(inputs),
    );
  }
});
