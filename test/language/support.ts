import fc from 'fast-check';
import { parseSource } from '../../language/index.js';
import { evaluator, unknowns } from '../core/elementary/support.js';

/** The source recorded on unknown `x`, as a function of numbers. */
export function recorded(source, size, constants) {
  const x = unknowns(size);
  return evaluator(x, [parseSource(source, { label: 'objective', constants })({ x, p: [] })].flat(2));
}

export function computed(source, x, constants) {
  return parseSource(source, { label: 'objective', constants })({ x, p: [] });
}

/** What JavaScript itself makes of a function's text. */
export function native(text) {
  // oxlint-disable-next-line no-new-func -- the engine is the oracle
  return new Function(`return ${text}`)();
}

export const variable = fc.integer({ min: 0, max: 2 }).map((index) => `x[${index}]`);

/** Formulas in three variables that are smooth and moderate everywhere. */
export const smoothFormula = fc.letrec((tie) => {
  const part = tie('formula');
  const unary = fc.constantFrom(
    (a) => `Math.sin(${a})`,
    (a) => `Math.cos(${a})`,
    (a) => `Math.atan(${a})`,
    (a) => `Math.tanh(${a})`,
    (a) => `Math.asinh(${a})`,
    (a) => `Math.exp(-((${a}) ** 2))`,
    (a) => `Math.log(1 + (${a}) ** 2)`,
    (a) => `Math.sqrt(1 + (${a}) ** 2)`,
    (a) => `(-(${a}))`,
  );
  const binary = fc.constantFrom(
    (a, b) => `(${a} + ${b})`,
    (a, b) => `(${a} - ${b})`,
    (a, b) => `(${a} * ${b})`,
    (a, b) => `(${a} / (2 + Math.sin(${b})))`,
    (a, b) => `((2 + Math.cos(${a})) ** Math.sin(${b}))`,
    (a, b) => `Math.hypot(${a}, ${b}, 1)`,
    (a, b) => `Math.atan2(${a}, 2 + Math.cos(${b}))`,
  );
  return {
    formula: fc.oneof(
      { maxDepth: 4 },
      fc.oneof(variable, variable, fc.constantFrom('0', '1', '2', '0.3')),
      { arbitrary: fc.tuple(unary, part).map(([make, a]) => make(a)), weight: 2 },
      { arbitrary: fc.tuple(binary, part, part).map(([make, a, b]) => make(a, b)), weight: 4 },
    ),
  };
}).formula;

export const point = fc.array(
  fc.integer({ min: -150, max: 150 }).map((whole) => whole / 101),
  { minLength: 3, maxLength: 3 },
);
