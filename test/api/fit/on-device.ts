import { expect, test } from 'vitest';
import { models } from '../../../api/entries/index.js';
import { expectClose, fitterFor, line, random, range, regression } from './support.js';

/** What every backend must do as the CPU does. A setting that is slow to compile may take a part. */
export function testFitsOn(options, { losses = ['squares', 'poisson', 'huber'], longFit = true } = {}) {
  const { normal, poisson, uniform } = random(6);
  const share = options.precision === 'f32' ? 2e-3 : 1e-5;
  const backend = options.backend.name ?? options.backend;
  const name = Object.values({ ...options, backend }).join(' ');

  test.each(losses)(`${name}: %s agrees with the CPU`, { timeout: 240_000 }, async (loss) => {
    const t = range(14, (k) => k / 2);
    const observed = range(6).flatMap((fit) =>
      t.map((time) => poisson(300 * Math.exp(-time / (1 + fit / 4)) + 30)),
    );
    if (loss !== 'squares') observed[17] = NaN;
    const batch = { inputs: { t }, observed, upper: { tau: 1.8 } };
    const expected = await (await fitterFor(models.decay)).fit(batch, { loss });
    const fitter = await fitterFor(models.decay, options);
    const fits = await fitter.fit(batch, { loss });
    expect(fitter.backend.name).toBe(backend);
    expect(range(6, (k) => fits.at(k).message)).toEqual(range(6, (k) => expected.at(k).message));
    const numbers = ({ parameters, standardErrors, rss }) => [
      ...parameters,
      ...standardErrors.map((error) => error || 0),
      ...rss,
    ];
    expectClose(numbers(fits), numbers(expected), share);
    expectClose(fits.at(0).covariance.flat(), expected.at(0).covariance.flat(), 3 * share);
  });

  if (!longFit) return;
  test(`${name}: a fit has 100,000 points`, { timeout: 240_000 }, async () => {
    const x = range(100_000, uniform);
    const observed = x.map((value) => 2 + 3 * value + normal());
    const fit = (await (await fitterFor(line, options)).fit({ inputs: { x }, observed, start: [1, 1] })).at(
      0,
    );
    const { parameters, errors, rss } = regression(x, observed);
    expect(fit.status).toBe('converged');
    expectClose([...fit.parameters, ...fit.standardErrors, fit.rss], [...parameters, ...errors, rss], share);
  });
}
