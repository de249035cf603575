/** What the warp layout adds to the work of an instance. */
import type { Block, Kernel } from '../../core/ir/program.js';
import { estimateWork } from '../../core/ir/walk.js';

/**
 * How many times an instance's work a warp of `width` threads does. They share out the `lanes` statements, but each
 * runs all the rest, such as the objective.
 */
export function repetitionInWarp(kernel: Kernel, width: number): number {
  const values = [...kernel.values];
  const [from, to] = [0, 1].map((constant) => values.push({ type: 'int', constant }) - 1);
  const ofOneThread = (block: Block): Block =>
    block.map((statement) => {
      if (statement.kind === 'lanes') return { ...statement, from, to };
      if (statement.kind === 'when')
        return {
          ...statement,
          body: ofOneThread(statement.body),
          otherwise: ofOneThread(statement.otherwise),
        };
      return 'body' in statement ? { ...statement, body: ofOneThread(statement.body) } : statement;
    });
  const thread = estimateWork({ ...kernel, values, body: ofOneThread(kernel.body) }).total;
  return Math.max(1, (width * thread) / Math.max(1, estimateWork(kernel).total));
}
