import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { releaseDefinition } from './scripts/release.js';

/** Slow, so each has an npm script of its own. */
const apart = { browser: ['browser', 'playground'], package: ['package'] };
const testsIn = (folder: string): string => `test/${folder}/**/*.test.ts`;
const sweeps = 'test/**/*.sweep.test.ts';

export default defineConfig({
  define: releaseDefinition(),
  test: {
    // headless-gl cannot load in a worker thread.
    pool: 'forks',
    // Vitest would leave one core idle, which is half of a small machine.
    maxWorkers: Math.min(availableParallelism(), 8),
    // A guard against hangs, not a measure of speed: software drivers on a busy machine are slow.
    testTimeout: 600_000,
    hookTimeout: 300_000,
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: [sweeps, ...Object.values(apart).flat().map(testsIn)],
        },
      },
      { extends: true, test: { name: 'sweep', include: [sweeps] } },
      ...Object.entries(apart).map(([name, folders]) => ({
        extends: true as const,
        test: { name, include: folders.map(testsIn) },
      })),
    ],
  },
});
