/**
 * The paper's experiments on kernel design, on WebGPU. Arguments pick experiments by name, and `--count`
 * sets the batch size. The default is the paper's 10,000 on a GPU, and 256 on a software driver.
 */
import { parseArgs } from 'node:util';
import { webgpuBackend } from '../../backends/webgpu/index.js';
import { BackendError } from '../../core/errors.js';
import { type Contest, factoring, hold, solving } from './contest.js';
import { countInWarps, countTraffic } from './counts.js';
import {
  implicitTranspose,
  leftLooking,
  libraryFactor,
  lowerTriangleOnly,
  rightLooking,
  twoDimensionalShader,
} from './variants.js';

const unpacked = { warp: { threads: 1 } };

const contests: Readonly<Record<string, Contest>> = {
  layouts: {
    title: 'Warp against serial, solving hs45',
    sizes: [2, 4, 8, 16],
    rivals: { warp: solving('warp'), serial: solving('serial') },
  },
  threads: {
    title: '1-D against 2-D threads, factoring and solving',
    // Every device allows 256 threads in a workgroup.
    sizes: [2, 4, 8, 16],
    rivals: {
      packed: factoring({ factor: libraryFactor }),
      '1-D': factoring({ factor: libraryFactor, instruments: () => unpacked }),
      '2-D': factoring({
        factor: libraryFactor,
        instruments: (n) => ({ ...unpacked, rewrite: (code) => twoDimensionalShader(code, n) }),
      }),
    },
  },
  cholesky: {
    title: 'Left- against right-looking Cholesky',
    sizes: [4, 8, 16, 32],
    rivals: { left: factoring({ factor: leftLooking }), right: factoring({ factor: rightLooking }) },
  },
  transpose: {
    title: 'Explicit against implicit transpose, in 8 solves',
    sizes: [4, 8, 16, 32],
    rivals: {
      explicit: factoring({ factor: leftLooking, solves: 8 }),
      implicit: factoring({ factor: lowerTriangleOnly, back: implicitTranspose, solves: 8 }),
    },
  },
  memory: {
    title: 'Workgroup memory against none, solving hs45',
    sizes: [4, 8, 16],
    rivals: { workgroup: solving('warp'), none: solving('warp', { warp: { memory: 0 } }) },
  },
  shuffles: {
    title: 'Shuffles against workgroup memory, solving hs45',
    sizes: [4, 8, 16],
    rivals: { shuffles: solving('warp'), memory: solving('warp', { subgroups: false }) },
  },
};

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { count: { type: 'string' } },
});
const names = ['counts', 'traffic', ...Object.keys(contests)];
const wanted = positionals.length > 0 ? positionals : names;
if (wanted.some((name) => !names.includes(name)) || !/^[1-9]\d*$/.test(flags.count ?? '1')) {
  console.error(`Usage: npx tsx bench/gpu/index.ts [--count PROBLEMS] [${names.join(' | ')}] ...`);
  process.exit(2);
}

if (wanted.includes('counts')) await countInWarps();
const onDevice = wanted.filter((name) => name !== 'counts');
const device =
  onDevice.length > 0 &&
  (await webgpuBackend.open({}).catch((error: unknown) => {
    if (!(error instanceof BackendError)) throw error;
    console.log(`Skipped ${onDevice.join(', ')}. ${error.message}`);
  }));
if (device) {
  const { description, software } = device;
  await device.dispose();
  console.log(
    `On ${description}.${software ? ' A CPU emulates this GPU, so the times say nothing of a real one.' : ''}\n`,
  );
  const count = Number(flags.count ?? (software ? 256 : 10_000));
  for (const name of onDevice)
    await (name === 'traffic' ? countTraffic() : hold(name, contests[name], count, description));
}
