import fc from 'fast-check';
import { Interpreter } from '../../backends/reference/interpreter.js';
import { defineBuffer } from '../../core/index.js';
import { recordProgram } from '../../core/trace/define.js';
import { tablesOf } from '../../core/trace/table.js';
import { parseSource } from '../../language/index.js';

/** What `record` makes of unknown `x` and `p`, as a function of numbers. `kernel` is its IR. */
export function interpreted(sizes, record) {
  let width;
  const body = (warp) => {
    const results = record(
      warp.loadRow(defineBuffer('x', sizes.x)),
      warp.series(defineBuffer('p', sizes.p ?? 0)),
    );
    warp.storeRow(defineBuffer('results', (width = results.length) + 1), [...results, 0]);
  };
  const program = recordProgram('f64', { kernel: { body } });
  const [kernel] = program.kernels;
  const compute = (x, p = []) => {
    const contents = { ...tablesOf(program), x, p, results: new Float64Array(width + 1) };
    const tables = program.buffers.map(({ name, width: columns }) => [
      name,
      { width: columns, rows: contents[name].length / columns, data: contents[name] },
    ]);
    new Interpreter(kernel, new Map(tables), (value) => value).run(0);
    return [...contents.results.subarray(0, width)];
  };
  return Object.assign(compute, { program, kernel });
}

/** The source recorded on unknown `x`, as a function of numbers. */
export function recorded(source, size, constants) {
  const formula = parseSource(source, { label: 'objective', constants });
  return interpreted({ x: size }, (x) => [formula({ x, p: [] })].flat(2));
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
