/** Files that NumPy, nibabel, tifffile and openpyxl write, and maps that they read back. */
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { createFitter, models } from '../../api/entries/index.js';
import { everyVoxel, fitStack, inputAxis } from '../../api/fit/image.js';
import { zlib } from '../../cli/fit/zlib.js';
import { openImage } from '../../formats/image/open.js';
import { describeWith } from '../support/drivers.js';
import { workspace } from './command.js';

const script = fileURLToPath(new URL('stacks.py', import.meta.url));
const probe = "import importlib.util as u; assert all(map(u.find_spec, ['nibabel', 'tifffile', 'openpyxl']))";
const interpreter = ['python3', '/usr/bin/python3'].find(
  (name) => spawnSync(name, ['-c', probe]).status === 0,
);
const libraries = {
  found: Boolean(interpreter),
  needs: 'Python (apt-get install python3-nibabel python3-tifffile python3-openpyxl)',
};

function python(cwd, action, input) {
  const { status, stdout, stderr } = spawnSync(interpreter, [script, action], {
    cwd,
    input: JSON.stringify(input),
    encoding: 'utf8',
    maxBuffer: 2 ** 26,
  });
  expect(status, stderr).toBe(0);
  return stdout && JSON.parse(stdout);
}

describeWith(libraries, "with Python's libraries", () => {
  test('every form of a stack gives the same map, and it is read back with the same geometry', async () => {
    const { cwd, list, run } = workspace();
    python(cwd, 'write');
    const sources = list().filter((name) => !name.startsWith('mask'));
    expect(sources.length).toBe(135);
    const fitter = await createFitter(models.decay, { threads: 1 });
    const t = [0, 1, 2, 3, 4, 5, 6, 7];
    for (const source of sources) {
      const stack = await openImage(readFileSync(join(cwd, source)), zlib);
      const axis = inputAxis(stack, t.length);
      const fit = (observed, count) => fitter.fit({ count, points: t.length, inputs: { t }, observed });
      const { parameters } = await fitStack({
        stack,
        axis,
        chosen: everyVoxel(stack, axis),
        parameters: 3,
        fit,
      });
      writeFileSync(join(cwd, `tau-${source}`), Buffer.concat(await stack.encodeMap(parameters[1], axis)));
    }
    await fitter.dispose();

    const masked = [
      ['i2-be-f.npy', 'mask.volume.nii.gz', '.npy'],
      ['f4-le-2.nii.gz', 'mask.array.npy', '.nii.gz'],
      ['imagej.tif', 'mask.pages.tif', '.tif'],
    ].flatMap(([source, mask, extension], k) => {
      const { status, stderr } = run([
        'fit',
        source,
        '--model=decay',
        '--input=t=0:7',
        `--mask=${mask}`,
        `--out=${k}`,
        '--threads=1',
      ]);
      expect(status, stderr).toBe(0);
      return ['tau', 'status'].map((name) => [`${k}/${name}${extension}`, source]);
    });
    const { maps, tau, mask } = python(cwd, 'check', [
      ...masked,
      ...sources.map((source) => [`tau-${source}`, source]),
    ]);
    const [first] = maps.slice(masked.length);
    expect(Math.max(...first.map((value, k) => Math.abs(value / tau[k] - 1)))).toBeLessThan(0.06);
    sources.forEach((source, k) => expect(maps[masked.length + k], source).toEqual(first));
    const inside = first.map((value, k) => (mask[k] ? value : null));
    expect(maps.slice(0, masked.length)).toEqual([inside, mask, inside, mask, inside, mask]);
  });

  test('a workbook keeps its dates, times, percentages and merged cells', () => {
    const { cwd, run } = workspace();
    python(cwd, 'workbook');
    for (const [file, input, y, a, tau, unit, origin] of [
      ['book.xlsx', 'day', 'y', 5, 2, 'days', '2024-02-27'],
      ['mac.xlsx', 'stamp', 'share', 500, 120, 'seconds', '2024-03-01 23:55:00'],
      ['book.xlsx', 'clock', 'y', 5, 120, 'seconds', '14:00:00'],
      ['book.xlsx', 'elapsed', 'y', 5, 36_000, 'seconds', '0:00:00'],
    ]) {
      const { stdout, stderr } = run([
        'fit',
        file,
        '--model=decay',
        `--input=t=${input}`,
        `--y=${y}`,
        '--group=well',
        '--json',
        '--threads=1',
      ]);
      expect(stderr).toMatch(/Read the sheet "Data"[^]*"Mean"/);
      expect(JSON.parse(stdout)).toMatchObject([
        {
          group: '<b>&µ',
          parameters: { a: expect.closeTo(a, 2), tau: expect.closeTo(tau, 1) },
          inputs: { t: { unit, origin } },
        },
      ]);
    }
  });
});
