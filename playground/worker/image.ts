/** Fits a decay to every pixel of the scene. */
import type { Contest } from '../../api/compare/contests.js';
import { type BackendOptions, createFitter, type FitInput, models } from '../../api/entries/index.js';
import type { ImageInput, Job, Scene } from '../protocol.js';
import { createScene } from './scene.js';

const pixelsInStrip = 2048;

function batchOf({ times, observed }: Scene, first: number, count: number): FitInput {
  return {
    count,
    points: times.length,
    inputs: { t: times },
    observed: observed.subarray(first * times.length, (first + count) * times.length),
    start: { a: 1, tau: 2, c: 0 },
    lower: { a: 0, tau: 0.1 },
    upper: { tau: 20 },
  };
}

export const fitImage: Job<'image'> = async (input, update) => {
  const scene = createScene(input);
  update(scene);
  const began = performance.now();
  const fitter = await createFitter(models.decay, {
    backend: input.backend,
    precision: input.precision,
  } as BackendOptions);
  try {
    await fitter.fit(batchOf(scene, 0, 1));
    const compileMs = performance.now() - began;
    let solveMs = 0;
    for (let first = 0; first < scene.lifetimes.length; first += pixelsInStrip) {
      const count = Math.min(pixelsInStrip, scene.lifetimes.length - first);
      const start = performance.now();
      const result = await fitter.fit(batchOf(scene, first, count));
      solveMs += performance.now() - start;
      const fits = Array.from({ length: count }, (_, index) => {
        const { parameters, standardErrors, status } = result.at(index);
        return { parameters, standardErrors, status };
      });
      update({ first, fits });
    }
    return { backend: fitter.backend, compileMs, solveMs };
  } finally {
    await fitter.dispose();
  }
};

export function imageContestOf(input: ImageInput): Contest {
  const scene = createScene(input);
  return {
    title: `The image, ${scene.lifetimes.length} fits of ${input.frames} points`,
    size: scene.lifetimes.length,
    async enter(options) {
      const fitter = await createFitter(models.decay, options);
      return {
        async run(size, signal) {
          const fits = await fitter.fit(batchOf(scene, 0, size), { signal });
          const converged = fits.rss.filter((_, index) => fits.at(index).status === 'converged').length;
          return { problems: size, converged, values: fits.parameters };
        },
        dispose: () => fitter.dispose(),
      };
    },
  };
}
