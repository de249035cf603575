/** The reference backend. It generates no code, so it also runs where generated code is forbidden. */
import type { Backend, Device, Executable, Session } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import { Allocation } from '../../core/ir/allocation.js';
import type { Program } from '../../core/ir/program.js';
import { validateProgram } from '../../core/ir/validate.js';
import { expandElementary } from '../../core/passes/expand-elementary.js';
import { Pace } from '../pacing.js';
import { Interpreter, type Table } from './interpreter.js';

const description = 'checked interpreter';

function createSession(allocation: Allocation, pace: Pace): Session {
  const { precision, buffers, kernels } = allocation.program;
  const round = precision === 'f32' ? Math.fround : (value: number): number => value;
  const tables = new Map<string, Table>(
    buffers.map(({ name, width }) => [
      name,
      { width, rows: allocation.rows[name], data: new Float64Array(allocation.length(name)) },
    ]),
  );
  const interpreters = new Map(
    kernels.map((kernel) => [kernel.name, new Interpreter(kernel, tables, round)]),
  );
  return {
    write(buffer, data) {
      allocation.checkWrite(buffer, data);
      tables.get(buffer)!.data.set(Float64Array.from(data, round));
    },
    async run(sequence, { repeat = 1, signal } = {}) {
      signal?.throwIfAborted();
      for (let pass = 0; pass < repeat; pass++) {
        for (const kernel of sequence) {
          for (let instance = 0, count = allocation.instances(kernel); instance < count; instance++) {
            interpreters.get(kernel)!.run(instance);
            if (pace.due) await pace.rest(signal);
          }
        }
      }
    },
    async read(buffer, target) {
      const result = allocation.readTarget(buffer, target);
      result.set(tables.get(buffer)!.data);
      return result;
    },
    dispose() {},
  };
}

export const referenceBackend: Backend = {
  name: 'reference',
  async open({ precision = 'f64', layout = 'auto' }): Promise<Device> {
    if (precision === 'f32x2')
      throw new BackendError('The reference backend computes in f64 or f32, not in f32x2.');
    const pace = new Pace();
    return {
      description,
      precision,
      limits: { lanes: 128, bufferLength: 2 ** 24, pieceLength: 2 ** 12, instanceWork: 2 ** 22 },
      async compile(source: Program): Promise<Executable> {
        validateProgram(source);
        const program = expandElementary(source);
        return {
          info: {
            name: 'reference',
            precision,
            layout: layout === 'auto' ? 'warp' : layout,
            device: description,
          },
          allocate: async (rows) => createSession(new Allocation(program, rows), pace),
        };
      },
      async dispose() {},
    };
  },
};
