/** The WGSL of a problem's kernels. Writing it takes no GPU. */
import type { Contest } from '../../api/compare/contests.js';
import type { Backend, Layout } from '../../core/backend.js';
import type { Precision } from '../../core/ir/precision.js';
import type { Program } from '../../core/ir/program.js';
import type { Shader } from '../protocol.js';

const limits = { lanes: 128, bufferLength: 2 ** 24, pieceLength: 2 ** 24, instanceWork: 2 ** 24 };

/** Enters the contest with a backend that keeps the program it is handed, and goes no further. */
function programOf(contest: Contest, precision: Precision): Promise<Program> {
  return new Promise((resolve, reject) => {
    const compile = (program: Program): Promise<never> => {
      resolve(program);
      return Promise.reject(new Error('Only the program was wanted.'));
    };
    const backend: Backend = {
      name: 'listener',
      open: async () => ({ description: 'none', precision, limits, compile, dispose: async () => {} }),
    };
    contest
      .enter({ backend, precision })
      .then((entrant) => entrant.run(1, new AbortController().signal))
      .catch(reject);
  });
}

export async function shadersOf(contest: Contest, layout: Layout, precision: Precision): Promise<Shader[]> {
  const { wgslOf } = await import('../../backends/webgpu/generate.js');
  const sources = wgslOf(await programOf(contest, precision), layout);
  return Object.entries(sources).map(([kernel, code]) => ({ kernel, code }));
}
