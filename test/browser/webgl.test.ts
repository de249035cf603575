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
