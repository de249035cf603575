import { execFileSync, spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { testConformance } from '../../support/conformance.js';
import { nativeSets } from './instructions.js';

describe.each(nativeSets)('cpu in %s', (instructions) => {
  describe('f64', () => testConformance('cpu', { instructions, threads: 2, effort: 'thorough' }));
  describe('f32', () => testConformance('cpu', { instructions, threads: 1, precision: 'f32', seed: 2 }));
});

describe('cpu in wasm', () => testConformance('cpu', { instructions: 'wasm', threads: 2 }));

test.runIf(nativeSets.length > 0)(
  'solvers that are disposed or forgotten leave no code and no heap behind',
  () => {
    const script = `
    import { readFileSync } from 'node:fs';
    import { getHeapSpaceStatistics } from 'node:v8';
    import { createSolver, defineProblem } from 'warptron';
    const problem = defineProblem({ variables: 1, objective: '(x[0] - 1)^2' });
    async function usageAfter(solvers) {
      for (let count = 0; count < solvers; count++) {
        const solver = await createSolver(problem, { threads: 1, instructions: '${nativeSets[0]}' });
        await solver.solve({ start: [0] });
        if (count % 4 > 0) await solver.dispose();
      }
      for (let round = 0; round < 3; round++) await new Promise((resolve) => (gc(), setTimeout(resolve, 10)));
      const mappings = readFileSync('/proc/self/maps', 'utf8').matchAll(/^(\\w+)-(\\w+) r-xp 0+ 00:00 0 *$/gm);
      const code = [...mappings].reduce((sum, [, from, to]) => sum + parseInt(to, 16) - parseInt(from, 16), 0);
      // V8 goes on optimising the compiler for thousands of solvers, which is no leak.
      const data = getHeapSpaceStatistics().filter(({ space_name }) => !space_name.startsWith('code'));
      return { code, heap: data.reduce((sum, space) => sum + space.space_used_size, 0) };
    }
    console.log(JSON.stringify([await usageAfter(300), await usageAfter(1000)]));`;
    const flags = ['--expose-gc', '--input-type=module'];
    const [before, after] = JSON.parse(
      execFileSync(process.execPath, [...flags, '-e', script], { encoding: 'utf8' }),
    );
    // A solver's code takes at least a page, and its program some tens of kilobytes.
    expect(after.code - before.code).toBeLessThan(50 * 4096);
    expect(after.heap - before.heap).toBeLessThan(1000 * 1000);
  },
);

test.runIf(nativeSets.length > 0).each(['await solver.dispose()', 'process.exit()', ''])(
  'a worker that is loading koffi survives %j',
  (ending) => {
    // The script ends at the moment when a worker is inside the gate, or soon after.
    const script = (delay) => `
      import { createSolver, defineProblem } from 'warptron';
      const { wait } = Atomics;
      const gates = [];
      globalThis.Int32Array = class extends Int32Array {
        constructor(...args) { super(...args); if (/workerGate/.test(new Error().stack)) gates.push(this); }
      };
      const problem = defineProblem({ variables: 2, objective: '100 * (x[1] - x[0]^2)^2 + (1 - x[0])^2' });
      const solver = await createSolver(problem, { threads: 3, instructions: '${nativeSets[0]}' });
      await solver.solve({ count: 4000, start: [-1.2, 1] });
      const deadline = Date.now() + 1500;
      while (Atomics.load(gates[0], 0) === 0 && Date.now() < deadline) await new Promise(setImmediate);
      wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${delay});
      ${ending}`;
    for (const delay of [0, 3, 6, 9]) {
      const { status, signal, stderr } = spawnSync(
        process.execPath,
        ['--input-type=module', '-e', script(delay)],
        { encoding: 'utf8' },
      );
      expect({ status, signal, stderr }).toEqual({ status: 0, signal: null, stderr: '' });
    }
  },
);
