/** `backend: 'auto'`, with the CPU playing a GPU that can be made to fail. */
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';

const gpus = vi.hoisted(() => ({ webgpu: {}, webgl: {}, log: [] }));
const standIn = async (name) => (await import('../../support/stand-in-gpu.js')).standInGpu(name, gpus);

const large = 2 ** 13;
let api;

beforeEach(async () => {
  Object.assign(gpus, { webgpu: {}, webgl: { fails: 'open' }, log: [] });
  // What is known of the GPUs is kept for the life of a process.
  vi.resetModules();
  vi.doMock('../../../backends/webgpu/index.js', async () => ({ webgpuBackend: await standIn('webgpu') }));
  vi.doMock('../../../backends/webgl/index.js', async () => ({ webglBackend: await standIn('webgl') }));
  vi.doMock('../../../api/choice/node-gpus.js', () => import('../../../api/choice/browser-gpus.js'));
  api = await import('../../../api/entries/index.js');
  // A clock that only moves when a batch reports progress: the CPU seems slow, whatever the machine.
  vi.spyOn(performance, 'now').mockImplementation(() => clock);
});
afterEach(() => void vi.restoreAllMocks());

let clock = 0;
const slowly = { onProgress: () => (clock += 500) };

function create(options = {}) {
  const problem = api.defineProblem({ variables: 1, parameters: 1, objective: 'exp(x[0]) - p[0] * x[0]' });
  return api.createSolver(problem, { threads: 1, ...options });
}

const nameOf = ({ name, precision, assistedBy }) =>
  `${name} ${precision}${assistedBy ? ` with ${assistedBy.name}` : ''}`;

/** Checks every answer, and says what gave them. */
async function solveOn(solver, count, largestError = 1e-9) {
  const parameters = Float64Array.from({ length: count }, (_, k) => 1.7 + (k % 7));
  const { x } = await solver.solve({ start: [0], parameters }, { ...slowly, tolerance: 1e-10 });
  expect(x.length).toBe(count);
  expect(x.findIndex((entry, k) => !(Math.abs(entry - Math.log(parameters[k])) < largestError))).toBe(-1);
  return nameOf(solver.backend);
}

/** The first batch starts the GPU, and may be over before that is ready. */
async function onceReady(solve) {
  await solve();
  await new Promise((resolve) => setTimeout(resolve, 50));
  return solve();
}

const until = (condition) => vi.waitUntil(condition, { timeout: 60_000 });

/** Solves until the GPU has taken part. */
async function assisted(solver, solve) {
  let result;
  await until(async () => ((result = await solve()), solver.backend.assistedBy));
  return result;
}

const times = (entry) => gpus.log.filter((logged) => logged === entry).length;

describe('the choice', () => {
  test('a small batch touches no GPU, and a long one gets its help and the digits of f64', async () => {
    const solver = await create();
    expect(await solveOn(solver, 100)).toBe('cpu f64');
    expect(gpus.log).toEqual([]);
    expect(await assisted(solver, () => solveOn(solver, large))).toBe('cpu f64 with webgpu');
    expect(await solveOn(solver, 100)).toBe('cpu f64');
    await solver.dispose();
    expect(times('webgpu compile')).toBe(1);
    await until(() => times('webgpu dispose') === 1);
  });

  test('many problems that cost next to nothing stay on the CPU', async () => {
    await (await create()).solve({ count: 10 * large, start: [0], parameters: [2] });
    expect(gpus.log).toEqual([]);
  });

  test('neither a solve nor dispose waits for a compile that never ends', async () => {
    gpus.webgpu = { compiling: new Promise(() => {}) };
    const solver = await create();
    await until(async () => (await solveOn(solver, large)) && times('webgpu compile'));
    expect(await solveOn(solver, large)).toBe('cpu f64');
    await solver.dispose();
    await until(() => times('webgpu dispose') === 1);
  });

  test('the CPU is preferred to a software GPU, which is looked at once', async () => {
    gpus.webgpu = gpus.webgl = { software: true };
    await solveOn(await create(), large);
    await until(() => times('webgl dispose'));
    const solver = await create();
    expect(await onceReady(() => solveOn(solver, large))).toBe('cpu f64');
    expect(gpus.log).toEqual(['webgpu open', 'webgpu dispose', 'webgl open', 'webgl dispose']);
  });

  test('WebGL serves where there is no WebGPU, and in f32 its results stand', async () => {
    Object.assign(gpus, { webgpu: { fails: 'open' }, webgl: {} });
    const solver = await create({ precision: 'f32' });
    expect(await assisted(solver, () => solveOn(solver, large, 1e-4))).toBe('cpu f32 with webgl');
  });

  test('f64 never goes to a GPU, and neither does a backend that is named', async () => {
    for (const options of [{ precision: 'f64' }, { backend: 'cpu' }])
      expect(await solveOn(await create(options), large)).toBe('cpu f64');
    expect(gpus.log).toEqual([]);
  });

  test('what only a GPU has is run on one, and with no precision given the CPU finishes it', async () => {
    expect(await solveOn(await create({ precision: 'f32x2' }), 3)).toBe('webgpu f32x2');
    expect(await solveOn(await create({ layout: 'warp' }), 3)).toBe('webgpu f32');
    gpus.webgpu = { fails: 'open' };
    await expect(create({ precision: 'f32x2' })).rejects.toThrow('webgpu failed to open.');
    expect(await solveOn(await create({ layout: 'warp' }), 3)).toBe('cpu f64');
  });

  test('fits with a GPU are those without, also on inputs that f32 cannot hold', async () => {
    const points = 41;
    const peak = (fit, k) =>
      2 + (5 + (fit % 3)) * Math.exp(-(((15 * k - 290) / 60) ** 2) / 2) + 0.1 * Math.sin(fit + 7 * k);
    const cells = (cell) =>
      Float64Array.from({ length: large * points }, (_, i) => cell(Math.floor(i / points), i % points));
    const x = cells((fit, k) => (fit % 50 ? 0 : 1.7e9) + 15 * k);
    const batch = { points, inputs: { x }, observed: cells(peak) };
    const fitter = await api.createFitter(api.models.gaussian, { threads: 1 });
    const shared = await assisted(fitter, () => fitter.fit(batch, slowly));
    const alone = await (
      await api.createFitter(api.models.gaussian, { backend: 'cpu', threads: 1 })
    ).fit(batch);
    expect(shared.failed).toHaveLength(0);
    const apart = (k) => Math.abs(shared.parameters[k] - alone.parameters[k]) / alone.standardErrors[k];
    expect(alone.parameters.findIndex((_, k) => !(apart(k) < 1e-3))).toBe(-1);
    expect(
      alone.standardErrors.findIndex((error, k) => !(Math.abs(shared.standardErrors[k] / error - 1) < 1e-4)),
    ).toBe(-1);
  });

  test('an answer that f32 gets wrong, with no sign in the inputs, does not stand', async () => {
    const objective = '((x[0] + 2^31) - (2^31 + 30) - p[0])^2';
    const solver = await api.createSolver(api.defineProblem({ variables: 1, parameters: 1, objective }), {
      threads: 1,
    });
    await until(async () => {
      const { x } = await solver.solve({ count: large, start: [0], parameters: [2] }, slowly);
      expect(x.findIndex((entry) => !(Math.abs(entry - 32) < 1e-5))).toBe(-1);
      return solver.backend.assistedBy;
    });
  });
});

describe.each([
  ['a refused shader', { fails: 'compile' }],
  ['an exhausted GPU', { fails: 'allocate' }],
  ['a device lost in mid-batch', { fails: 'run', after: 1 }],
])('%s', (_name, fault) => {
  beforeEach(() => void (gpus.webgpu = fault));

  test('lets batches finish on the CPU, and the GPU is not tried again', async () => {
    const solver = await create();
    await until(
      async () =>
        (await Promise.all([solveOn(solver, large), solveOn(solver, large)])) && times('webgpu dispose'),
    );
    const before = gpus.log.length;
    expect(await solveOn(solver, large)).toBe('cpu f64');
    await solver.dispose();
    expect(gpus.log).toHaveLength(before);
  });

  test('in f32x2 lets the batch finish in f64', async () => {
    expect(await solveOn(await create({ precision: 'f32x2' }), 10 * large)).toBe('cpu f64');
  });

  test('is an error when the backend was named', async () => {
    const solving = create({ backend: 'webgpu' }).then((solver) => solveOn(solver, 10 * large));
    await expect(solving).rejects.toMatchObject({
      name: 'BackendError',
      message: `webgpu failed to ${fault.fails}.`,
    });
  });
});

test('an abort is not taken for a failure of the GPU', async () => {
  const solver = await create();
  await assisted(solver, () => solveOn(solver, large));
  const controller = new AbortController();
  const runs = times('webgpu run');
  const onProgress = () => (slowly.onProgress(), times('webgpu run') > runs && controller.abort());
  const solving = solver.solve(
    { count: large, start: [0], parameters: [2] },
    { onProgress, signal: controller.signal },
  );
  await expect(solving).rejects.toMatchObject({ name: 'AbortError' });
  expect(await assisted(solver, () => solveOn(solver, large))).toBe('cpu f64 with webgpu');
});

describe('the interpreter', () => {
  test('stands in where WebAssembly is forbidden, and says so once', async () => {
    vi.spyOn(WebAssembly, 'compile').mockRejectedValue(
      new WebAssembly.CompileError('Disallowed by embedder'),
    );
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    for (let round = 0; round < 2; round++) expect(await solveOn(await create(), 2)).toBe('reference f64');
    expect(warn.mock.calls).toEqual([[expect.stringContaining('WebAssembly is forbidden')]]);
  });

  test('does not hide any other failure of the CPU', async () => {
    const { cpuBackend } = await import('../../../backends/cpu/index.js');
    vi.spyOn(cpuBackend, 'open').mockRejectedValue(new api.BackendError('Out of address space.'));
    await expect(create()).rejects.toThrow('Out of address space.');
  });
});

test('the list says what is there, and why the rest is not', async () => {
  gpus.webgpu = { software: true };
  expect(await api.listBackends()).toEqual([
    { name: 'cpu', available: true, device: expect.stringMatching(/^(AVX-512|AVX2|WebAssembly SIMD), /) },
    { name: 'webgpu', available: true, device: expect.any(String), software: true },
    { name: 'webgl', available: false, reason: 'webgl failed to open.' },
    { name: 'reference', available: true, device: expect.any(String) },
  ]);
});
