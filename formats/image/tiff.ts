/** TIFF and BigTIFF stacks, in strips or tiles. */
import { GeoTIFF, type ImageFileDirectory } from 'geotiff';
import { InputError } from '../../core/errors.js';
import {
  checkPromise,
  describeShape,
  isSampleType,
  product,
  type Raster,
  samplesOf,
  type SampleType,
  sizeOf,
  without,
  type Zlib,
} from './raster.js';
import { type Axis, describedAxes, mapDescription } from './tiff-axes.js';
import { type Codec, codecs, plainRow, type RowFormat } from './tiff-blocks.js';
import { encodeTiff, type Resolution } from './tiff-write.js';

interface Page extends RowFormat {
  readonly width: number;
  readonly height: number;
  /** How many samples of a pixel stand apart, each in a plane of its own. */
  readonly planes: number;
  readonly type: SampleType;
  readonly codec: Codec;
  readonly blockWidth: number;
  readonly blockHeight: number;
  readonly offsets: readonly number[];
  readonly lengths: readonly number[];
}

function damaged(cause: string): InputError {
  return new InputError(`The TIFF file is cut short or damaged: ${cause}.`);
}

/** The directories are read eagerly, so every tag is at hand. */
function tagOf(directory: ImageFileDirectory, tag: string): unknown {
  return directory.getValue(tag as 'ImageWidth');
}

function numbersOf(directory: ImageFileDirectory, tag: string): number[] {
  const value = tagOf(directory, tag);
  if (typeof value === 'number') return [value];
  return typeof value === 'object' && value !== null ? Array.from(value as ArrayLike<number>, Number) : [];
}

async function directoriesOf(bytes: Uint8Array): Promise<ImageFileDirectory[]> {
  // Sound directories are read about once each, so this stops those that point at the same bytes again and again.
  let allowance = 64 * bytes.length + 2 ** 16;
  const fetch = async (slices: { offset: number; length: number }[]): Promise<ArrayBuffer[]> =>
    slices.map(({ offset, length }) => {
      const slice = bytes.subarray(offset, offset + length);
      if ((allowance -= slice.length) < 0) throw damaged('its pages overlap');
      return new Uint8Array(slice).buffer;
    });
  const found = new Map<number, ImageFileDirectory>();
  try {
    const { parser, firstIFDOffset } = await GeoTIFF.fromSource({ fetch } as Parameters<
      typeof GeoTIFF.fromSource
    >[0]);
    parser.eager = true;
    for (let at = firstIFDOffset; at !== 0; at = found.get(at)!.nextIFDByteOffset) {
      if (found.has(at)) throw damaged('its list of pages has no end');
      found.set(at, await parser.parseFileDirectoryAt(at));
    }
  } catch (error) {
    throw error instanceof InputError
      ? error
      : damaged(`the directory of page ${found.size + 1} cannot be read`);
  }
  // The lowest bit marks a thumbnail.
  return [...found.values()].filter((directory) => !(numbersOf(directory, 'NewSubfileType')[0] & 1));
}

function pageOf(directory: ImageFileDirectory, isLittleEndian: boolean): Page {
  const one = (tag: string, usual: number): number => numbersOf(directory, tag)[0] ?? usual;
  const [width, height, bits, samples] = [
    one('ImageWidth', 0),
    one('ImageLength', 0),
    one('BitsPerSample', 1),
    one('SamplesPerPixel', 1),
  ];
  const type = `${' uifu'[one('SampleFormat', 1)]}${bits === 1 ? 1 : bits / 8}`;
  if (!isSampleType(type))
    throw new InputError(
      `The TIFF's samples, of ${bits} bits, are not plain real numbers. Save it with 8, 16, 32 or 64 bits.`,
    );
  const [codec, predictor] = [codecs.get(one('Compression', 1)), one('Predictor', 1)];
  if (!codec || ![1, 2, 3].includes(predictor))
    throw new InputError(
      `The TIFF has compression ${one('Compression', 1)} with predictor ${predictor}. Save it with none, or with Deflate, LZW or PackBits.`,
    );
  const isTiled = directory.hasTag('TileOffsets');
  const planes = one('PlanarConfiguration', 1) === 2 ? samples : 1;
  return {
    width,
    height,
    bits,
    type,
    codec,
    planes,
    isLittleEndian,
    predictor: codec.ratio === 1 ? 1 : predictor,
    channels: samples / planes,
    blockWidth: isTiled ? one('TileWidth', 0) : width,
    blockHeight: isTiled ? one('TileLength', 0) : Math.min(one('RowsPerStrip', height), height),
    offsets: numbersOf(directory, isTiled ? 'TileOffsets' : 'StripOffsets'),
    lengths: numbersOf(directory, isTiled ? 'TileByteCounts' : 'StripByteCounts'),
  };
}

function shapeOf({ planes, height, width, channels }: Page): number[] {
  return [...(planes > 1 ? [planes] : []), height, width, ...(channels > 1 ? [channels] : [])];
}

function readPage(bytes: Uint8Array, page: Page, number: number, target: Uint8Array, zlib: Zlib): void {
  const { width, height, blockWidth, blockHeight, offsets, lengths, codec } = page;
  const pixelBytes = page.channels * sizeOf(page.type);
  const rowBytes = Math.ceil((blockWidth * page.channels * page.bits) / 8);
  const [across, down] = [Math.ceil(width / blockWidth), Math.ceil(height / blockHeight)];
  const lacking = (): InputError => damaged(`page ${number} holds less than its header promises`);
  if (![blockWidth, blockHeight].every((side) => Number.isInteger(side) && side > 0)) throw lacking();
  if (rowBytes * blockHeight > 2 * target.length + 2 ** 24) throw lacking();

  for (let block = 0; block < page.planes * across * down; block++) {
    const [left, top] = [(block % across) * blockWidth, (Math.floor(block / across) % down) * blockHeight];
    const [rows, plane] = [Math.min(blockHeight, height - top), Math.floor(block / (across * down))];
    if (!(offsets[block] >= 0 && offsets[block] + lengths[block] <= bytes.length)) throw lacking();
    let stored: Uint8Array;
    try {
      stored = codec.unpack(
        bytes.subarray(offsets[block], offsets[block] + lengths[block]),
        rowBytes * blockHeight,
        zlib,
      );
    } catch {
      throw damaged(`page ${number} does not unpack to the size that its header promises`);
    }
    if (stored.length < rows * rowBytes) throw lacking();
    for (let row = 0; row < rows; row++) {
      const plain = plainRow(stored.subarray(row * rowBytes, (row + 1) * rowBytes), page);
      const at = ((plane * height + top + row) * width + left) * pixelBytes;
      target.set(plain.subarray(0, Math.min(blockWidth, width - left) * pixelBytes), at);
    }
  }
}

/** ImageJ and tifffile may write one directory for a whole stack, with the other pages straight after the first. */
function impliedPages(first: Page, count: number, fileLength: number): Page[] {
  const pageBytes =
    checkPromise([count, ...shapeOf(first)], first.bits / 8, fileLength - first.offsets[0]) / count;
  if (count * first.offsets.length > fileLength)
    throw damaged('it holds fewer pages than its header promises');
  return Array.from({ length: count }, (_, k) => ({
    ...first,
    offsets: first.offsets.map((offset) => offset + k * pageBytes),
  }));
}

function resolutionOf(directory: ImageFileDirectory): Resolution {
  const [[a = 1, b = 1], [c = 1, d = 1]] = [
    numbersOf(directory, 'XResolution'),
    numbersOf(directory, 'YResolution'),
  ];
  return { fractions: [a, b, c, d], unit: numbersOf(directory, 'ResolutionUnit')[0] ?? 1 };
}

export async function readTiff(bytes: Uint8Array, zlib: Zlib): Promise<Raster> {
  const directories = await directoriesOf(bytes);
  if (directories.length === 0) throw damaged('it has no pages');
  let pages = directories.map((directory) => pageOf(directory, bytes[0] === 0x49));
  const [first] = pages;
  const pageShape = shapeOf(first);
  const odd = pages.findIndex(
    (page) => page.type !== first.type || shapeOf(page).join() !== pageShape.join(),
  );
  if (odd >= 0) {
    const [usual, other] = [first, pages[odd]].map(
      (page) => `${describeShape(shapeOf(page))} of ${page.bits} bits`,
    );
    throw new InputError(
      `Page ${odd + 1} is ${other}, and the first is ${usual}. The pages of a stack must be alike.`,
    );
  }

  const description = String(tagOf(directories[0], 'ImageDescription') ?? '');
  let axes: Axis[] = describedAxes(description, pageShape);
  const promised = product(axes.map(({ length }) => length));
  if (promised > 1 && pages.length === 1 && first.codec.ratio === 1)
    pages = impliedPages(first, promised, bytes.length);
  if (promised > pages.length)
    throw damaged(`its header promises ${promised} pages, and it holds ${pages.length}`);
  if (promised < pages.length) axes = [{ length: pages.length }];

  const shape = [...axes.map(({ length }) => length), ...pageShape];
  const ratio =
    pages.reduce((most, { codec }) => Math.max(most, codec.ratio), 1) * (first.bits === 1 ? 8 : 1);
  const all = new Uint8Array(checkPromise(shape, sizeOf(first.type), ratio * bytes.length));
  const pageBytes = all.length / pages.length;
  pages.forEach((page, k) =>
    readPage(bytes, page, k + 1, all.subarray(k * pageBytes, (k + 1) * pageBytes), zlib),
  );

  const leading = [...shape.keys()].slice(0, axes.length + Number(first.planes > 1));
  const isTime = (axis: number): number => Number(axes[axis]?.name === 'frames');
  const resolution = resolutionOf(directories[0]);
  return {
    format: 'TIFF',
    extension: '.tif',
    shape,
    fastest: 'last',
    samples: samplesOf(all, first.type, true),
    inputAxes: [...leading.sort((a, b) => isTime(b) - isTime(a)), shape.length - 1],
    async encodeMap(values, axis) {
      const kept = without(shape, axis);
      return encodeTiff(values, kept, mapDescription(description, without(axes, axis), kept), resolution);
    },
  };
}
