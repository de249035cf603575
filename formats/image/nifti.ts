/** NIfTI-1 and NIfTI-2 in one file. A map gets the stack's own header with a few fields changed, so its geometry is the same to the bit. */
import { InputError } from '../../core/errors.js';
import {
  asciiOf,
  bestDeflateRatio,
  bytesOf,
  checkPromise,
  type MapSamples,
  mostImageBytes,
  type Raster,
  samplesOf,
  type SampleType,
  sizeOf,
  swapBytes,
  viewOf,
  without,
  type Zlib,
} from './raster.js';

type Field = readonly [offset: number, type: 'i2' | 'i4' | 'i8' | 'f4' | 'f8'];
type FieldName =
  | 'dim'
  | 'datatype'
  | 'bitpix'
  | 'offset'
  | 'slope'
  | 'intercept'
  | 'display'
  | 'intent'
  | 'sformCode'
  | 'sform';

interface Version {
  readonly size: number;
  readonly magic: readonly [offset: number, text: string];
  /** The description and the intent's name, which would be untrue of a map. */
  readonly texts: readonly (readonly [offset: number, length: number])[];
  readonly fields: Readonly<Record<FieldName, Field>>;
}

const versions: readonly Version[] = [
  {
    size: 348,
    magic: [344, 'n+1'],
    texts: [
      [148, 80],
      [328, 16],
    ],
    fields: {
      dim: [40, 'i2'],
      intent: [68, 'i2'],
      datatype: [70, 'i2'],
      bitpix: [72, 'i2'],
      offset: [108, 'f4'],
      slope: [112, 'f4'],
      intercept: [116, 'f4'],
      display: [124, 'f4'],
      sformCode: [254, 'i2'],
      sform: [280, 'f4'],
    },
  },
  {
    size: 540,
    magic: [4, 'n+2'],
    texts: [
      [240, 80],
      [508, 16],
    ],
    fields: {
      datatype: [12, 'i2'],
      bitpix: [14, 'i2'],
      dim: [16, 'i8'],
      offset: [168, 'i8'],
      slope: [176, 'f8'],
      intercept: [184, 'f8'],
      display: [192, 'f8'],
      sformCode: [348, 'i4'],
      sform: [400, 'f8'],
      intent: [504, 'i4'],
    },
  },
];

const types = new Map<number, SampleType>([
  [2, 'u1'],
  [4, 'i2'],
  [8, 'i4'],
  [16, 'f4'],
  [64, 'f8'],
  [256, 'i1'],
  [512, 'u2'],
  [768, 'u4'],
  [1024, 'i8'],
  [1280, 'u8'],
]);
/** The four bytes that say whether extensions follow the header. */
const flagBytes = 4;
/** Some writers pad the data. */
const slack = 2 ** 16;

class Header {
  private readonly view: DataView;

  constructor(
    readonly bytes: Uint8Array,
    readonly version: Version,
    readonly isLittleEndian: boolean,
  ) {
    this.view = viewOf(bytes);
  }

  get(name: FieldName, index: number = 0): number {
    const { view, isLittleEndian: little } = this;
    const [offset, type] = this.version.fields[name];
    const at = offset + index * sizeOf(type);
    if (type === 'i8') return Number(view.getBigInt64(at, little));
    return view[({ i2: 'getInt16', i4: 'getInt32', f4: 'getFloat32', f8: 'getFloat64' } as const)[type]](
      at,
      little,
    );
  }

  set(name: FieldName, ...values: number[]): void {
    const { view, isLittleEndian: little } = this;
    const [offset, type] = this.version.fields[name];
    values.forEach((value, index) => {
      const at = offset + index * sizeOf(type);
      if (type === 'i8') view.setBigInt64(at, BigInt(value), little);
      else
        view[({ i2: 'setInt16', i4: 'setInt32', f4: 'setFloat32', f8: 'setFloat64' } as const)[type]](
          at,
          value,
          little,
        );
    });
  }
}

function formOf(bytes: Uint8Array): { version: Version; isLittleEndian: boolean } | undefined {
  for (const version of bytes.length >= 4 ? versions : [])
    for (const isLittleEndian of [true, false])
      if (viewOf(bytes).getInt32(0, isLittleEndian) === version.size) return { version, isLittleEndian };
  return undefined;
}

export function isNifti(bytes: Uint8Array): boolean {
  return formOf(bytes) !== undefined;
}

function headerOf(bytes: Uint8Array): Header {
  const { version, isLittleEndian } = formOf(bytes)!;
  if (bytes.length < version.size)
    throw new InputError('The NIfTI file is cut short: it ends inside its header.');
  const [at, magic] = version.magic;
  if (asciiOf(bytes, at, magic.length) !== magic)
    throw new InputError(
      'The file is damaged, or is the header of a .hdr and .img pair. Save the image as one .nii file.',
    );
  const own = new Uint8Array(version.size + flagBytes);
  own.set(bytes.subarray(0, version.size));
  return new Header(own, version, isLittleEndian);
}

function encode(source: Header, values: MapSamples, shape: readonly number[]): Uint8Array[] {
  const header = new Header(source.bytes.slice(), source.version, source.isLittleEndian);
  const size = values.BYTES_PER_ELEMENT;
  // A series may lie along the fifth axis, with 1 for the fourth.
  const rank = Math.max(1, Math.min(shape.length, 3), shape.findLastIndex((length) => length > 1) + 1);
  header.set('dim', rank, ...Array.from({ length: 7 }, (_, axis) => shape[axis] ?? 1));
  header.set('datatype', size === 1 ? 2 : 16);
  header.set('bitpix', 8 * size);
  header.set('offset', header.bytes.length);
  header.set('slope', 1);
  header.set('intercept', 0);
  header.set('display', 0, 0);
  header.set('intent', 0);
  for (const [at, length] of header.version.texts) header.bytes.fill(0, at, at + length);
  return [header.bytes, header.isLittleEndian ? bytesOf(values) : swapBytes(bytesOf(values).slice(), size)];
}

async function gunzip(file: Uint8Array, most: number, zlib: Zlib): Promise<Uint8Array> {
  try {
    return await zlib.gunzip(file, most);
  } catch (error) {
    throw new InputError(
      error instanceof RangeError
        ? 'The file is damaged: it unpacks to more than its header promises.'
        : 'The file is cut short or damaged: it cannot be unpacked.',
    );
  }
}

/** `start` is the first bytes of what the file holds, which for a gzipped one are not its own. */
export async function readNifti(file: Uint8Array, start: Uint8Array, zlib: Zlib): Promise<Raster> {
  const isPacked = start !== file;
  const header = headerOf(start);
  const rank = header.get('dim');
  if (!(rank >= 1 && rank <= 7)) throw new InputError(`The file is damaged: its header gives ${rank} axes.`);
  const shape = Array.from({ length: rank }, (_, axis) => header.get('dim', axis + 1));
  while (shape.length > 3 && shape.at(-1) === 1) shape.pop();
  const type = types.get(header.get('datatype'));
  if (!type)
    throw new InputError(
      `The image has NIfTI's data type ${header.get('datatype')}, and not real numbers. Save its magnitude, or one colour.`,
    );
  // Old writers leave the offset at 0.
  const offset = header.get('offset') || header.bytes.length;
  if (!(Number.isInteger(offset) && offset >= header.version.size && offset < mostImageBytes / 8))
    throw new InputError(`The file is damaged: its header puts the values at byte ${offset}.`);

  const needed = checkPromise(shape, sizeOf(type), file.length * (isPacked ? bestDeflateRatio : 1) - offset);
  const bytes = isPacked ? await gunzip(file, offset + needed + slack, zlib) : file;
  checkPromise(shape, sizeOf(type), bytes.length - offset);
  const [slope, intercept] = [header.get('slope'), header.get('intercept')];
  return {
    format: 'NIfTI',
    extension: isPacked ? '.nii.gz' : '.nii',
    shape,
    fastest: 'first',
    samples: samplesOf(bytes.subarray(offset, offset + needed), type, header.isLittleEndian),
    scale: Number.isFinite(slope) && slope !== 0 ? { slope, intercept: intercept || 0 } : undefined,
    affine:
      header.get('sformCode') > 0 ? Array.from({ length: 12 }, (_, k) => header.get('sform', k)) : undefined,
    inputAxes: [shape.length - 1],
    async encodeMap(values, axis) {
      // A spatial axis stays, with a length of 1, so that the others keep their directions.
      const kept = axis < 3 && axis < shape.length - 1 ? shape.with(axis, 1) : without(shape, axis);
      const pieces = encode(header, values, kept);
      return isPacked ? [await zlib.gzip(pieces)] : pieces;
    },
  };
}
