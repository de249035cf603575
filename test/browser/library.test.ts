/** The prebuilt bundle, imported by a plain module script. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { chromium, describeWith } from '../support/drivers.js';
import { bundle, useBrowser } from './harness.js';

/** Runs in the page: the same hard batch on each number of threads. */
async function solveValleys(threadCounts) {
  const { createSolver, defineProblem } = await load('/warptron.js');
  const problem = defineProblem({
    variables: 2,
    parameters: 1,
    objective: 'p[0] * (x[1] - x[0]^2)^2 + (1 - x[0])^2',
  });
  const parameters = Float64Array.from({ length: 50_001 }, (_, k) => 1 + (k % 997));
  const results = [];
  for (const threads of threadCounts) {
    const solver = await createSolver(problem, { threads, precision: 'f64' });
    results.push(await solver.solve({ start: [-1.2, 1], parameters }));
    await solver.dispose();
  }
  return {
    solved: results.every(({ x }) => x.every((entry) => Math.abs(entry - 1) < 1e-4)),
    sameBits: results.every(({ x }) => x.every((entry, index) => entry === results[0].x[index])),
    isolated: crossOriginIsolated,
  };
}

const filesLoaded = ({ requests }) =>
  requests
    .filter(({ protocol, pathname }) => protocol === 'http:' && pathname.endsWith('.js'))
    .map(({ pathname }) => pathname);

describeWith(chromium, 'the library in Chromium', () => {
  const open = useBrowser();

  test('a solve on the CPU loads under 120 kB gzipped, and no GPU code', async () => {
    const { page, seen } = await open();
    expect(await page.evaluate(solveValleys, [2])).toMatchObject({ solved: true });
    const texts = filesLoaded(seen).map((path) => readFileSync(join(bundle, path), 'utf8'));
    const bytes = texts.reduce((sum, text) => sum + gzipSync(text).length, 0);
    console.log(`${texts.length} files, ${bytes} bytes gzipped`);
    expect(bytes).toBeLessThan(120_000);
    expect(texts.join('')).not.toMatch(/@workgroup_size|addNativeFunction/);
  });

  test('Web Workers give the bits of one thread, without cross-origin isolation', async () => {
    const { page, seen } = await open();
    expect(await page.evaluate(solveValleys, [1, 3])).toEqual({
      solved: true,
      sameBits: true,
      isolated: false,
    });
    expect(seen).toMatchObject({ workers: 3, errors: [] });
  });

  test('they work with it too', async () => {
    const headers = {
      'cross-origin-opener-policy': 'same-origin',
      'cross-origin-embedder-policy': 'require-corp',
    };
    const { page, seen } = await open({ headers });
    expect(await page.evaluate(solveValleys, [1, 2])).toEqual({
      solved: true,
      sameBits: true,
      isolated: true,
    });
    expect(seen).toMatchObject({ workers: 2, errors: [] });
  });

  test('where a policy forbids workers, the calling thread does the work', async () => {
    const { page, seen } = await open({ headers: { 'content-security-policy': "worker-src 'none'" } });
    expect(await page.evaluate(solveValleys, [1, 2])).toMatchObject({ solved: true, sameBits: true });
    expect(seen).toMatchObject({ workers: 0, errors: [] });
  });

  test('where a policy forbids WebAssembly, auto takes the reference', async () => {
    const { page } = await open({
      headers: { 'content-security-policy': "script-src 'self' 'unsafe-inline'" },
    });
    const [name, x] = await page.evaluate(async () => {
      const { createSolver, defineProblem } = await load('/warptron.js');
      const solver = await createSolver(defineProblem({ variables: 1, objective: '(x[0] - 3)^2' }));
      return [solver.backend.name, (await solver.solve({ start: [0] })).x[0]];
    });
    expect([name, x]).toEqual(['reference', expect.closeTo(3, 6)]);
  });

  test('workers see gathers, shared rows, untouched cells and what earlier kernels stored', async () => {
    const { page, seen } = await open();
    const [one, two] = await page.evaluate(async () => {
      const { defineBuffer, defineProgram, openDevice, holds, real } = await load('/core.js');
      const count = 1001;
      const [a, b, scale] = [defineBuffer('a', 2), defineBuffer('b', 2), defineBuffer('scale', 1)];
      const mix = (from, to, passes) => (warp) => {
        const sum = warp.variable(warp.load(to, 1));
        const other = warp.load(from, 0, real`${count - 1} - ${warp.instance}`);
        warp.range(0, passes, (i) => sum.set(real`${sum} * ${warp.load(scale)} + ${other} / (${i} + 1000)`));
        warp.when(holds`${warp.instance} != 700`, () => warp.store(to, 0, sum));
      };
      const kernels = {
        forth: { body: mix(a, b, 2000) },
        back: { body: mix(b, a, 2000) },
        light: { body: mix(b, a, 1) },
      };
      const results = [];
      for (const threads of [1, 2]) {
        const device = await openDevice({ backend: 'cpu', threads });
        const session = await (
          await device.compile(defineProgram('f64', kernels))
        ).allocate({ a: count, b: count, scale: 1 });
        for (const name of ['a', 'b'])
          session.write(
            name,
            Float64Array.from({ length: 2 * count }, (_, i) => Math.sin(i)),
          );
        session.write('scale', [0.999]);
        await session.run(['forth', 'light', 'forth', 'back'], { repeat: 3 });
        results.push([...(await session.read('a')), ...(await session.read('b'))]);
      }
      return results;
    });
    expect(two).toEqual(one);
    expect(seen.workers).toBe(2);
  });

  test('every backend is listed, runs from inside a worker, and auto passes over software GPUs', async () => {
    const { page } = await open();
    const script = `
      import { createSolver, defineProblem, listBackends, minimize } from 'ORIGIN/warptron.js';
      const found = {};
      for (const { name, reason, software } of await listBackends())
        found[name] = reason ?? (await minimize('(x[0] - 3)^2', { start: [0], backend: name })).x[0];
      const solver = await createSolver(defineProblem({ variables: 8, objective: 'x[0]^2' }), { threads: 2 });
      await solver.solve({ count: 2 ** 17, start: new Array(8).fill(1) });
      const hardware = (await listBackends()).find(({ name, available, software }) => /^web/.test(name) && available && !software);
      postMessage({ found, chosen: solver.backend.name, best: hardware?.name ?? 'cpu' });`;
    const { found, chosen, best } = await page.evaluate((script) => {
      const blob = new Blob([script.replace('ORIGIN', location.origin)], { type: 'text/javascript' });
      const worker = new Worker(URL.createObjectURL(blob), { type: 'module' });
      return new Promise((resolve, reject) => {
        worker.onmessage = ({ data }) => resolve(data);
        worker.onerror = ({ message }) => reject(new Error(message));
      });
    }, script);
    const three = expect.closeTo(3, 4);
    expect(found).toEqual({ cpu: three, webgpu: three, webgl: three, reference: three });
    expect(chosen).toBe(best);
  });

  test('a fit and a power flow run', async () => {
    const { page, seen } = await open();
    const { fit, status } = await page.evaluate(async () => {
      const [{ createFitter, defineModel }, { solveOpf, syntheticGrid, parseCase, formatCase }] =
        await Promise.all(['/warptron.js', '/opf.js'].map(load));
      const fitter = await createFitter(
        defineModel({ parameters: ['a', 'tau'], inputs: ['t'], formula: 'a * exp(-t / tau)' }),
        { threads: 2 },
      );
      const [count, points] = [3000, 50];
      const t = Array.from({ length: points }, (_, i) => i / 10);
      const observed = Float64Array.from(
        { length: count * points },
        (_, i) => (1 + Math.floor(i / points)) * Math.exp(-t[i % points] / 2),
      );
      const fits = await fitter.fit({ count, points, inputs: { t }, observed, start: [1, 1] });
      const grid = parseCase(new TextEncoder().encode(formatCase(syntheticGrid({ buses: 30 }))));
      return { fit: fits.at(count - 1).parameters, status: (await solveOpf(grid)).status };
    });
    expect({ fit, status }).toEqual({
      fit: [expect.closeTo(3000, 4), expect.closeTo(2, 6)],
      status: 'converged',
    });
    expect(seen.errors).toEqual([]);
    expect(seen.workers).toBeGreaterThanOrEqual(2);
  });
});
