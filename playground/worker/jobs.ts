import { compareBackends, precisionsOf } from '../../api/compare/compare.js';
import type { Contest } from '../../api/compare/contests.js';
import { listBackends } from '../../api/entries/index.js';
import type { Input, Job, Jobs } from '../protocol.js';
import { variablesOf } from './formula.js';
import { fitImage, imageContestOf } from './image.js';
import { findBasins, minimaContestOf } from './minima.js';
import { shadersOf } from './shaders.js';

const secondsForEachBackend = 1;

async function contestOf(input: Input): Promise<Contest> {
  if (input.kind === 'grid') return (await import('./grid.js')).gridContestOf(input);
  if (input.kind === 'table') return (await import('./table.js')).tableContestOf(input);
  return input.kind === 'image' ? imageContestOf(input) : minimaContestOf(input);
}

export const jobs: { [Name in keyof Jobs]: Job<Name> } = {
  backends: async () => (await listBackends()).map((one) => ({ ...one, precisions: precisionsOf(one.name) })),
  variables: async (texts) => variablesOf(texts),
  minima: findBasins,
  table: async (input, update) => (await import('./table.js')).fitTable(input, update),
  image: fitImage,
  grid: async (input, update) => (await import('./grid.js')).solveGrid(input, update),
  compare: async (input, update) =>
    compareBackends(await contestOf(input), {
      seconds: secondsForEachBackend,
      onStart: (backend, precision, soFar) => update({ next: `${backend} in ${precision}`, soFar }),
    }),
  shaders: async (input) => shadersOf(await contestOf(input), input.layout, input.precision),
};
