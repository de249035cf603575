/** The built package in processes that may not do everything. */
import { spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { moduleRefused } from '../../../backends/cpu/refusals.js';

const script = (options, before = '') => `
  ${before}
  const { createSolver, defineProblem, shardedBackend } = await import('warptron');
  try {
    const problem = defineProblem({ variables: 2, objective: '100 * (x[1] - x[0]^2)^2 + (1 - x[0])^2' });
    const solver = await createSolver(problem, ${options});
    const { x } = await solver.solve({ count: 20000, start: [-1.2, 1] });
    await solver.dispose();
    console.log(x.every((entry) => Math.abs(entry - 1) < 1e-4) && 'solved on', solver.backend.name, solver.backend.device);
  } catch ({ name, message }) {
    console.log(name, message);
  }`;

function run(code, flags = [], limit = '') {
  const node = [process.execPath, '--no-warnings', ...flags, '--input-type=module', '-e', code];
  const [command, ...args] = limit ? ['sh', '-c', `ulimit ${limit} && exec "$@"`, 'sh', ...node] : node;
  const { status, stdout, stderr } = spawnSync(command, args, { encoding: 'utf8', timeout: 120_000 });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout;
}

const [twoThreads, sharded] = ['{ threads: 2 }', "{ backend: shardedBackend(['cpu', 'cpu']) }"];

describe('where workers are forbidden', () => {
  const isStable = process.allowedNodeEnvironmentFlags.has('--permission');
  const flags = [isStable ? '--permission' : '--experimental-permission', '--allow-fs-read=*'];

  test('the default is one thread', () =>
    expect(run(script('{}'), flags)).toMatch(/^solved on cpu .*1 thread/));

  test.each([twoThreads, sharded])('the calling thread does the work of %s', (options) =>
    expect(run(script(options), flags)).toMatch(/^solved on /),
  );
});

test.each([twoThreads, sharded])(
  'where workers die as they start, the caller does the work of %s',
  (options) => {
    const doomed = `
    const threads = (await import('node:worker_threads')).default;
    threads.Worker = class extends threads.Worker {
      constructor() { super('throw new Error("no room")', { eval: true, execArgv: [] }); }
    };`;
    expect(run(script(options, doomed))).toMatch(/^solved on /);
  },
);

describe.runIf(process.platform === 'linux')('with 8 GB of addresses', () => {
  const [limit, remedy] = ['-v 8000000', '--disable-wasm-trap-handler'];

  test('compiled code runs, or the refusal names the remedy', () =>
    expect(run(script("{ backend: 'cpu' }"), [], limit)).toMatch(
      new RegExp(`^solved on cpu|^BackendError .*ulimit -v.*${remedy}`),
    ));

  test.runIf(process.allowedNodeEnvironmentFlags.has(remedy))('the remedy works, on many threads', () =>
    expect(run(script('{ threads: 12 }'), [remedy], limit)).toMatch(/^solved on cpu .*12 threads/),
  );
});

test("a function past the engine's size is refused with a remedy", async () => {
  // One function whose body is said to have 2^23 bytes, and has.
  const header = [0, 97, 115, 109, 1, 0, 0, 0, 1, 4, 1, 96, 0, 0, 3, 2, 1, 0];
  const code = [10, 0x85, 0x80, 0x80, 4, 1, 0x80, 0x80, 0x80, 4];
  const bytes = Buffer.concat([Buffer.from([...header, ...code]), Buffer.alloc(2 ** 23)]);
  const { message } = await WebAssembly.compile(bytes).catch(moduleRefused);
  expect(message).toMatch(/too large.*maximum function size.*Shorten the objective/);
});
