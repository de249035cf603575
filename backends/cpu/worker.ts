/** What a pool thread runs. */
import { type Kernels, Participant } from './job.js';
import { bindEntries } from './native/calls.js';
import { insideGate } from './native/gate.js';
import type { Task } from './threads.js';

/** An instance keeps its memory alive, so only the latest few are kept. */
const mostInstances = 4;
const instances = new Map<number, Kernels>();

function kernelsOf({ code, memory }: Task): Kernels {
  if ('library' in code) return insideGate(code.gate, () => bindEntries(code, memory.buffer));
  return new WebAssembly.Instance(code, { host: { memory: memory as WebAssembly.Memory } })
    .exports as Kernels;
}

export default function takePart(task: Task): void {
  const kernels = instances.get(task.key) ?? kernelsOf(task);
  instances.set(task.key, kernels);
  if (instances.size > mostInstances) instances.delete(instances.keys().next().value!);
  new Participant(task.job, kernels, task.scratch).work(Infinity);
}
