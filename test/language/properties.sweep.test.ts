import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FormulaError } from '../../core/errors.js';
import { freeNames } from '../../language/index.js';
import { computed, native, point, recorded, smoothFormula, variable } from './support.js';

test('random formulas agree with JavaScript', () => {
  fc.assert(
    fc.property(smoothFormula, point, (formula, x) => {
      const exact = native(`(x) => ${formula}`)(x);
      const written = formula.replaceAll('Math.', '').replaceAll('**', '^');
      expect(computed(written, x)).toBe(exact);
      expect(recorded(written, 3)(x)[0]).toBeCloseTo(exact, 10);
    }),
    { seed: 1, numRuns: 500 },
  );
});

const place = fc.constantFrom('a', 'b', 'u[0]', 'v[1]', 'w[0]', 'w[1]', 'o.k');
const term = fc.oneof(place, variable, fc.constantFrom('1', '2', 'i', 'bump()'));
const comparison = fc
  .tuple(fc.oneof(variable, term), fc.constantFrom('<', '>=', '===', '!=='), term)
  .map((parts) => parts.join(' '));
const condition = fc.oneof(
  comparison,
  fc.constantFrom('x[0] > 0', '!(x[0] > 0)', 'i > 0'),
  fc.tuple(comparison, fc.constantFrom('&&', '||'), comparison).map((parts) => parts.join(' ')),
);

/** Statements that mix run-time conditions with jumps, aliases and closures. They stand in a loop named `outer`. */
const statements = fc.letrec((tie) => {
  const block = tie('block');
  return {
    block: fc.array(tie('statement'), { minLength: 1, maxLength: 4 }).map((body) => `{ ${body.join(' ')} }`),
    statement: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(
        {
          arbitrary: fc
            .tuple(place, fc.constantFrom('=', '+=', '-='), term)
            .map((parts) => `${parts.join(' ')};`),
          weight: 3,
        },
        fc.constantFrom(
          'w = u;',
          'w = v;',
          '[u, v] = [v, u];',
          'u = [a, b];',
          '{ const t = []; t.push(b, a); t[0]++; v = t; }',
        ),
        fc.constantFrom(
          'break;',
          'continue;',
          'break outer;',
          'continue outer;',
          'return w;',
          'return [a, b];',
        ),
      ),
      fc.tuple(condition, block).map(([test, body]) => `if (${test}) ${body}`),
      fc
        .tuple(condition, block, block)
        .map(([test, body, otherwise]) => `if (${test}) ${body} else ${otherwise}`),
      fc.tuple(condition, block).map(([test, body]) => `for (let i = 0; i < 2 && (${test}); i++) ${body}`),
      block.map((body) => `for (let i of [0, 1]) ${body}`),
      fc
        .tuple(term, block, block)
        .map(
          ([subject, one, other]) => `switch (${subject}) { case 1: ${one} default: ${other} case 0: b++; }`,
        ),
    ),
  };
}).block;

test('random programs with run-time control flow agree with JavaScript', () => {
  const whole = fc.array(fc.integer({ min: -2, max: 2 }), { minLength: 3, maxLength: 3 });
  fc.assert(
    fc.property(statements, fc.array(whole, { minLength: 8, maxLength: 8 }), (body, points) => {
      const source = native(`(x) => {
        let a = x[0], b = 1, u = [1, 2], v = [x[1], 3], w = u;
        const o = { k: 0 };
        const bump = () => { if (b > x[2]) return b--; o.k++; return a; };
        const result = (() => { outer: for (let i = 0; i < 2; i++) ${body} return v; })();
        return [...result, a, b, ...u, ...v, ...w, o.k].map((y) => y + 0.5);
      }`);
      const compute = recorded(source, 3);
      for (const x of points) expect(compute(x)).toEqual(source(x));
    }),
    { seed: 2, numRuns: 600 },
  );
});

test('damaged formulas end in a result or a FormulaError', () => {
  const sound = fc.oneof(
    smoothFormula,
    statements.map(
      (body) =>
        `let a = 1, b = 2, u = [1, 2], v = u, w = v, o = { k: 1 }, bump = () => a++; outer: for (let i of x) ${body} w`,
    ),
  );
  const debris = fc.oneof(
    fc.constantFrom(...'()[]{}.,;:?+-*/^%=<>!&|"`\\#@\n 0xe'),
    fc.constantFrom(
      '',
      '=>',
      '...',
      '?.',
      'new ',
      'this',
      'null',
      'void ',
      'delete ',
      ' in ',
      '1n',
      '.length',
      '.map',
      '.flat()',
      'Array',
      'Object',
      'function',
      'var ',
      'import(',
      'constructor',
    ),
    fc.string({ unit: 'binary', maxLength: 2 }),
  );
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(4), debris), { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(sound, edits, (formula, changes) => {
      const text = changes.reduce((damaged, [position, cut, put]) => {
        const at = position % (damaged.length + 1);
        return damaged.slice(0, at) + put + damaged.slice(at + cut);
      }, formula);
      for (const read of [() => recorded(text, 3)([1, 2, 3]), () => freeNames(text)]) {
        let outcome;
        try {
          outcome = read();
        } catch (error) {
          outcome = error;
        }
        expect(Array.isArray(outcome) || outcome instanceof FormulaError, String(outcome)).toBe(true);
      }
    }),
    { seed: 3, numRuns: 5000 },
  );
});
