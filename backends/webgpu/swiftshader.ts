/**
 * SwiftShader crashes the process on some long shaders, and their length does not tell which: one of 40,000 lines
 * does, and one of 100,000 does not.
 */
import { BackendError } from '../../core/errors.js';
import type { Precision } from '../../core/ir/precision.js';
import { crashesDriver } from './node-trial.js';

/** Up to here a shader is not tried first. `f32x2` has more lines for the same pressure on registers. */
const safeLines = { single: 20_000, paired: 60_000 };
/** Beyond this, a trial takes many minutes. */
const mostLines = 150_000;

const remedy =
  'Use the cpu backend, or write a sum over data as a model for createFitter, which loops over it.';

export function swiftShaderGuard(
  precision: Precision,
  adapter: string | undefined,
): (name: string, code: string) => Promise<void> {
  return async (name, code) => {
    const lines = code.split('\n').length;
    if (lines <= safeLines[precision === 'f32x2' ? 'paired' : 'single']) return;
    const shader = `the shader of kernel ${name}`;
    if (lines > mostLines)
      throw new BackendError(
        `SwiftShader, a software GPU, takes at most ${mostLines} lines, and ${shader} has ${lines}. ${remedy}`,
      );
    if (await crashesDriver({ code, adapter }))
      throw new BackendError(
        `SwiftShader, a software GPU, crashes on ${shader}, of ${lines} lines. ${remedy}`,
      );
  };
}
