import { expect } from 'vitest';
import { clusterBackend } from '../../../api/entries/cluster.js';
import { createSolver } from '../../../api/entries/index.js';
import { valley, valleyBatch } from '../sharded/batches.js';

const count = 100_000;
const batch = valleyBatch(count);
let reference;

export async function solve(options, onProgress) {
  const solver = await createSolver(valley, options);
  try {
    const { x, value, iterations } = await solver.solve(batch, { onProgress });
    return Buffer.concat([x, value, iterations].map(({ buffer }) => Buffer.from(buffer)));
  } finally {
    await solver.dispose();
  }
}

/** Starts a solve, and returns once every worker is in the middle of a job. */
export async function midBatchOn(site, workerCount) {
  const workers = await Promise.all(Array.from({ length: workerCount }, () => site.startWorker()));
  const progress = [];
  const solving = solve({ backend: clusterBackend({ redis: site.url }) }, ({ done }) => progress.push(done));
  solving.catch(() => {});
  await site.busy(workerCount);
  const expectEveryAnswerOnce = async () => {
    const answers = await solving;
    expect(await site.keys()).toEqual([]);
    expect(answers.equals(await (reference ??= solve({ backend: 'cpu', threads: 1 })))).toBe(true);
    expect([Math.max(...progress), progress.at(-1)]).toEqual([count, count]);
  };
  return { site, workers, solving, expectEveryAnswerOnce };
}
