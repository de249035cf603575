/** The script of a pool thread in Node. */
import type { Task } from './threads.js';
import takePart from './worker.js';

/** Without a task, it only shows that a worker can start. */
export interface Order {
  readonly task?: Task;
  /** Set to 1 before the worker touches the task. Until then, its failure costs nothing. */
  readonly begun: Int32Array;
}

export default function obey({ task, begun }: Order): void {
  Atomics.store(begun, 0, 1);
  if (task) takePart(task);
}
