/** The schedule of a shared batch, on a simulated clock: devices here only take time. */
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { span } from '../../../algorithms/batch/selection.js';
import { statusCodes } from '../../../algorithms/tron/status.js';
import { BatchEngine } from '../../../api/batch-engine.js';
// The engine loads these on demand, which would outlast the simulated clock.
import '../../../api/choice/finish.js';
import '../../../api/choice/sharing.js';

const device = (name, precision) => ({ description: name, precision, dispose: async () => {} });
vi.mock('../../../api/choice/auto.js', async (original) => ({
  ...(await original()),
  usualCandidates: (options) => [{ options, backend: { open: async () => device('cpu', 'f64') } }],
  mayFindGpu: async () => true,
  hardwareGpu: { open: async () => device('gpu', 'f32') },
}));

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'performance'] }));
afterEach(() => void vi.useRealTimers());

const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const count = 200_000;

/**
 * The time of the last of `batches`, as a share of the CPU's alone. `finishing` is the cost of a solve from a good
 * start, and `feeding` what each of the GPU's problems takes from the CPU, both as shares of a whole solve.
 */
async function timeShare({
  seconds = 10,
  compiling = 0,
  speed,
  finishing = 0.3,
  feeding = 0,
  misleads,
  batches = 1,
  isWatched = false,
  precision,
}) {
  const cost = (1000 * seconds) / count;
  let [stolen, compiles] = [0, 0];
  const job = {
    count,
    variables: 1,
    start: new Float64Array(1),
    isFragile: () => false,
    async solve({ info }, options, { problems = span(0, count), start } = {}) {
      const { length } = problems;
      if (length === 0) throw new Error('A slice is empty.');
      if (info.name === 'cpu') options.onProgress?.({ done: length, count: length });
      const isGpu = info.name === 'gpu';
      if (isGpu) stolen += length * cost * feeding;
      const debt = isGpu ? 0 : stolen;
      stolen -= debt;
      await sleep(isGpu ? 20 + (length * cost) / speed : debt + length * cost * (start ? finishing : 1));
      return {
        x: Float64Array.from(problems, (problem) => (isGpu && misleads ? -7 : problem)),
        iterations: new Uint32Array(length),
        statusCodes: new Uint8Array(length).fill(statusCodes.converged),
      };
    },
  };
  const engine = await BatchEngine.create({ precision }, async ({ description: name, precision: own }) => {
    if (name === 'gpu') await sleep(1000 * compiling * ++compiles);
    return { info: { name, precision: own } };
  });
  let share;
  for (let batch = 0; batch < batches; batch++) {
    const [began, reports] = [performance.now(), []];
    const solving = engine.solve(job, {
      maxIterations: 500,
      onProgress: isWatched ? ({ done }) => reports.push(done) : undefined,
    });
    void solving.then(() => (share = (performance.now() - began) / (1000 * seconds)));
    await vi.runAllTimersAsync();
    expect((await solving).output.x.every((x, problem) => x === problem)).toBe(true);
    expect(reports).toEqual(reports.toSorted((a, b) => a - b));
    expect(reports.at(-1)).toBe(isWatched ? count : undefined);
  }
  await engine.dispose();
  return { share, compiles };
}

test.each([
  ['compiles for 20 s', { compiling: 20, speed: 10 }],
  ['compiles for 20 s of a batch of 21', { seconds: 21, compiling: 20, speed: 0.1 }],
  ['is ten times slower', { speed: 0.1 }],
  ['is ten times slower, and ready from the batch before', { speed: 0.1, batches: 2 }],
  ['is a thousand times slower', { speed: 0.001 }],
  ['costs more to feed than it saves', { speed: 10, feeding: 1.2 }],
  ['costs a little more to feed than it saves', { speed: 10, feeding: 0.95 }],
  ['finds starts that save nothing', { speed: 10, finishing: 1.5 }],
  ['gives wrong answers fast', { speed: 10, finishing: 1, misleads: true }],
])('a GPU that %s costs at most a fifth', async (_name, gpu) => {
  expect((await timeShare(gpu)).share).toBeLessThanOrEqual(1.2);
});

test('a GPU ten times faster leaves the CPU little but the finish', async () => {
  expect((await timeShare({ speed: 10, compiling: 0.5 })).share).toBeLessThan(0.5);
  expect((await timeShare({ speed: 10, compiling: 20, batches: 2 })).share).toBeLessThan(0.4);
});

test('in f32 there is nothing to finish, and a GPU as fast as the CPU nearly halves the time', async () => {
  expect((await timeShare({ speed: 10, precision: 'f32' })).share).toBeLessThan(0.25);
  expect((await timeShare({ speed: 1, precision: 'f32' })).share).toBeLessThan(0.6);
});

test('progress only rises, and reaches the count', async () => {
  for (const speed of [0.1, 10]) await timeShare({ speed, isWatched: true });
});

test('brief batches start no GPU', async () => {
  expect(await timeShare({ seconds: 0.1, speed: 10, batches: 5 })).toMatchObject({ compiles: 0 });
});
