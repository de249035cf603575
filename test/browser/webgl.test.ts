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
