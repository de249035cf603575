/**
 * `'auto'` against the CPU alone, with stand-in GPUs. A stand-in replays answers that were found in f32 beforehand,
 * after the time that its speed allows, so it takes no core. `--seconds N` sets the length of the CPU's batch.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { hardwareGpu } from '../api/choice/auto.js';
import { createSolver, defineProblem } from '../api/entries/index.js';
import { cpuBackend } from '../backends/cpu/index.js';
import type { Backend, Device, Session } from '../core/backend.js';
import { rosenbrock } from '../problems/workloads.js';
import { takeTurns, timed, warmUp } from './support/measure.js';
import { printTable } from './support/table.js';

const { values: flags } = parseArgs({ options: { seconds: { type: 'string', default: '4' } } });
const { definition, batch } = rosenbrock(16);
const problem = defineProblem(definition);
const n = problem.variables;
const distinct = { ...batch(64), parameters: [100] };

function repeated(count: number): typeof distinct {
  const start = new Float64Array(count * n).map((_, index) => distinct.start[index % distinct.start.length]);
  return { ...distinct, count, start };
}

/** What each buffer holds once the distinct problems are solved in f32. */
async function recordAnswers(): Promise<Map<string, Float64Array>> {
  const answers = new Map<string, Float64Array>();
  const device = await cpuBackend.open({ precision: 'f32', threads: 1 });
  const compile: Device['compile'] = async (program) => {
    const executable = await device.compile(program);
    const recording = (session: Session, read = session.read.bind(session)): Session =>
      Object.assign(session, {
        read: async (buffer: string, target?: Float64Array) =>
          answers.set(buffer, await read(buffer, target)).get(buffer)!,
      });
    return { info: executable.info, allocate: async (rows) => recording(await executable.allocate(rows)) };
  };
  const backend = { name: 'cpu', open: async () => ({ ...device, compile }) };
  await (await createSolver(problem, { backend })).solve(distinct);
  return answers;
}

const answers = await recordAnswers();
const rowOf = new Map(Array.from({ length: distinct.count }, (_, row) => [distinct.start[row * n], row]));

function replay(millisecondsEach: number): Session {
  let starts: ArrayLike<number>;
  return {
    write: (buffer, data) => void (buffer === 'start' && (starts = data)),
    run: (_sequence, { signal } = {}) => sleep((starts.length / n) * millisecondsEach, undefined, { signal }),
    async read(buffer, target) {
      const rows = answers.get(buffer)!;
      const width = rows.length / distinct.count;
      for (let row = 0; row < starts.length / n; row++) {
        const from = rowOf.get(starts[row * n])! * width;
        for (let k = 0; k < width; k++) target![row * width + k] = rows[from + k];
      }
      return target!;
    },
    dispose() {},
  };
}

function standIn(compileSeconds: number, millisecondsEach: number): Backend['open'] {
  const info = { name: 'stand-in', precision: 'f32', layout: 'serial', device: 'stand-in' } as const;
  return async () => ({
    description: info.device,
    precision: info.precision,
    limits: {
      lanes: 128,
      bufferLength: 2 ** 24,
      pieceLength: 2 ** 23,
      piecesInFlight: 1,
      instanceWork: 2 ** 23,
    },
    compile: () =>
      sleep(1000 * compileSeconds, { info, allocate: async () => replay(millisecondsEach) }, { ref: false }),
    dispose: async () => {},
  });
}

/** From a new solver, so that the GPU's start counts. */
function timeOf(backend: 'auto' | 'cpu', input: typeof distinct): Promise<number> {
  return timed(async () => {
    const solver = await createSolver(problem, { backend });
    const { failed } = await solver.solve(input);
    await solver.dispose();
    if (failed.length > 0) throw new Error(`${failed.length} problems did not converge.`);
  });
}

const trial = repeated(2 ** 15);
const warm = await createSolver(problem, { backend: 'cpu' });
await warmUp(1500, () => warm.solve(trial));
const each = (await timed(() => warm.solve(trial))) / trial.count;
await warm.dispose();
const input = repeated(Math.round((1000 * Number(flags.seconds)) / each));

// That makes this machine look as if it may have a GPU.
Object.defineProperty(globalThis, 'navigator', { value: { gpu: undefined } });
const gpus = [
  ['Compiles for 20 s', standIn(20, each / 10)],
  ['Ten times slower', standIn(0.1, each * 10)],
  ['Ten times faster', standIn(0.1, each / 10)],
] as const;
const [alone, ...shared] = await takeTurns(3, [
  () => timeOf('cpu', input),
  ...gpus.map(
    ([, open]) =>
      () => (Object.assign(hardwareGpu, { open }), timeOf('auto', input)),
  ),
]);
console.log(`${input.count} problems, which take the CPU ${(alone / 1000).toFixed(1)} s.\n`);
printTable(
  ['Stand-in GPU', "Time, as a share of the CPU's"],
  gpus.map(([name], index) => [name, shared[index] / alone]),
);
