import { beforeAll, expect, test } from 'vitest';
import { chromium, describeWith } from '../support/drivers.js';
import { checkHardCase, hardCases } from '../support/hard-cases.js';
import { useBrowser } from './harness.js';

describeWith(chromium, 'WebGL 2 in Chromium', () => {
  const open = useBrowser({ webgpu: false });
  let page;
  beforeAll(async () => void ({ page } = await open()));

  const minimize = (objective, options) =>
    page.evaluate(
      async ([source, options]) => (await load('/warptron.js')).minimize(source, options),
      [String(objective), options],
    );

  test.each(hardCases)('$kind', (hardCase) => checkHardCase(minimize, hardCase, { backend: 'webgl' }));

  test.each([
    ['f32', 32, 4],
    ['f32x2', 16, 9],
  ])('a dense problem in %s with n = %i, too large to unroll', async (precision, n, digits) => {
    const start = Array.from({ length: n }, (_, i) => Math.sin(i));
    const coupling = start.map((_, i) => `${1 + i / 8} * (x[${i}] - 0.3)`).join(' + ');
    const objective = `sqrt(1 + (${coupling})^2) + ${start.map((_, i) => `(x[${i}] - 0.3)^2`).join(' + ')}`;
    const { status, x } = await minimize(objective, { start, tolerance: 1e-10, backend: 'webgl', precision });
    expect(status).toBe('converged');
    for (const entry of x) expect(entry).toBeCloseTo(0.3, digits);
  });

  test('a shader compiles in the background, where the context can do that', async () => {
    const { x, polls, early } = await page.evaluate(async () => {
      const { prototype } = WebGL2RenderingContext;
      const { getExtension, getProgramParameter, getAttribLocation } = prototype;
      const COMPLETION_STATUS_KHR = 0x91b1;
      const waits = new Map();
      let early = 0;
      // The software driver need not have the extension, so here each program takes three polls.
      Object.assign(prototype, {
        getExtension(name) {
          return name === 'KHR_parallel_shader_compile'
            ? { COMPLETION_STATUS_KHR }
            : getExtension.call(this, name);
        },
        getProgramParameter(program, name) {
          if (name !== COMPLETION_STATUS_KHR) return getProgramParameter.call(this, program, name);
          return waits.set(program, (waits.get(program) ?? 0) + 1).get(program) >= 3;
        },
        getAttribLocation(program, name) {
          const isSolver = this.getAttachedShaders(program).some((shader) =>
            this.getShaderSource(shader).includes('runInstance'),
          );
          if (isSolver && waits.get(program) !== 3) early++;
          return getAttribLocation.call(this, program, name);
        },
      });
      try {
        const { x } = await (
          await load('/warptron.js')
        ).minimize('(x[0] - 3)^2', { start: [0], backend: 'webgl' });
        return { x, polls: [...waits.values()], early };
      } finally {
        Object.assign(prototype, { getExtension, getProgramParameter, getAttribLocation });
      }
    });
    expect(x[0]).toBeCloseTo(3, 4);
    expect({ polls: new Set(polls), early }).toEqual({ polls: new Set([3]), early: 0 });
  });

  test('a context that is really lost gives a BackendError', async () => {
    const outcome = await page.evaluate(async () => {
      const { createSolver, defineProblem } = await load('/warptron.js');
      const { getContext } = HTMLCanvasElement.prototype;
      let context;
      HTMLCanvasElement.prototype.getContext = function (...args) {
        return (context = getContext.apply(this, args));
      };
      const solver = await createSolver(defineProblem({ variables: 1, objective: 'x[0]^2' }), {
        backend: 'webgl',
      });
      await solver.solve({ start: [1] });
      context.getExtension('WEBGL_lose_context').loseContext();
      const failure = await solver.solve({ start: [1] }).catch(({ name, message }) => `${name}: ${message}`);
      await solver.dispose();
      return failure;
    });
    expect(outcome).toMatch(/^BackendError: The WebGL context was lost/);
  });
});
