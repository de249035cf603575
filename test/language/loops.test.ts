import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { gradientOf, hessianOf } from '../../core/index.js';
import { validateProgram } from '../../core/ir/validate.js';
import { countStatements, walk } from '../../core/ir/walk.js';
import { parseSource } from '../../language/index.js';
import { worthRolling } from '../../language/rolling.js';
import { interpreted, native, recorded, smoothFormula } from './support.js';

const list = (length, element) => Array.from({ length }, (_, k) => element(k));

function dataOf(n) {
  const [t, y] = [list(n, (k) => k / n), list(n, (k) => Math.sin(7 * k) + 1.5)];
  return {
    n,
    t,
    y,
    rows: t.map((time, k) => ({ time, y: y[k], name: `row ${k}` })),
    pairs: t.map((time, k) => [time, y[k]]),
    group: list(n, (k) => (k * k) % 3),
    order: list(n, (k) => (7 * k) % n),
  };
}

/** The value, the gradient and the Hessian. `from` is the least size of a loop that is rolled. */
function derivatives(text, constants, from) {
  const usual = { ...worthRolling };
  Object.assign(worthRolling, { operations: from, steps: from, fillingPasses: 0 });
  try {
    const formula = parseSource(native(text), { label: 'objective', constants });
    return interpreted({ x: 3, p: constants.n }, (x, p) => {
      const value = formula({ x, p });
      const gradient = gradientOf(value, x);
      return [value, ...gradient, ...hessianOf(gradient, x).flat()];
    });
  } finally {
    Object.assign(worthRolling, usual);
  }
}

function loopsIn({ body }) {
  let count = 0;
  walk(body, ({ kind }) => (count += kind === 'range'));
  return count;
}

function expectClose(got, wanted) {
  const scale = Math.max(1, ...wanted.map(Math.abs));
  expect(Math.max(...got.map((number, k) => Math.abs(number - wanted[k]))) / scale).toBeLessThan(1e-11);
}

const withData = (body) =>
  `(x, p, { n, t, y, rows, pairs, group, order }) => { const [a, b, c] = x; ${body} }`;

function compareForms(text, x, n = 24) {
  const constants = dataOf(n);
  const p = list(n, (k) => Math.cos(3 * k));
  const [rolled, unrolled] = [0, Infinity].map((from) => derivatives(text, constants, from));
  validateProgram(rolled.program);
  const got = rolled(x, p);
  expectClose(got, unrolled(x, p));
  expectClose(got.slice(0, 1), [native(text)([...x], [...p], constants)]);
  return rolled.kernel;
}

const step =
  'const f = ([u, v]) => [v, -a * Math.sin(u) - b * v]; const go = (s) => s.map((u, k) => u + 0.02 * f(s)[k]);';

const forms = {
  'a sum over constants':
    'let s = 0; for (let i = 0; i < n; i++) s += (a * Math.exp(b * t[i]) - y[i]) ** 2; return s;',
  'a sum over parameters':
    'let s = 0; for (const v of p) s += Math.log(b * b) + ((v - a) / b) ** 2; return s;',
  reduce: 'return y.reduce((s, v, i) => s + Math.sin(a * v + b * t[i]), c);',
  'reduce with no first value': 'return p.reduce((s, v) => Math.tanh(a * s) + v * b);',
  reduceRight: 'return p.reduceRight((s, v) => s * a + v, 0);',
  'map and then reduce':
    'return t.map((u) => a * Math.exp(-b * u)).map((m, i) => m - y[i]).reduce((s, r) => s + r * r, 0);',
  'forEach over objects':
    'let s = 0; rows.forEach(({ time, y }) => { s += (a + b * time - y) ** 4; }); return s;',
  'pairs and entries':
    'let s = 0; for (const [i, [u, v]] of pairs.entries()) s += i * (a * u - v * b) ** 2; return s;',
  slices:
    'const [first, ...rest] = p; const h = rest.slice(0, -3); let s = first; for (const v of h) s += Math.cos(a * v); return s;',
  'interleaved data':
    'let s = 0; for (let i = 0; i + 1 < p.length; i += 2) s += (a * p[i] + b - p[i + 1]) ** 2; return s;',
  'counting down': 'let s = 1; for (let i = n - 1; i >= 0; --i) s = s * a + y[i]; return s;',
  while: 'let i = 0, s = 0; while (i !== n) { s += Math.sin(a * y[i]); i += 1; } return s * i;',
  'a counter with rounded steps':
    'let s = c; for (let u = 0; u < 2; u += 0.1) s += u < 1 ? a * s * u : b; return s;',
  'a mean and then a spread':
    'const r = y.map((v) => Math.sin(a * v) * b); const m = r.reduce((s, v) => s + v) / n; return r.reduce((s, v) => s + (v - m) ** 2, 0);',
  'a mean of constants':
    'const m = y.reduce((s, v) => s + v, 0) / n; return y.reduce((s, v) => s + Math.cos(a * (v - m)), 0);',
  'an ODE on an array': `${step} let s = [c, 0]; for (let i = 0; i < n; i++) s = go(s); return s[0] * s[1];`,
  'an ODE in place':
    'const s = [c, 0]; for (let i = 0; i < n; i++) { s[1] -= 0.1 * a * s[0]; s[0] += 0.1 * b * s[1]; } return s[0];',
  'an ODE on an object':
    'let s = { u: c, v: 1 }; for (let i = 0; i < n; i++) s = { ...s, u: s.u + 0.1 * a * Math.cos(s.u) }; return s.u;',
  'steps between observations': `${step} let s = [c, 0], e = 0; for (const v of y) { for (let k = 0; k < 9; k++) s = go(s); e += (s[0] - v) ** 2; } return e;`,
  'a kept trajectory': `${step} const path = [[c, 0]]; for (let i = 0; i < n; i++) path.push(go(path[i])); return y.reduce((s, v, i) => s + (path[i + 1][0] - v * path[i][1]) ** 2, 0);`,
  'a trajectory read out of order':
    'let s = c; const z = t.map((u) => (s = s * a + u * b)); let e = z[3] * z.at(-1); for (const k of order) e += z[k] ** 2 * y[k]; return e;',
  'a trajectory read in strides':
    'const z = []; let s = c; for (let i = 0; i < 3 * n; i++) z[i] = s = Math.sin(s + a) * b; return y.reduce((e, v, i) => e + (z[3 * i + 2] - v) ** 2, 0);',
  'a trajectory that is sampled':
    'const z = [c]; let s = c; for (let i = 1; i <= 5 * n; i++) { s = Math.sin(s * a + b); if (i % 5 === 0) z.push(s); } return y.reduce((e, v, i) => e + (z[i + 1] - v) ** 2, z.length);',
  'arrays that the first pass sets up':
    'const s = [c, 1], k = []; for (let i = 0; i < n; i++) { k[0] = s[1]; k[1] = -a * s[0]; for (let j = 0; j < 2; j++) s[j] += 0.1 * b * k[j]; } return s[0];',
  'a filter':
    'const z = new Float64Array(n); z[0] = c; z[1] = b; for (let i = 2; i < n; i++) z[i] = a * z[i - 1] - b * z[i - 2] + p[i]; return z.reduce((s, v) => s + v * v, 0);',
  'a filter that guards its start':
    'const z = Array(n); for (let i = 0; i < n; i++) z[i] = (i > 0 ? a * z[i - 1] : 0) + y[i] * b; return z[n - 1] + z[5];',
  'two passes over one array':
    'const z = y.map((v) => v * a); for (let i = 0; i < n - 2; i++) z[i] = Math.sin(z[i] + z[i + 1] * b); return z.reduce((s, v) => s + v * v, 0);',
  'a convolution':
    'let e = 0; for (let i = 0; i < n; i++) { let s = 0; for (let j = 0; j <= i; j++) s += y[i - j] * Math.exp(-a * t[j]); e += (b * s - p[i]) ** 2; } return e;',
  'a window':
    'let e = 0; for (let i = 0; i < n; i++) for (let j = Math.max(0, i - 2); j <= Math.min(n - 1, i + 2); j++) e += Math.sin(a * y[j] + b * t[i]); return e;',
  'reads past the end':
    'let s = 0; for (let i = 0; i < n; i++) { const v = p[i + 1]; s += (a * (v ?? 7) + b * (y[i - 1] || 3)) ** 2; } return s;',
  'a variable for each group':
    'let s = 0; for (let i = 0; i < n; i++) s += (x[group[i]] - y[i]) ** 4; return s;',
  'sums for each group':
    'const s = [0, 0, 0]; for (let i = 0; i < n; i++) s[group[i]] += Math.sin(a * y[i] + b); return s[0] * s[1] + s[2];',
  'a loop over the variables outside':
    'let s = 0; for (let k = 0; k < 9; k++) for (const v of y) s += Math.cos([...x, ...x, ...x][k] * v + k); return s;',
  'continue and break':
    'let s = 0; for (let i = 0; i < n; i++) { if (i % 3 === 0 || i & 4) continue; if (s > 2) break; s += a * a * y[i]; } return s * b;',
  'a second condition': 'let s = c, i = 0; for (; i < n && s < 3; i++) s += a * a + b * b; return s * s + i;',
  'return from inside':
    'let s = 0; for (const v of y) for (const u of t) { s += a * a * u * v; if (s > 4) return s * b; } return s;',
  'a label':
    'let s = 0; outer: for (const v of y) { for (const u of t) { if (u * v > b * b) continue outer; s += Math.sin(a * u); } s *= 0.5; } return s;',
  'var, and a first pass that differs':
    'let last, s = 0; for (var i = 0; i < n; i++) { var m = Math.sin(a * y[i]); if (last !== undefined) s += (m - last) ** 2; last = m; } return s * last;',
  'a largest': 'let m = -Infinity; for (const v of y) m = Math.max(m, Math.sin(a * v) * b); return m;',
  'some and every': 'return y.some((v) => v * a > 1) && !y.every((v) => v * b > 9) ? a * a : b * c;',
  'Array.from':
    'const g = Array.from({ length: n }, (_, i) => Math.cos(i)); return g.toReversed().reduce((s, v, i) => s + (a * v - g[i]) ** 2, g[2]);',
  'a weight of 0': 'return t.reduce((s, u) => s + Math.sqrt(a * a * u), 0);',
  'like terms': `return c + ${list(20, (k) => `Math.exp((${k / 9 - 1}) * a - b * ${k + 1} / 50) ** 2`).join(' - ')};`,
};

describe('a loop stays a loop, with the value and the derivatives of its unrolled form', () => {
  test.each(Object.entries(forms))('%s', (_name, body) => {
    expect(loopsIn(compareForms(withData(body), [0.7, 0.4, -0.3]))).toBeGreaterThan(0);
  });
});

test.each([
  'let u = [a, 0], v = [0, b]; for (let i = 0; i < n; i++) { v[0] = u[0] + u[1] * c; [u, v] = [v, u]; } return u[0] * v[0];',
  'const s = [a], all = []; for (const v of y) { s[0] *= v; all.push(s); } return all[0][0];',
  'const first = [a]; let s = first; for (const v of y) { first[0] += b; s = [s[0] * v]; } return s[0];',
  'const f = y.map((v) => () => v * a); return f[3]() * f[7]();',
  'let s = 0; for (let i = 0; i < n; i++) { s += a * y[i]; if (y[i] > 2) i++; } return s;',
  'const z = []; for (let i = 0; i < n; i++) if (i % 5 === 0) z.push(a * y[i]); return z[2] * z.length;',
  'let m = 0, s = 0; for (const v of y) { s += v * a; if (v > 2) m++; } return Array(m).fill(s).length * s;',
  'const z = [a]; for (let i = 1; i < n; i++) z[i] = z[i >> 1] * b + z[0]; return z[n - 1];',
  'let u = t.map((v) => v * a); for (let k = 0; k < 8; k++) u = u.map((v, i) => v + b * (u[i - 1] ?? 0)); return u[9];',
])('what a rolled loop cannot do is still done right: %s', (body) => {
  compareForms(withData(body), [0.7, 0.4, -0.3]);
});

test('rolled and unrolled forms of random objectives agree', () => {
  const leaves = fc.array(fc.constantFrom('a', 'b', 'c', 'u', 'v', 'y[i]', 'p[i]', 'i / 9'), {
    minLength: 3,
    maxLength: 3,
  });
  const part = fc
    .tuple(smoothFormula, leaves)
    .map(([text, names]) => `Math.sin(${text.replace(/x\[(\d)\]/g, (_, k) => `(${names[k]})`)})`);
  const statement = fc
    .tuple(fc.nat(4), part, part)
    .map(
      ([kind, f, g]) =>
        [
          `s += ${f};`,
          `u = ${f};`,
          `[u, v] = [0.5 * ${f}, 0.5 * ${g}];`,
          `if (${f} > 0.1) v = ${g};`,
          `for (let j = 0; j < 8; j++) { u += 0.1 * ${f} * t[j]; }`,
        ][kind],
    );
  const coordinate = fc.integer({ min: -100, max: 100 }).map((whole) => whole / 101 + 0.003);
  fc.assert(
    fc.property(
      fc.array(statement, { minLength: 1, maxLength: 3 }),
      part,
      fc.tuple(coordinate, coordinate, coordinate),
      (body, kept, x) => {
        const loop = `for (let i = 0; i < n; i++) { ${body.join(' ')} z.push(${kept}); }`;
        compareForms(
          withData(
            `let s = 0, u = a, v = 1; const z = []; ${loop} return z.reduce((e, w, i) => e + w * y[i], s * u + v);`,
          ),
          x,
          9,
        );
      },
    ),
    { seed: 12, numRuns: 40 },
  );
});

test.each([
  'a sum over constants',
  'a sum over parameters',
  'map and then reduce',
  'a kept trajectory',
  'a filter',
])('the kernel of %s does not grow with the length', (name) => {
  const sizes = [500, 5000].map((n) =>
    countStatements(derivatives(withData(forms[name]), dataOf(n), worthRolling.operations).kernel.body),
  );
  expect(sizes[1]).toBe(sizes[0]);
});

test('short loops unroll', () => {
  expect(
    loopsIn(derivatives(withData(forms['a sum over constants']), dataOf(10), worthRolling.operations).kernel),
  ).toBe(0);
});

test.each([
  [
    'for (let i = 0; i < 3e4; i++) { s += sin(x[0] * i) * i; if (i % 7 == 0) i++; }',
    'its counter or its bound changes',
  ],
  [
    'const z = []; for (let i = 0; i < 3e4; i++) { s = sin(s * x[0] + i); if (i % 9 == 0) z.push(s + z.length); }',
    'only some passes add',
  ],
  ['for (let i = 1; i < 1e300; i *= 1.01) s += sin(x[0] * i);', 'cannot be counted'],
  [
    'const y = Array(3e4).fill(1); for (let i = 0; i < 3e4; i++) s += sin(x[0] * i) * y[i + 1];',
    'index 30000 is out of range',
  ],
])('a long loop that cannot be rolled is refused: %s', (loop, cause) => {
  const text = `let s = 0; ${loop} s`;
  expect(() => recorded(text, 1)).toThrow(
    new RegExp(`at 1:${text.indexOf('for') + 1}: this loop is too long to unroll.*${cause}`),
  );
});

test('a loop of plain arithmetic that cannot be rolled may take all the operations that a formula may', () => {
  const text = (term) => `let s = 0; for (let i = 2; i < 4e4; i++) { s += ${term}; if (i % 7 == 0) i++; } s`;
  expect(() => recorded(text('(x[0] * i - 1)^2'), 1)).not.toThrow();
  expect(() => recorded(text('exp(x[0] / i)'), 1)).toThrow('too long to unroll');
});

test('a fault after a long loop is reported as itself', () => {
  expect(() => recorded('let s = 0; for (let i = 0; i < 1e5; i++) s += sin(x[0] * i); s + typo', 1)).toThrow(
    /^[^\n]*at 1:66: "typo" is not defined/,
  );
});
