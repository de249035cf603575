import { serialLayout } from '../../../core/layouts/serial.js';
import { lowerDoubleSingle } from '../../../core/passes/double-single.js';
import { pairedExecutable } from '../../../core/passes/double-single-host.js';

export const unrolled = (program) => serialLayout(program, { kernelSize: 4000, loopSize: 40 });

/** f32x2 on a backend that has f32. `before` and `after` are passes around the lowering. */
export function inPairs(backend, { before = (program) => program, after = (program) => program } = {}) {
  return {
    name: backend.name,
    async open(options) {
      const device = await backend.open({ ...options, threads: 1, precision: 'f32' });
      return {
        description: device.description,
        limits: device.limits,
        precision: 'f32x2',
        compile: async (program) =>
          pairedExecutable(program, await device.compile(after(lowerDoubleSingle(before(program))))),
        dispose: () => device.dispose(),
      };
    },
  };
}
