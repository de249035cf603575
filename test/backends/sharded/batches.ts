/** Work that the sharded and the cluster backend must do exactly as one device does. */
import { createFitter, createSolver, defineModel, defineProblem } from '../../../api/entries/index.js';

export const valley = defineProblem({
  variables: 2,
  parameters: 1,
  objective: 'p[0] * (x[1] - x[0]^2)^2 + (1 - x[0])^2',
});

/** The first fifth is hard enough to be paused and resumed, and one problem is invalid. */
export function valleyBatch(count) {
  return {
    start: Float64Array.from({ length: 2 * count }, (_, cell) =>
      cell === 5 ? NaN : -1.2 + Math.sin(cell) / 5,
    ),
    parameters: Float64Array.from({ length: count }, (_, index) => (index < count / 5 ? 2e4 : 1)),
    lower: [-Infinity, -2],
  };
}

export async function solveValleys(options, count) {
  const solver = await createSolver(valley, options);
  try {
    const result = await solver.solve(valleyBatch(count));
    return Array.from({ length: count }, (_, index) => result.at(index));
  } finally {
    await solver.dispose();
  }
}

const decay = defineModel({ parameters: ['a', 'tau', 'c'], inputs: ['t'], formula: 'a * exp(-t / tau) + c' });

/** Ragged fits find their points through a table. Even ones also read its first row, so they need their own numbers. */
export async function fitDecays(options, count, ragged) {
  const points = Array.from({ length: count }, (_, fit) => (ragged ? 8 + (fit % 7) : 12));
  const t = points.flatMap((length) => [...Array(length).keys()]);
  const observed = t.map((time, index) => 5 * Math.exp(-time / 3) + 1 + Math.sin(index * index) / 20);
  const fitter = await createFitter(decay, options);
  try {
    const fits = await fitter.fit({ count, points, inputs: { t }, observed, start: [1, 1, 0] });
    return points.map((_, fit) => fits.at(fit));
  } finally {
    await fitter.dispose();
  }
}
