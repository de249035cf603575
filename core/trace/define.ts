import { KernelError } from '../errors.js';
import type { Precision } from '../ir/precision.js';
import type { BufferShape, Program } from '../ir/program.js';
import { removeDeadCode } from '../passes/dead-code.js';
import { Recorder } from './recorder.js';
import { TableBuffers } from './table.js';
import { Warp } from './warp.js';

export interface KernelSource {
  /** The length of its vectors. Default 1. */
  readonly lanes?: number;
  readonly body: (warp: Warp) => void;
}

export function defineBuffer(name: string, width: number, type: 'real' | 'int' = 'real'): BufferShape {
  return { name, type, width };
}

/** As `defineProgram`, without the check of the IR's rules, which takes a twentieth of the time to a first answer. */
export function recordProgram(
  precision: Precision,
  sources: Readonly<Record<string, KernelSource>>,
): Program {
  const buffers = new Map<string, BufferShape>();
  const use = (buffer: BufferShape): BufferShape => {
    const known = buffers.get(buffer.name) ?? buffer;
    if (known.width !== buffer.width || known.type !== buffer.type) {
      throw new KernelError(`Two different buffers are named ${buffer.name}.`);
    }
    buffers.set(buffer.name, known);
    return known;
  };
  const tables = new TableBuffers();
  const kernels = Object.entries(sources).map(([name, { lanes = 1, body }]) => {
    const recorder = new Recorder(name, lanes, tables);
    body(new Warp(recorder, precision, use));
    return removeDeadCode(recorder.finish());
  });
  return { precision, buffers: [...buffers.values(), ...tables.usedBy(kernels)], kernels };
}
