/** The host's side of `f32x2`: buffers that take and give whole numbers, and hold pairs. */
import type { Executable, Session } from '../backend.js';
import { Allocation } from '../ir/allocation.js';
import type { Program } from '../ir/program.js';
import { lowPartOf } from './double-single-arithmetic.js';

/** Each number as its high part followed by its low part. */
export function splitNumbers(numbers: ArrayLike<number>): Float32Array {
  const pairs = new Float32Array(2 * numbers.length);
  for (let index = 0; index < numbers.length; index++) {
    pairs[2 * index] = numbers[index];
    pairs[2 * index + 1] = lowPartOf(numbers[index]);
  }
  return pairs;
}

export function joinNumbers(pairs: ArrayLike<number>, target: Float64Array): Float64Array {
  for (let index = 0; index < target.length; index++) {
    const [high, low] = [pairs[2 * index], pairs[2 * index + 1]];
    target[index] = low === 0 ? high : high + low;
  }
  return target;
}

function pairedSession(allocation: Allocation, session: Session): Session {
  const isReal = (buffer: string): boolean => allocation.buffer(buffer).type === 'real';
  return {
    write(buffer, data) {
      allocation.checkWrite(buffer, data);
      session.write(buffer, isReal(buffer) ? splitNumbers(data) : data);
    },
    run: (sequence, options) => session.run(sequence, options),
    async read(buffer, target) {
      const result = allocation.readTarget(buffer, target);
      return isReal(buffer) ? joinNumbers(await session.read(buffer), result) : session.read(buffer, result);
    },
    dispose: () => session.dispose(),
  };
}

/** Presents `lowered`, an executable of `lowerDoubleSingle(source)`, as one of `source`. */
export function pairedExecutable(source: Program, lowered: Executable): Executable {
  return {
    info: { ...lowered.info, precision: 'f32x2' },
    allocate: async (rows) => pairedSession(new Allocation(source, rows), await lowered.allocate(rows)),
  };
}
