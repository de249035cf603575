import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { decode } from 'fast-png';
import { expect, test } from 'vitest';
import { mapNames } from '../../api/fit/image-report.js';
import { encodeNpy, readNpy } from '../../formats/image/npy.js';
import { expectRefusal, workspace } from './command.js';

const t = [0, 1, 2, 3, 5, 8];
const curve = (tau) => t.map((time) => 100 * Math.exp(-time / tau) + 7);

/** Two rows of voxels: sound, with a gap, background, and with one point. */
function withStack() {
  const space = workspace();
  const voxels = [curve(2), curve(3).with(1, NaN), t.map(() => 0), t.map(() => NaN).with(0, 5)];
  space.write('stack.npy', Buffer.concat(encodeNpy(Float32Array.from(voxels.flat()), [2, 2, 6], false)));
  return {
    ...space,
    fit: (args, options) => space.run(['fit', 'stack.npy', '--model=decay', '--threads=1', ...args], options),
  };
}

test('a stack gives maps, a picture and a summary, and a voxel that fails gives status 1', () => {
  const { fit, write, cwd } = withStack();
  write('times.txt', `t (ms)\n${t.join('\n')}\n`);
  const { status, stdout, stderr } = fit(['--input=t=times.txt', '--json']);
  expect(status).toBe(1);
  expect(stderr).toMatch(/1 voxel ended as invalid-input, which is 6/);
  expect(JSON.parse(stdout)).toMatchObject({ voxels: 4, fitted: 3, statuses: { converged: 2 } });
  const file = (name) => readFileSync(join(cwd, 'stack-maps', name));
  expect([...readNpy(file('tau.npy')).samples]).toEqual([
    expect.closeTo(2, 4),
    expect.closeTo(3, 4),
    NaN,
    NaN,
  ]);
  expect([...readNpy(file('status.npy')).samples]).toEqual([1, 1, 0, 6]);
  // The map of statuses shows green for the top left voxel.
  const { width, data, palette } = decode(file('maps.png'));
  const at = 150 * width + width - 300;
  expect(palette[data[at]]).toEqual([0, 158, 115]);
});

test.each([
  [[], /Give its value for each image/],
  [['--input=t=1,2'], /6 images along axis 2, and --input has 2 values.*--axis 0/],
  [
    ['--input=t=0:5', '--mask=stack.npy'],
    /stack.npy: The mask is 2 × 2 × 6, and one image of the stack is 2 × 2/,
  ],
  [['--input=t=0:5', '--group=well'], /--group is for a table/],
])('a stack with %j is refused, and leaves nothing', (args, message) => {
  const { fit, list } = withStack();
  expectRefusal(fit(args), message);
  expect(list()).toEqual(['stack.npy']);
});

test('no map takes the name of another', () => {
  expect(mapNames(['a', 'A', 'status'])).toEqual([
    'a',
    'A-2',
    'status-2',
    'a_se',
    'A_se-2',
    'status_se',
    'rss',
    'status',
  ]);
});

test('Ctrl-C in the middle of writing leaves whole files and no temporary one', () => {
  const { fit, write, cwd } = withStack();
  write(
    'interrupt.mjs',
    `import fs from 'node:fs';
     import { syncBuiltinESMExports } from 'node:module';
     fs.fsyncSync = () => process.kill(process.pid, 'SIGINT');
     syncBuiltinESMExports();`,
  );
  const env = { ...process.env, NODE_OPTIONS: `--import ${pathToFileURL(join(cwd, 'interrupt.mjs'))}` };
  expect(fit([`--input=t=${t}`, '--out=maps'], { env }).signal).toBe('SIGINT');
  const expected = [...mapNames(['a', 'tau', 'c']).map((name) => `${name}.npy`), 'maps.png'];
  expect(readdirSync(join(cwd, 'maps')).sort()).toEqual(expected.sort());
});

test("the plot has each fit's values and residuals, keeps dose 0, and keeps titles as text", () => {
  const { run, write, read } = workspace();
  const rows = [0, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5].map(
    (dose, k) => `@p,${dose},${100 / (1 + dose / 1e-7) + (-1) ** k},${90 / (1 + dose / 1e-7)}`,
  );
  write('doses.csv', `=plate,dose,<script>,=2+2\n${rows.join('\n')}\n`);
  const { stdout } = run([
    'fit',
    'doses.csv',
    '--model=logistic',
    '--y=*',
    '--group=1',
    '--plot=fits.svg',
    '--csv',
    '--threads=1',
  ]);
  expect(stdout).toMatch(/^group,"'=plate",series,bottom[^]*\n"'@p \/ =2\+2","'@p","'=2\+2",/);
  const svg = read('fits.svg');
  expect(svg.match(/<circle/g)).toHaveLength(2 * 2 * rows.length);
  expect(svg).toMatch(/&#60;script&#62;[^]*>residual<[^]*>0<\/text><text[^>]*>1e-9<[^]*>ec50 = [\d.e-]+ ± /);
  expect(svg).not.toContain('<script');
});
