/**
 * `warptron fit` on a volume of 128 × 128 × 40 with 16 points a voxel, beside the library's own call on the same values
 * (creating a fitter and fitting, with the values in memory). `--large` adds ten times the voxels. It needs a build.
 */
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync, gzipSync } from 'node:zlib';
import { encodeNpy } from '../formats/image/npy.js';
import { bytesOf } from '../formats/image/raster.js';
import { encodeTiff } from '../formats/image/tiff-write.js';
import { spread } from '../problems/workloads.js';
import { printTable } from './support/table.js';

const inRepository = (path: string): URL => new URL(`../${path}`, import.meta.url);
const folder = mkdtempSync(join(tmpdir(), 'warptron-image-'));
const [side, points, formula] = [128, 16, 'a * exp(-t / tau) + c'];
const rounds = process.argv.includes('--once') ? 1 : 3;

const meter = `data:text/javascript,import { isMainThread } from 'node:worker_threads';
  if (isMainThread) process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())))`;
const libraryCall = `
  import { readFileSync } from 'node:fs';
  import { createFitter, defineModel } from '${inRepository('dist/api/index.js').href}';
  const observed = new Float32Array(readFileSync('rows.bin').buffer);
  const [began, used] = [performance.now(), process.cpuUsage()];
  const fitter = await createFitter(defineModel({ parameters: ['a', 'tau', 'c'], inputs: ['t'], formula: '${formula}' }));
  await fitter.fit({ inputs: { t: [...Array(${points}).keys()] }, observed, start: { a: 500, tau: 3, c: 0 } });
  const { user, system } = process.cpuUsage(used);
  console.log(JSON.stringify([(performance.now() - began) / 1e3, (user + system) / 1e6]));
  await fitter.dispose();`;

function writeStack(name: string, slices: number): void {
  const voxels = side * side * slices;
  const isByVoxel = /\.(npy|bin)$/.test(name);
  const values = new Float32Array(voxels * points);
  for (let voxel = 0, noise = 1; voxel < voxels; voxel++)
    for (let t = 0; t < points; t++) {
      noise = Math.imul(noise, 1664525) + 1013904223;
      values[isByVoxel ? voxel * points + t : t * voxels + voxel] =
        1000 * Math.exp(-t / (2 + 3 * spread(voxel))) + 50 + 20 * (noise / 2 ** 31);
    }
  let pieces = [bytesOf(values)];
  if (name.endsWith('.npy')) pieces = encodeNpy(values, [side, side, slices, points], false);
  const shape = [points, slices, side, side];
  if (name.endsWith('.tif'))
    pieces = encodeTiff(values, shape, JSON.stringify({ shape }), { fractions: [1, 1, 1, 1], unit: 1 });
  if (name.includes('.nii')) {
    const header = gunzipSync(readFileSync(inRepository('examples/data/echoes.nii.gz'))).subarray(0, 352);
    [4, side, side, slices, points].forEach((length, k) => header.writeInt16LE(length, 40 + 2 * k));
    [16, 32].forEach((code, k) => header.writeInt16LE(code, 70 + 2 * k));
    pieces.unshift(header);
  }
  writeFileSync(
    join(folder, name),
    name.endsWith('.gz') ? gzipSync(Buffer.concat(pieces), { level: 1 }) : Buffer.concat(pieces),
  );
}

/** Seconds, processor seconds and megabytes. */
function measure(name: string): number[] {
  const command = [fileURLToPath(inRepository('dist/cli/main.js')), 'fit', name, '--model', formula];
  const args = name.endsWith('.bin')
    ? ['library.mjs']
    : [...command, '--start=a=500,tau=3,c=0', `--input=t=0:${points - 1}`, '--out=maps'];
  const began = performance.now();
  const run = spawnSync(process.execPath, ['--import', meter, ...args], { cwd: folder, encoding: 'utf8' });
  if (run.status !== 0) throw new Error(`The fit of ${name} failed: ${run.stderr}`);
  const usage = JSON.parse(run.stderr.trim().split('\n').at(-1)!) as NodeJS.ResourceUsage;
  const whole = [(performance.now() - began) / 1e3, (usage.userCPUTime + usage.systemCPUTime) / 1e6];
  return [...(name === 'rows.bin' ? (JSON.parse(run.stdout) as number[]) : whole), usage.maxRSS / 1024];
}

try {
  writeFileSync(join(folder, 'library.mjs'), libraryCall);
  const names = [
    'rows.bin',
    'program.bin',
    'stack.npy',
    'stack.nii',
    'stack.nii.gz',
    'stack.tif',
    ...(process.argv.includes('--large') ? ['large.nii'] : []),
  ];
  for (const name of names) writeStack(name, name.startsWith('large') ? 400 : 40);
  const best = names.map(() => [Infinity]);
  for (let round = 0; round < rounds; round++)
    names.forEach((name, k) => (best[k] = [best[k], measure(name)].sort((a, b) => a[0] - b[0])[0]));
  printTable(
    ['Input', 'Seconds', 'Times the library', 'CPU seconds', 'Peak MB'],
    best.map(([seconds, ...rest], k) => [
      ['The library call', 'That call as a whole program'][k] ?? names[k],
      seconds,
      seconds / best[0][0],
      ...rest,
    ]),
  );
} finally {
  rmSync(folder, { recursive: true });
}
