/** The CPU backend in the part of a GPU: in f32, and made to fail or to take its time. */
import { cpuBackend } from '../../backends/cpu/index.js';
import { BackendError } from '../../core/errors.js';

/** `gpus[name]` says how it behaves: `{ software, fails, after, error, compiling }`. `gpus.log` gets its steps. */
export function standInGpu(name, gpus) {
  const step = (stage) => {
    gpus.log.push(`${name} ${stage}`);
    const { fails, after = 0, error } = gpus[name];
    const seen = gpus.log.filter((entry) => entry === `${name} ${stage}`).length;
    if (fails === stage && seen > after) throw error ?? new BackendError(`${name} failed to ${stage}.`);
  };
  const open = async ({ precision = 'f32' }) => {
    step('open');
    const inner = await cpuBackend.open({ precision: precision === 'f32' ? 'f32' : 'f64', threads: 1 });
    const compile = async (program) => {
      step('compile');
      await gpus[name].compiling;
      const executable = await inner.compile({ ...program, precision: inner.precision });
      const allocate = async (rows) => {
        step('allocate');
        const session = await executable.allocate(rows);
        const run = session.run.bind(session);
        return Object.assign(session, { run: async (...args) => (step('run'), run(...args)) });
      };
      return { info: { ...executable.info, name, precision }, allocate };
    };
    const { software } = gpus[name];
    return { ...inner, precision, software, compile, dispose: async () => step('dispose') };
  };
  return { name, open };
}
