/** `backend: 'auto'`, with the CPU playing a GPU that can be made to fail. */
import { beforeEach, describe, expect, test, vi } from 'vitest';

const gpus = vi.hoisted(() => ({ webgpu: {}, webgl: {}, log: [] }));

async function mockGpu(name) {
  const { cpuBackend } = await import('../../../backends/cpu/index.js');
  const { BackendError } = await import('../../../core/errors.js');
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
      const executable = await inner.compile({ ...program, precision: inner.precision });
      const allocate = async (rows) => {
        step('allocate');
        const session = await executable.allocate(rows);
        const run = session.run.bind(session);
        return Object.assign(session, { run: async (...args) => (step('run'), run(...args)) });
      };
      return { info: { ...executable.info, name, precision }, allocate };
    };
    return {
      ...inner,
      precision,
      software: gpus[name].software,
      compile,
      dispose: async () => step('dispose'),
    };
  };
  return { name, open };
}

// Wide, so that few problems make a batch that pays, and separable, so that they take little time.
const variables = 32;
const large = 2 ** 13;
const objective = Array.from({ length: variables }, (_, i) => `(x[${i}] - p[0])^2`).join(' + ');
let api;

beforeEach(async () => {
  Object.assign(gpus, { webgpu: {}, webgl: { fails: 'open' }, log: [] });
  // The search for a GPU is made once in a process.
  vi.resetModules();
  vi.doMock('../../../backends/webgpu/index.js', async () => ({ webgpuBackend: await mockGpu('webgpu') }));
  vi.doMock('../../../backends/webgl/index.js', async () => ({ webglBackend: await mockGpu('webgl') }));
  vi.doMock('../../../api/choice/node-gpus.js', () => import('../../../api/choice/browser-gpus.js'));
  api = await import('../../../api/entries/index.js');
});

function create(options = {}, n = variables) {
  const problem = api.defineProblem({
    variables: n,
    parameters: 1,
    objective: n === 1 ? '(x[0] - p[0])^2' : objective,
  });
  return api.createSolver(problem, { threads: 1, ...options });
}

/** Checks every answer, and says what gave them. */
async function solveOn(solver, count, n = variables) {
  const parameters = Float64Array.from({ length: count }, (_, k) => k % 7);
  const { x } = await solver.solve({ start: new Array(n).fill(0), parameters });
  expect(x.length).toBe(count * n);
  expect(x.findIndex((entry, index) => !(Math.abs(entry - parameters[Math.floor(index / n)]) < 1e-4))).toBe(
    -1,
  );
  return `${solver.backend.name} ${solver.backend.precision}`;
}

const times = (entry) => gpus.log.filter((logged) => logged === entry).length;

describe('the choice', () => {
  test('a small batch touches no GPU, a large one takes it, and the next small one is back in f64', async () => {
    const solver = await create();
    expect(await solveOn(solver, 100)).toBe('cpu f64');
    expect(gpus.log).toEqual([]);
    expect(await solveOn(solver, large)).toBe('webgpu f32');
    expect(await solveOn(solver, 100)).toBe('cpu f64');
    expect(await solveOn(solver, large)).toBe('webgpu f32');
    await solver.dispose();
    expect(times('webgpu compile')).toBe(1);
    expect(times('webgpu dispose')).toBe(times('webgpu open'));
  });

  test('many problems that cost next to nothing stay on the CPU', async () => {
    expect(await solveOn(await create({}, 1), 10 * large, 1)).toBe('cpu f64');
  });

  test('the CPU is preferred to a software GPU, which is looked at once', async () => {
    gpus.webgpu = gpus.webgl = { software: true };
    const solver = await create();
    for (let round = 0; round < 2; round++) expect(await solveOn(solver, large)).toBe('cpu f64');
    expect(gpus.log).toEqual(['webgpu open', 'webgpu dispose', 'webgl open', 'webgl dispose']);
  });

  test('WebGL serves where there is no WebGPU', async () => {
    Object.assign(gpus, { webgpu: { fails: 'open' }, webgl: {} });
    expect(await solveOn(await create(), large)).toBe('webgl f32');
  });

  test('f64 never goes to a GPU, and neither does a backend that is named', async () => {
    for (const options of [{ precision: 'f64' }, { backend: 'cpu' }])
      expect(await solveOn(await create(options), large)).toBe('cpu f64');
    expect(gpus.log).toEqual([]);
  });

  test('what only a GPU has is run on one, and refused with the reason where there is none', async () => {
    expect(await solveOn(await create({ precision: 'f32x2' }, 1), 3, 1)).toBe('webgpu f32x2');
    expect(await solveOn(await create({ layout: 'warp' }, 1), 3, 1)).toBe('webgpu f32');
    gpus.webgpu = { fails: 'open' };
    await expect(create({ precision: 'f32x2' }, 1)).rejects.toThrow('webgpu failed to open.');
  });

  test('a large fit takes the GPU too', async () => {
    const fitter = await api.createFitter(
      api.defineModel({ parameters: ['a', 'b'], inputs: ['t'], formula: 'a + b * t' }),
    );
    const points = 2048;
    const t = Float32Array.from({ length: points }, (_, i) => i / points);
    const observed = new Float32Array(large * points).map((_, i) => 1 + 2 * t[i % points]);
    const fits = await fitter.fit({ count: large, points, inputs: { t }, observed, start: [0, 0] });
    expect(fitter.backend.name).toBe('webgpu');
    expect(fits.at(large - 1).parameters[1]).toBeCloseTo(2, 3);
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
    expect(await Promise.all([solveOn(solver, large), solveOn(solver, large)])).toEqual([
      'cpu f64',
      'cpu f64',
    ]);
    const before = gpus.log.length;
    expect(await solveOn(solver, large)).toBe('cpu f64');
    expect(gpus.log).toHaveLength(before);
    await solver.dispose();
    expect(times('webgpu dispose')).toBe(times('webgpu open'));
  });

  test('in f32x2 lets the batch finish in f64', async () => {
    expect(await solveOn(await create({ precision: 'f32x2' }, 1), 10 * large, 1)).toBe('cpu f64');
  });

  test('is an error when the backend was named', async () => {
    const solving = create({ backend: 'webgpu' }, 1).then((solver) => solveOn(solver, 10 * large, 1));
    await expect(solving).rejects.toMatchObject({
      name: 'BackendError',
      message: `webgpu failed to ${fault.fails}.`,
    });
  });
});

test('an abort on the GPU is not taken for a failure of the GPU', async () => {
  const error = new DOMException('Stopped.', 'AbortError');
  gpus.webgpu = { fails: 'run', error };
  const solver = await create();
  await expect(solveOn(solver, large)).rejects.toBe(error);
  gpus.webgpu = {};
  expect(await solveOn(solver, large)).toBe('webgpu f32');
});

test('the list says what is there, and why the rest is not', async () => {
  gpus.webgpu = { software: true };
  expect(await api.listBackends()).toEqual([
    { name: 'cpu', available: true, device: expect.stringContaining('WebAssembly') },
    { name: 'webgpu', available: true, device: expect.any(String), software: true },
    { name: 'webgl', available: false, reason: 'webgl failed to open.' },
    { name: 'reference', available: true, device: expect.any(String) },
  ]);
});
