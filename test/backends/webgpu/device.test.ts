import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { BackendError, createSolver, defineProblem } from '../../../api/entries/index.js';
import { instrumented, onEachPass, trafficMeter } from '../../../bench/gpu/instrument.js';
import { comparison } from '../../../conformance/agreement.js';
import { defineBuffer, defineProgram, holds, real } from '../../../core/index.js';
import { describeWith, swiftShader } from '../../support/drivers.js';
import { bowl, withDevice } from './support.js';

const problem = defineProblem(bowl);
const batch = { start: [0], parameters: [1, 2, 3] };

async function expectSolved(solver) {
  const { x } = await solver.solve(batch);
  expect([...x]).toEqual(batch.parameters.map((answer) => expect.closeTo(answer, 5)));
}

async function expectFailure(promise, message) {
  await expect(promise).rejects.toThrow(BackendError);
  await expect(promise).rejects.toThrow(message);
}

/** A program that solves once on WebGPU and disposes of nothing. */
function solveInChild(environment) {
  const script = `
    import { createSolver, defineProblem } from './api/entries/index.ts';
    const solver = await createSolver(defineProblem(${JSON.stringify(bowl)}), { backend: 'webgpu' });
    console.log((await solver.solve({ start: [0], parameters: [3] })).at(0).x[0].toFixed(3), solver.backend.device);`;
  return spawnSync(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script], {
    env: { ...process.env, ...environment },
    encoding: 'utf8',
    timeout: 200_000,
  });
}

describeWith(swiftShader, 'a WebGPU device', () => {
  test('finds a driver by itself, says nothing, and lets the process end', () => {
    const { status, stdout, stderr } = solveInChild({
      VK_ICD_FILENAMES: undefined,
      XDG_RUNTIME_DIR: undefined,
    });
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    expect(stdout).toMatch(/^3.000 /);
  });

  test('names a choice of drivers that gives no adapter', () => {
    expect(solveInChild({ VK_ICD_FILENAMES: 'missing.json' }).stderr).toMatch(
      /BackendError: .*VK_ICD_FILENAMES/,
    );
  });

  test('is chosen by its name or by its power', async () => {
    for (const adapter of ['SwiftShader', 'low-power'])
      await withDevice(instrumented(), { adapter }, ({ description }) =>
        expect(description).toMatch(/SwiftShader/),
      );
    await expectFailure(instrumented().open({ adapter: 'Abacus' }), /no adapter.*"Abacus"/);
  });

  test('is marked as software, and chooses the layout by the number of lanes', () =>
    withDevice(instrumented(), {}, async (device) => {
      const compile = (lanes) => {
        const body = (warp) => warp.storeVector(defineBuffer('x', lanes), warp.vector(1));
        return device.compile(defineProgram('f32', { fill: { lanes, body } }));
      };
      expect(device).toMatchObject({ software: true, precision: 'f32' });
      expect((await compile(8)).info.layout).toBe('serial');
      expect((await compile(9)).info.layout).toBe('warp');
      await expectFailure(compile(129), /129 lanes.*at most 128/);
      await expectFailure((await compile(8)).allocate({ x: 2 ** 21 + 1 }), /buffer for x.*at most 16777216/);
      const wide = defineProblem({ variables: 65, objective: 'x[64]^2' });
      await expectFailure(
        createSolver(wide, { backend: instrumented(), layout: 'serial' }),
        /at most 64.*warp/,
      );
      await expectFailure(instrumented().open({ precision: 'f64' }), /f32x2/);
    }));

  test('reports its loss, and leaves a second device working', async () => {
    let device;
    const lost = await createSolver(problem, {
      backend: instrumented({ onDevice: (made) => (device = made) }),
    });
    const other = await createSolver(problem, { backend: instrumented() });
    const solving = lost.solve(batch);
    setImmediate(() => device.destroy());
    await expectFailure(solving, /device was lost/);
    await expectFailure(lost.solve(batch), /device was lost/);
    await expectSolved(other);
    await Promise.all([lost.dispose(), other.dispose()]);
  });

  test('refuses a disposed session, and goes on', () =>
    withDevice(instrumented(), {}, async (device) => {
      const body = (warp) => warp.store(defineBuffer('x', 1), 0, 7);
      const executable = await device.compile(defineProgram('f32', { fill: { body } }));
      const [gone, kept] = [await executable.allocate({ x: 1 }), await executable.allocate({ x: 1 })];
      gone.dispose();
      expect(() => gone.write('x', [1])).toThrow(/disposed/);
      await expectFailure(gone.run(['fill']), /disposed/);
      await kept.run(['fill']);
      expect([...(await kept.read('x'))]).toEqual([7]);
    }));

  test('reports a refused shader', () =>
    expectFailure(
      createSolver(problem, { backend: instrumented({ rewrite: (code) => code.replace('let ', 'lent ') }) }),
      /could not compile the shader of kernel solve/,
    ));

  test('reports exhausted memory, frees what it had taken, and goes on', async () => {
    const { traffic, watch } = trafficMeter();
    let full = false;
    // A software driver's memory is the machine's, so the report is staged.
    const onDevice = (device) => {
      watch(device);
      const [push, pop, filters] = [
        device.pushErrorScope.bind(device),
        device.popErrorScope.bind(device),
        [],
      ];
      device.pushErrorScope = (filter) => filters.push(filter) && push(filter);
      device.popErrorScope = () =>
        filters.pop() === 'out-of-memory' && full ? pop().then(() => ({ message: 'Full.' })) : pop();
    };
    const solver = await createSolver(problem, { backend: instrumented({ onDevice }) });
    full = true;
    await expectFailure(solver.solve(batch), /out of memory/);
    expect(traffic.liveBuffers).toBe(0);
    full = false;
    await expectSolved(solver);
    await solver.dispose();
  });

  test('leaks no buffer in a thousand solves', async () => {
    const { traffic, watch } = trafficMeter();
    const solver = await createSolver(problem, { backend: instrumented({ onDevice: watch }) });
    const live = [];
    for (let solve = 0; solve < 1000; solve++) {
      await solver.solve({ start: [0], parameters: new Array(1 + (solve % 7)).fill(solve) });
      live.push(traffic.liveBuffers);
    }
    expect(live[999]).toBe(live[9]);
    await solver.dispose();
    expect(traffic.liveBuffers).toBe(0);
  });

  test('runs a kernel with more buffers than the default limits bind', () =>
    withDevice(instrumented({ request: () => ({}) }), {}, async (device) => {
      const names = Array.from({ length: 20 }, (_, index) => `input${index}`);
      const body = (warp) =>
        names.forEach((name, index) => {
          const value = warp.load(defineBuffer(name, 2, index % 2 ? 'int' : 'real'), 1);
          warp.store(defineBuffer(`output${index % 5}`, 4), Math.floor(index / 5), value);
        });
      const rowsOf = (index) => Array.from({ length: index % 3 ? 6 : 2 }, (_, cell) => 10 * index + cell);
      const compare = await comparison(device, { gather: { body } }, { exact: true });
      await compare({
        count: 3,
        inputs: Object.fromEntries(names.map((name, index) => [name, rowsOf(index)])),
      });
    }));

  test('splits work that may be long into dispatches, and moves nothing between repeats', () => {
    const { traffic, watch } = trafficMeter();
    return withDevice(instrumented({ onDevice: watch }), {}, async (device) => {
      const sum = defineBuffer('sum', 1);
      const body = (warp) => {
        const total = warp.variable(warp.load(sum));
        warp.range(0, warp.load(defineBuffer('passes', 1, 'int')), () =>
          total.set(real`${total} + ${warp.instance}`),
        );
        warp.store(sum, 0, total);
      };
      const session = await (
        await device.compile(defineProgram('f32', { add: { body } }))
      ).allocate({ sum: 2001, passes: 1 });
      session.write('passes', [2]);
      const before = { ...traffic };
      await session.run(['add'], { repeat: 10 });
      expect(traffic).toEqual({ ...before, dispatches: before.dispatches + 40 });
      expect([...(await session.read('sum'))]).toEqual(Array.from({ length: 2001 }, (_, row) => 20 * row));
    });
  });

  test('sizes the dispatches of a solve by the iterations that each run asks for', async () => {
    const { traffic, watch } = trafficMeter();
    const [device, runs] = [await instrumented({ onDevice: watch }).open({}), []];
    const compile = async (program) => {
      const { info, allocate } = await device.compile(program);
      const watched = (session, run = session.run.bind(session)) =>
        Object.assign(session, {
          async run(sequence, options) {
            const before = traffic.dispatches;
            await run(sequence, options);
            runs.push({ work: options.instanceWork, dispatches: traffic.dispatches - before });
          },
        });
      return { info, allocate: async (rows) => watched(await allocate(rows)) };
    };
    const backend = { name: 'webgpu', open: async () => ({ ...device, compile }) };
    const solver = await createSolver(defineProblem({ variables: 1, objective: 'x[0]^20' }), { backend });
    const count = 4096;
    await solver.solve({ count, start: [50] }, { tolerance: 0, maxIterations: 25 });
    await solver.dispose();
    const [early, late] = runs;
    expect(late.work / early.work).toBe(600 / 20);
    expect(late.dispatches).toBeGreaterThan(early.dispatches);
    for (const { work, dispatches } of runs) expect((work * count) / dispatches).toBeLessThanOrEqual(2 ** 30);
  });

  test('gives a warp shorter dispatches for what all its threads repeat, each in its own command buffer', async () => {
    const sums = defineBuffer('sums', 16);
    const body = (warp) => {
      const total = warp.variable(0);
      warp.range(0, warp.load(defineBuffer('passes', 1, 'int')), () => total.set(real`${total} + 1`));
      warp.storeVector(sums, warp.vector(total.get()));
    };
    const count = (layout) => {
      const { traffic, watch } = trafficMeter();
      const starts = [];
      const onDevice = (device) => {
        watch(device);
        onEachPass(device, (begin) => starts.push(traffic.dispatches) && begin());
      };
      return withDevice(instrumented({ onDevice }), { layout }, async (device) => {
        const executable = await device.compile(defineProgram('f32', { add: { lanes: 16, body } }));
        const session = await executable.allocate({ sums: 4000, passes: 1 });
        session.write('passes', [3]);
        await session.run(['add']);
        expect(starts).toHaveLength(traffic.dispatches);
        expect(new Set(await session.read('sums'))).toEqual(new Set([3]));
        return traffic.dispatches;
      });
    };
    const serial = await count('serial');
    expect(serial).toBeGreaterThan(1);
    expect(await count('warp')).toBeGreaterThan(serial);
  });

  test.each(['f32', 'f32x2'])('honours infinite and NaN literals in %s', (precision) =>
    withDevice(instrumented(), { precision }, async (device) => {
      const body = (warp) => {
        const a = warp.load(defineBuffer('a', 1));
        const limits = [Infinity, -Infinity, NaN].map((literal) => real`${a} > 0 ? ${literal} : ${a}`);
        warp.storeRow(defineBuffer('b', 5), [...limits, NaN, real`${holds`${a} < ${Infinity}`} ? 1 : 0`]);
      };
      const compare = await comparison(device, { literals: { body } }, { exact: true });
      await compare({ count: 5, inputs: { a: [1, -1, Infinity, -Infinity, NaN] } });
    }),
  );
});
