/** The self-test that a device passes before it is trusted with `f32x2`. */
import type { Device } from '../backend.js';
import { BackendError } from '../errors.js';
import { real } from '../formula/tags.js';
import { defineProgram } from '../trace/checked.js';
import { defineBuffer } from '../trace/define.js';
import type { Real } from '../trace/value.js';

/** A broken transformation leaves errors near 2^-24 or 2^-36, and a sound one at most 2^-43. */
const largestError = 2 ** -41;
const rows = 64;

/** On plain numbers the formulas fold, which gives the answers in f64. */
const trials: Readonly<Record<string, (a: Real, b: Real) => Real>> = {
  sum: (a, b) => real`${a} + ${b}`,
  difference: (a, b) => real`${a} - 4096 * ${b}`,
  product: (a, b) => real`${a} * ${b}`,
  quotient: (a, b) => real`${a} / ${b}`,
  'square root': (a) => real`sqrt(${a})`,
  polynomial: (a, b) => real`(${a} * 0.1 + 1) * ${a} + ${b} * ${b}`,
  'product of large numbers': (a, b) => real`(${a} * ${2 ** 120}) * ${b}`,
};

/** Numbers between 1/8 and 4 that use every bit. */
function operand(index: number): number {
  return (1 + (((index + 1) * Math.SQRT2) % 1)) * 2 ** ((index % 5) - 3);
}

/** `device` has the precision `f32x2`. Rejects if its compiler or its arithmetic loses the low parts. */
export async function checkDoubleSingle(device: Device): Promise<void> {
  const names = Object.keys(trials);
  const [operands, results] = [defineBuffer('operands', 2), defineBuffer('results', names.length)];
  const program = defineProgram('f32x2', {
    check: {
      body(warp) {
        const [a, b] = warp.loadRow(operands);
        names.forEach((name, column) => warp.store(results, column, trials[name](a, b)));
      },
    },
  });
  const inputs = Float64Array.from({ length: 2 * rows }, (_, index) => operand(index));
  const session = await (await device.compile(program)).allocate({ operands: rows, results: rows });
  try {
    session.write(operands.name, inputs);
    await session.run(['check']);
    (await session.read(results.name)).forEach((actual, index) => {
      const [row, name] = [Math.floor(index / names.length), names[index % names.length]];
      const expected = trials[name](inputs[2 * row], inputs[2 * row + 1]) as number;
      if (Math.abs(actual / expected - 1) <= largestError) return;
      throw new BackendError(
        `This device (${device.description}) cannot compute in f32x2: a ${name} came out as ${actual} in place of ${expected}. ` +
          `Its shader compiler does not keep rounding errors. Use the precision f32, or the cpu backend.`,
      );
    });
  } finally {
    session.dispose();
  }
}
