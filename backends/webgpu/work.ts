/** What an instance costs a GPU, so that a dispatch can be kept short of its watchdog. */
import type { Block, Kernel } from '../../core/ir/program.js';
import { estimateWork, staticIntegers, walk } from '../../core/ir/walk.js';

/** A generous guess at the passes of a loop that depends on data. */
const loopPasses = 256;

/** The statements of one run, as `estimateWork` counts them. Callers pause an instance at `instanceWork`. */
export function expectedWork(kernel: Kernel, instanceWork: number): number {
  const isStatic = staticIntegers(kernel);
  const { total } = estimateWork(kernel);
  let passes = 1;
  walk(kernel.body, (statement) => {
    if (statement.kind === 'loop') passes = Math.max(passes, Math.min(loopPasses, statement.limit));
    if (statement.kind === 'range' && !isStatic[statement.id]) passes = Infinity;
  });
  return Math.max(1, total, Math.min(instanceWork, total * passes));
}

/**
 * How many times that work a warp of `width` threads does. They share out the `lanes` statements, but each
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
