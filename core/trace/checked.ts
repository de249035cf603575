import type { Precision } from '../ir/precision.js';
import type { Program } from '../ir/program.js';
import { validateProgram } from '../ir/validate.js';
import { type KernelSource, recordProgram } from './define.js';

/** Records each kernel. The program's buffers are those that its kernels mention. */
export function defineProgram(
  precision: Precision,
  sources: Readonly<Record<string, KernelSource>>,
): Program {
  const program = recordProgram(precision, sources);
  validateProgram(program);
  return program;
}
