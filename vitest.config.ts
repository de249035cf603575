import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // headless-gl cannot load in a worker thread.
    pool: 'forks',
    // A guard against hangs, not a measure of speed: software drivers on a busy machine are slow.
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
