import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { createFitter, createSolver, defineProblem, models } from '../../../api/entries/index.js';
import { probe } from '../../../api/choice/probe.js';
import { layOut } from '../../../backends/cpu/compile.js';
import { floatTypes } from '../../../backends/cpu/float.js';
import { cpuBackend } from '../../../backends/cpu/index.js';
import { machineCodeHost } from '../../../backends/cpu/node-machine-code.js';
import { defineBuffer, defineProgram, real } from '../../../core/index.js';
import { apply } from '../../../core/trace/apply.js';
import { branch, coupled, rosenbrock, spread } from '../../../problems/workloads.js';
import { compileKernel } from '../../support/kernels.js';
import { everySet, nativeSets } from './instructions.js';

const names = { avx512: 'AVX-512', avx2: 'AVX2', wasm: 'WebAssembly SIMD' };
const [input, output] = [defineBuffer('input', 3), defineBuffer('output', 2)];
const doubling = { body: (warp) => warp.store(output, 0, real`2 * ${warp.load(input, 1)}`) };

describe.each(['f64', 'f32'])('every width gives the same bits in %s', (precision) => {
  async function expectSameBits(create, run) {
    const results = [];
    for (const instructions of everySet) {
      const solver = await create({ backend: 'cpu', threads: 1, precision, instructions });
      results.push((await run(solver)).map((numbers) => Buffer.from(numbers.buffer).toString('base64')));
      expect(solver.backend.device).toBe(`${names[instructions]}, 1 thread`);
      await solver.dispose();
    }
    expect(results).toEqual(results.map(() => results.at(-1)));
  }

  test.each([branch(), coupled(9)])('for $name', ({ definition, batch }) =>
    expectSameBits(
      (options) => createSolver(defineProblem(definition), options),
      (solver) => solver.solve(batch(301)).then(({ x, value, iterations }) => [x, value, iterations]),
    ),
  );

  test('for fits with missing points', () => {
    const pixels = Array.from({ length: 25 }, (_, pixel) => pixel);
    const inputs = { x: pixels.map((pixel) => pixel % 5), y: pixels.map((pixel) => Math.floor(pixel / 5)) };
    const observed = Float64Array.from({ length: 25 * 45 }, (_, cell) => {
      const distance = Math.hypot(inputs.x[cell % 25] - 2.2, inputs.y[cell % 25] - 1.7);
      return cell % 37 === 0 ? NaN : 50 * Math.exp(-(distance ** 2) / 2) + 5 * spread(cell);
    });
    return expectSameBits(
      (options) => createFitter(models.gaussian2d, options),
      (fitter) => fitter.fit({ inputs, observed }).then(({ rss, iterations }) => [rss, iterations]),
    );
  });
});

describe.each(nativeSets)('%s', (instructions) => {
  test('clamps rows, columns and elements that are out of range', async () => {
    const body = (warp) => {
      const stray = apply('toInt', warp.load(input, 0));
      const shared = warp.load(defineBuffer('shared', 1, 'int'), 0, 0);
      const vector = warp.vector(0);
      warp.range(-500, 500, (step) => vector.set(real`${step} * 30000`, warp.load(input, shared, shared)));
      const far = apply(
        'quotient',
        shared,
        real`${shared} - ${warp.load(defineBuffer('again', 1, 'int'), 0, 0)}`,
      );
      warp.store(
        output,
        stray,
        real`${vector.at(0)} + ${warp.load(input, stray, stray)} + ${warp.load(input, far)}`,
      );
    };
    const strays = [-1, 1e6, -1e6, 2 ** 24, -(2 ** 31), 2 ** 31 - 1];
    const run = await compileKernel(cpuBackend, { lanes: 4, body }, { instructions });
    const rows = { input: strays.flatMap((stray, row) => [stray, 0, row]), shared: [1e7], again: [1e7] };
    expect((await run(strays.length, rows)).output).toEqual(strays.flatMap((_, row) => [0, 10 + row]));
  });

  test('is never writable, and is unmapped once it is freed and no run is in it', async () => {
    const frees = new Set();
    const program = layOut(defineProgram('f64', { doubling }), false);
    const code = await machineCodeHost.compile(program, instructions, floatTypes.f64, frees);
    const address = code.portable.kernels.get('doubling');
    const rights = () =>
      [...readFileSync('/proc/self/maps', 'utf8').matchAll(/^(\w+)-(\w+) (...)/gm)].find(
        ([, from, to]) => parseInt(from, 16) <= address && address < parseInt(to, 16),
      )?.[3];
    code.retain();
    for (const free of frees) free();
    expect(rights()).toBe('r-x');
    code.release();
    expect(rights()).not.toBe('r-x');
    expect(() => code.retain()).toThrow('disposed');
  });
});

describe.runIf(nativeSets.length > 0)("under 'auto'", () => {
  const widest = names[everySet[0]];
  const { definition, batch } = rosenbrock(2);

  test('the list of backends names the widest', async () =>
    expect((await probe('cpu')).device).toMatch(new RegExp(`^${widest}, `)));

  test('a solver starts in WebAssembly, and large work moves it with the same results', async () => {
    const solver = await createSolver(defineProblem(definition), { backend: 'cpu', threads: 1 });
    expect(solver.backend.device).toBe(`WebAssembly SIMD until the work repays ${widest}, 1 thread`);
    const { x } = await solver.solve(batch(3));
    expect((await solver.solve(batch(50_000))).x.subarray(0, 6)).toEqual(x);
    expect(solver.backend.device).toBe(`${widest}, 1 thread`);
  });

  test.each([
    [
      'is not installed',
      [],
      `const resolve = Module._resolveFilename;
      Module._resolveFilename = (name, ...rest) => resolve(name === 'koffi' ? './absent' : name, ...rest);`,
    ],
    ['could not be loaded', ['--no-addons'], ''],
  ])('WebAssembly runs without a word where koffi %s', (reason, flags, preamble) => {
    const script = `
      import Module from 'node:module';
      import { createSolver, defineProblem } from 'warptron';
      ${preamble}
      process.stderr.write = console.log;
      const problem = defineProblem({ variables: 2, objective: '100 * (x[1] - x[0]^2)^2 + (1 - x[0])^2' });
      const solver = await createSolver(problem, { backend: 'cpu', threads: 1 });
      console.log((await solver.solve({ count: 40000, start: [-1.2, 1] })).at(39999).status, solver.backend.device);
      await createSolver(problem, { instructions: 'avx2' }).catch(({ name, message }) => console.log(name, message));`;
    expect(
      execFileSync(process.execPath, [...flags, '--input-type=module', '-e', script], { encoding: 'utf8' }),
    ).toMatch(new RegExp(`^converged WebAssembly SIMD, 1 thread\nBackendError .*AVX2.*${reason}.*\n$`));
  });

  test('an emitter that misses the known answer gets no work', async () => {
    vi.resetModules();
    const { X86Target } = await import('../../../backends/cpu/x86/target.js');
    const { compute } = X86Target.prototype;
    X86Target.prototype.compute = function (instruction, ...registers) {
      compute.call(this, instruction === 'sqrt' ? 'floor' : instruction, ...registers);
    };
    const api = await import('../../../api/entries/index.js');
    const create = (instructions) =>
      api.createSolver(api.defineProblem(definition), { backend: 'cpu', threads: 1, instructions });
    await expect(create(nativeSets[0])).rejects.toThrow('known answer');
    const solver = await create('auto');
    expect((await solver.solve(batch(50_000))).failed).toHaveLength(0);
    expect(solver.backend.device).toBe('WebAssembly SIMD, 1 thread');
  });
});
