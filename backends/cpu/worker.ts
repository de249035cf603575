/** What a pool thread runs. */
import { Participant } from './job.js';
import type { Task } from './threads.js';

/** An instance keeps its memory alive, so only the latest few are kept. */
const mostInstances = 4;
const instances = new Map<number, WebAssembly.Instance>();

export default function takePart({ key, module, memory, scratch, job }: Task): void {
  const instance = instances.get(key) ?? new WebAssembly.Instance(module, { host: { memory } });
  instances.set(key, instance);
  if (instances.size > mostInstances) instances.delete(instances.keys().next().value!);
  new Participant(job, instance.exports, scratch).work(Infinity);
}
