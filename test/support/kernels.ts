import { cpuBackend } from '../../backends/cpu/index.js';
import { referenceBackend } from '../../backends/reference/index.js';
import { defineProgram } from '../../core/index.js';

export const hostBackends = [referenceBackend, cpuBackend];

/** Compiles one kernel. The function returned runs it on `inputs`, for `count` instances, and gives its outputs by name. */
export async function compileKernel(backend, source, options = {}) {
  const device = await backend.open({ threads: 1, ...options });
  const program = defineProgram(device.precision, { kernel: source });
  const executable = await device.compile(program);
  return async (count, inputs) => {
    const rows = Object.fromEntries(
      program.buffers.map(({ name, width }) => [name, name in inputs ? inputs[name].length / width : count]),
    );
    const session = await executable.allocate(rows);
    for (const { name } of program.buffers) if (name in inputs) session.write(name, inputs[name]);
    await session.run(['kernel']);
    const outputs = {};
    for (const name of program.kernels[0].outputs) outputs[name] = [...(await session.read(name))];
    session.dispose();
    return outputs;
  };
}
