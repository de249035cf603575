import { readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { unzipSync, zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { zlib } from '../../cli/fit/zlib.js';
import { InputError } from '../../core/errors.js';
import { encodeNpy } from '../../formats/image/npy.js';
import { openImage } from '../../formats/image/open.js';
import { product } from '../../formats/image/raster.js';
import { openTable } from '../../formats/table/open.js';
import { readTable } from '../../formats/table/read.js';

const folder = new URL('images/', import.meta.url);
const file = (name) => readFileSync(new URL(name, folder));
const open = (bytes) => openImage(bytes, zlib);

/** The kept files are parts of one stack of 2 × 40 × 60. libtiff packed these three. */
test.each([
  ['lzw.tif', 0, 40],
  ['packbits.tif', 0, 40],
  ['float-predictor.tif', 28, 4],
])('%s unpacks', async (name, top, height) => {
  const { shape, samples } = await open(file(name));
  const expected = Array.from({ length: 2 * height * 60 }, (_, place) => {
    const row = top + (Math.floor(place / 60) % height);
    const k = 2400 * Math.floor(place / 60 / height) + 60 * row + (place % 60);
    return row >= 30 ? 5 : 200 * (Math.floor((k * k) / 7) % 251);
  });
  expect([shape, [...samples]]).toEqual([[2, height, 60], expected]);
});

function nifti(...shape) {
  const bytes = file('small.nii');
  [shape.length, ...shape].forEach((length, k) => bytes.writeInt16LE(length, 40 + 2 * k));
  return bytes;
}

function replaced(bytes, before, after) {
  return Buffer.from(bytes.toString('latin1').replace(before, after), 'latin1');
}

function circular() {
  const bytes = file('imagej.tif');
  bytes.writeUInt32LE(8, 10 + 12 * bytes.readUInt16LE(8));
  return bytes;
}

test.each([
  [
    'a huge .npy',
    () => Buffer.concat(encodeNpy(new Float32Array(4), [1e6, 1e6, 16], false)),
    /promises 1000000 × 1000000 × 16 .* more than it holds/,
  ],
  ['pickled objects', () => replaced(file('small.npy'), '<u2', '|O8'), /not real numbers/],
  ['a huge NIfTI', () => nifti(30_000, 30_000, 30_000), /more than it holds/],
  ['a huge gzipped NIfTI', () => gzipSync(nifti(1000, 1000, 100)), /more than it holds/],
  [
    'a NIfTI past the limit',
    () => Buffer.concat([gzipSync(nifti(1024, 1024, 1024)), Buffer.alloc(3e6)]),
    /may unpack to 2000 MB/,
  ],
  [
    'a NIfTI that unpacks on and on',
    () => gzipSync(Buffer.concat([file('small.nii'), Buffer.alloc(2e6)])),
    /more than its header promises/,
  ],
  ['a cut gzip', () => file('small.nii.gz').subarray(0, -6), /cut short/],
  [
    'a TIFF that lacks pages',
    () => replaced(file('imagej.tif'), /=2/g, '=9'),
    /promises 9 pages, and it holds 2/,
  ],
  ['a TIFF whose pages go round', circular, /no end/],
])('%s is refused', async (_, make, message) => {
  await expect(open(make())).rejects.toThrow(message);
});

const book = readFileSync(new URL('../api/fit/tables/book.xlsx', import.meta.url));

test('a workbook that unpacks past the limit, or fails its checksum, is refused', async () => {
  const sheet = 'xl/worksheets/sheet1.xml';
  const stored = (part) => Buffer.from(zipSync({ ...unzipSync(book), ...part }, { level: 0 }));
  const large = stored({ [sheet]: new Uint8Array(2 ** 19) });
  large.writeUInt32LE(2 ** 29, large.lastIndexOf(sheet) - 22);
  await expect(openTable(large).then(readTable)).rejects.toThrow(/unpacks to more than 256 MB/);
  await expect(openTable(replaced(stored(), '5103', '6103')).then(readTable)).rejects.toThrow(/checksum/);
});

const edits = fc.tuple(
  fc.array(fc.tuple(fc.nat(), fc.oneof(fc.constantFrom(0, 1, 127, 128, 255, 48, 57, 34, 60), fc.nat(255))), {
    minLength: 1,
    maxLength: 5,
  }),
  fc.option(fc.nat(), { freq: 2 }),
);

/** Most edits land near the ends, where the headers and directories are. */
function damage(original, [changes, cut]) {
  const bytes = Buffer.from(original);
  for (const [at, byte] of changes)
    bytes[(at % 3 ? bytes.length - 300 + (at % 600) + 600 * bytes.length : at) % bytes.length] = byte;
  return cut !== null && cut % 3 === 0 ? bytes.subarray(0, cut % bytes.length) : bytes;
}

function endsWell(read, numRuns) {
  const check = (changes) =>
    read(changes).catch((error) => {
      if (!(error instanceof InputError)) throw error;
      expect(error.message).not.toContain('undefined');
    });
  return fc.assert(fc.asyncProperty(edits, check), { seed: 17, numRuns });
}

test.each(readdirSync(folder))('a damaged %s ends in a whole image or a named error', (name) => {
  const original = file(name);
  return endsWell(async (changes) => {
    const image = await open(damage(original, changes));
    if (!image) return;
    expect(image.samples.length).toBe(product(image.shape));
    await image.encodeMap(new Uint8Array(product(image.shape.slice(1))), 0);
  }, 250);
});

test('a damaged workbook ends in a table or a named error, in its archive or in its parts', async () => {
  const read = async (bytes) => void readTable(await openTable(bytes), { isSeries: true }).numbers(0);
  await endsWell((changes) => read(damage(book, changes)), 300);
  const parts = unzipSync(book);
  for (const [path, part] of Object.entries(parts).slice(1))
    await endsWell(
      (changes) => read(zipSync({ ...parts, [path]: damage(part, changes) }, { level: 0 })),
      100,
    );
});
