import { afterAll, expect, test } from 'vitest';
import { solveOpf, syntheticGrid } from '../../../api/entries/opf.js';
import { instrumented, trafficMeter } from '../../../bench/gpu/instrument.js';
import { admmAfter, EPOCH, runEpoch } from '../../../bench/support/admm.js';
import { publishedGrids } from '../../../bench/support/grids.js';
import { nineBusGrid } from '../../../problems/acopf/grids/nine-bus.js';
import { opfProgram } from '../../../problems/acopf/kernels/program.js';
import { describeWith, swiftShader } from '../../support/drivers.js';
import { everything } from './support.js';

const { traffic, watch } = trafficMeter();
const devices = new Map();

/** Every grid runs the same program, so each precision compiles it once. */
const backend = {
  name: 'webgpu',
  async open({ precision = 'f32' }) {
    if (!devices.has(precision)) {
      const device = await instrumented({ onDevice: watch }).open({ precision });
      devices.set(precision, { device, executable: await device.compile(opfProgram(precision)) });
    }
    const { device, executable } = devices.get(precision);
    return { ...device, compile: async () => executable, async dispose() {} };
  },
};

async function expectCost(grid, cost) {
  const solution = await solveOpf(grid, { backend });
  expect(solution).toMatchObject({ status: 'converged', backend: { name: 'webgpu' } });
  expect(Math.abs(solution.objective / cost - 1)).toBeLessThan(1e-3);
  expect(solution.maxViolation).toBeLessThan(1e-3);
}

describeWith(swiftShader, 'power flow on WebGPU', () => {
  afterAll(() => Promise.all([...devices.values()].map(({ device }) => device.dispose())));

  test('the nine-bus grid costs what it does on the CPU', async () =>
    expectCost(nineBusGrid(), (await solveOpf(nineBusGrid(), { backend: 'cpu', threads: 1 })).objective));

  for (const name of everything ? ['case9', 'case118', 'case300'] : ['case9', 'case118']) {
    const published = publishedGrids().find((grid) => grid.name === name);
    test.skipIf(!published)(`${name} of ../shared`, () => expectCost(published.read(), published.objective));
  }

  test('the bytes read back in an iteration do not grow with the grid', async () => {
    const executable = await (await backend.open({})).compile();
    const bytesPerIteration = async (buses) => {
      const admm = await admmAfter(0, executable, syntheticGrid({ buses }));
      const before = traffic.bytesDown;
      await runEpoch(admm);
      admm.dispose();
      return (traffic.bytesDown - before) / EPOCH;
    };
    const small = await bytesPerIteration(10);
    expect(small).toBeGreaterThan(0);
    expect(small).toBeLessThan(8);
    expect(await bytesPerIteration(300)).toBe(small);
  });
});
