import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { createSolver, defineProblem } from '../../../api/entries/index.js';
import { Driver } from '../../../backends/webgl/driver.js';
import { webglBackend } from '../../../backends/webgl/index.js';
import { BackendError } from '../../../core/errors.js';
import { defineBuffer, defineProgram, real } from '../../../core/index.js';
import { compileKernel } from '../../support/kernels.js';
import { describeWebgl } from './support.js';

const [lengths, totals] = [defineBuffer('lengths', 2, 'int'), defineBuffer('totals', 1)];

/** Two loops in turn, each as long as the instance says. It adds to its row, so a draw kept twice would show. */
const counting = {
  body(warp) {
    const total = warp.variable(warp.load(totals));
    for (const length of warp.loadRow(lengths)) warp.range(0, length, () => total.set(real`${total} + 1`));
    warp.store(totals, 0, total);
  },
};

async function expectBackendError(promise, message) {
  const error = await promise.then(
    () => undefined,
    (reason) => reason,
  );
  expect(error).toBeInstanceOf(BackendError);
  expect(error.message).toMatch(message);
}

/** What a script prints in a process of its own, which must end by itself. */
async function runAlone(script, env = process.env) {
  const entry = new URL('../../../backends/webgl/index.ts', import.meta.url).href;
  const source = `import { webglBackend } from ${JSON.stringify(entry)}; ${script}`;
  const args = ['--import', 'tsx', '--input-type=module', '--eval', source];
  return (await promisify(execFile)(process.execPath, args, { env, timeout: 200_000 })).stdout;
}

test('options that WebGL cannot meet are refused with a remedy', async () => {
  await expectBackendError(webglBackend.open({ precision: 'f64' }), /no f64.*f32x2/);
  await expectBackendError(webglBackend.open({ layout: 'warp' }), /only the serial layout/);
});

describeWebgl('a WebGL device', () => {
  let device, gl;
  const backend = { name: 'webgl', open: async () => device };
  const compile = () => device.compile(defineProgram('f32', { counting }));
  const allocate = async (rows = 1) => (await compile()).allocate({ lengths: rows, totals: rows });
  beforeEach(async () => {
    device = await webglBackend.open({});
    ({ gl } = device.driver);
  });
  afterEach(async () => {
    vi.restoreAllMocks();
    await device.dispose();
  });

  test('gives the whole count of a long loop, or says that the driver cut it', async () => {
    const result = (await compileKernel(backend, counting))(1, { lengths: [100_000, 0] });
    if (device.stage.loopLimit < Infinity)
      await expectBackendError(result, /ends a shader's loops after about 655\d\d/);
    else expect((await result).totals).toEqual([100_000]);
  });

  test('recovers when only neighbours together pass the limit on loops', async () => {
    const rows = Array.from({ length: 40 }, (_, row) => (row % 2 ? [40_000 + row, 0] : [0, 40_000 + row]));
    const checks = vi.spyOn(device.stage, 'ranWhole');
    const result = await (await compileKernel(backend, counting))(40, { lengths: rows.flat() });
    expect(result.totals).toEqual(rows.map(([a, b]) => a + b));
    expect(checks.mock.results[0].value).toBe(device.stage.loopLimit === Infinity);
  });

  test('reads more buffers than there are texture units, into a row of many slices', async () => {
    const sources = Array.from({ length: 40 }, (_, index) => defineBuffer(`source${index}`, 1));
    const wide = defineBuffer('wide', 401);
    const body = (warp) =>
      sources.forEach((source, index) => warp.store(wide, 10 * index, warp.load(source)));
    const inputs = Object.fromEntries(sources.map(({ name }, index) => [name, [index, -index - 1]]));
    const result = await (
      await compileKernel(backend, { body })
    )(2, { ...inputs, wide: Array(802).fill(0.5) });
    const row = (which) => Array.from({ length: 401 }, (_, at) => inputs[`source${at / 10}`]?.[which] ?? 0.5);
    expect(result.wide).toEqual([...row(0), ...row(1)]);
  });

  test('names a refused shader, and goes on working', async () => {
    const { buildInBackground: build } = Driver.prototype;
    vi.spyOn(Driver.prototype, 'buildInBackground').mockImplementationOnce(function (shader) {
      return build.call(this, { ...shader, source: `nonsense ${shader.source}` });
    });
    await expectBackendError(compile(), /refused kernel counting.*nonsense/s);
    expect(await (await compileKernel(backend, counting))(1, { lengths: [2, 3] })).toEqual({ totals: [5] });
  });

  test('names a lost context', async () => {
    const session = await allocate();
    vi.spyOn(gl, 'isContextLost').mockReturnValue(true);
    await expectBackendError(session.run(['counting']), /context was lost/);
    await expectBackendError(session.read('totals'), /context was lost/);
  });

  test('names an exhausted GPU', async () => {
    await expectBackendError(allocate(2 ** 28), /buffers need \d+ MiB/);
    const executable = await compile();
    vi.spyOn(gl, 'getError').mockReturnValueOnce(gl.OUT_OF_MEMORY);
    await expectBackendError(executable.allocate({ lengths: 1, totals: 1 }), /ran out of memory/);
  });

  test('refuses use after it is disposed', async () => {
    const session = await allocate();
    await device.dispose();
    await expectBackendError(session.run(['counting']), /disposed/);
    session.dispose();
  });

  test('leaks no texture over a thousand solves of changing size', async () => {
    const solver = await createSolver(defineProblem({ variables: 1, objective: '(x[0] - 2)^2' }), {
      backend,
    });
    const [made, freed] = ['createTexture', 'deleteTexture'].map((name) => vi.spyOn(gl, name));
    for (let solve = 0; solve < 1000; solve++)
      expect((await solver.solve({ count: 1 + (solve % 7), start: [solve] })).x[0]).toBeCloseTo(2, 4);
    expect(made.mock.calls.length - freed.mock.calls.length).toBeLessThanOrEqual(3);
    await solver.dispose();
  });

  test('lets the process end without being disposed', async () => {
    expect(await runAlone('console.log((await webglBackend.open({})).description)')).toMatch(/headless-gl/);
  });

  test.runIf(process.platform === 'linux')('says how to get a display', async () => {
    const script = 'await webglBackend.open({}).catch(({ name, message }) => console.log(name, message))';
    expect(await runAlone(script, { ...process.env, DISPLAY: '' })).toMatch(/^BackendError.*xvfb-run -a/);
  });
});
