/** An array of any number of axes from an image file, and what its readers share. */
import { InputError } from '../../core/errors.js';
import { fixed } from '../text/table.js';

export type Samples =
  Int8Array | Uint8Array | Int16Array | Uint16Array | Int32Array | Uint32Array | Float32Array | Float64Array;

export type MapSamples = Float32Array | Uint8Array;

/** As NumPy names them: signed, unsigned or floating, and the bytes of one. */
export type SampleType = `${'i' | 'u' | 'f'}${number}`;

export interface Raster {
  readonly format: 'npy' | 'NIfTI' | 'TIFF';
  /** With its dot. */
  readonly extension: string;
  /** In the order in which NumPy, nibabel and tifffile give the axes. */
  readonly shape: readonly number[];
  /** Which axis changes from one sample to the next. */
  readonly fastest: 'first' | 'last';
  readonly samples: Samples;
  /** A value is `slope` times its sample, plus `intercept`. */
  readonly scale?: { readonly slope: number; readonly intercept: number };
  /** From indices to millimetres, as three rows of four. */
  readonly affine?: readonly number[];
  /** The axes that may hold the inputs, the likeliest first. */
  readonly inputAxes: readonly number[];
  /** A file of this one's format and geometry, without `axis`. The values stand in this one's order. */
  encodeMap(values: MapSamples, axis: number): Promise<Uint8Array[]>;
}

/** Node's zlib, which is quick and checks its sums. The first two throw if the data are damaged or longer than `most`. */
export interface Zlib {
  inflate(bytes: Uint8Array, most: number): Uint8Array;
  gunzip(bytes: Uint8Array, most: number): Promise<Uint8Array>;
  /** As much as the first bytes of a gzip file give. */
  peek(bytes: Uint8Array): Uint8Array;
  gzip(pieces: readonly Uint8Array[]): Promise<Uint8Array>;
}

/** For a file, and for what it unpacks to. */
export const mostImageBytes = 2000 * 2 ** 20;
/** Deflate cannot do better. */
export const bestDeflateRatio = 1032;

const arrays = new Map<
  SampleType,
  new (buffer: ArrayBuffer, offset: number, length: number) => Samples | BigInt64Array | BigUint64Array
>([
  ['i1', Int8Array],
  ['u1', Uint8Array],
  ['i2', Int16Array],
  ['u2', Uint16Array],
  ['i4', Int32Array],
  ['u4', Uint32Array],
  ['i8', BigInt64Array],
  ['u8', BigUint64Array],
  ['f2', Uint16Array],
  ['f4', Float32Array],
  ['f8', Float64Array],
]);

export function isSampleType(name: string): name is SampleType {
  return arrays.has(name as SampleType);
}

export function sizeOf(type: SampleType): number {
  return Number(type.slice(1));
}

export function product(lengths: readonly number[]): number {
  return lengths.reduce((all, length) => all * length, 1);
}

export function describeShape(shape: readonly number[]): string {
  return shape.join(' × ') || '1';
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function bytesOf(samples: ArrayBufferView): Uint8Array {
  return new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength);
}

export function asciiOf(bytes: Uint8Array, from: number, length: number): string {
  return String.fromCharCode(...bytes.subarray(from, from + length));
}

/** The bytes that an array needs. `room` is the most that the file can hold. */
export function checkPromise(shape: readonly number[], size: number, room: number): number {
  if (!shape.every((length) => Number.isSafeInteger(length) && length > 0))
    throw new InputError(`The image is empty or damaged: its header gives the size ${describeShape(shape)}.`);
  const needed = product(shape) * size;
  const promise = `header promises ${describeShape(shape)} values in ${fixed(needed)} bytes`;
  if (needed > room)
    throw new InputError(`The file is cut short or damaged: its ${promise}, more than it holds.`);
  if (needed > mostImageBytes)
    throw new InputError(
      `The ${promise}, and an image may unpack to ${mostImageBytes / 2 ** 20} MB. Split it.`,
    );
  return needed;
}

/** In place. */
export function swapBytes(bytes: Uint8Array, size: number): Uint8Array {
  for (let at = 0; at < bytes.length && size > 1; at += size)
    for (let low = at, high = at + size - 1; low < high; low++, high--) {
      const byte = bytes[low];
      bytes[low] = bytes[high];
      bytes[high] = byte;
    }
  return bytes;
}

function halfToNumber(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, (bits & 1023) / 1024];
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent ? 2 ** (exponent - 15) * (1 + fraction) : 2 ** -14 * fraction);
}

/** Takes the bytes over, so that a large image is held only once. */
export function samplesOf(bytes: Uint8Array, type: SampleType, isLittleEndian: boolean): Samples {
  const size = sizeOf(type);
  const aligned = bytes.byteOffset % size === 0 ? bytes : new Uint8Array(bytes);
  if (!isLittleEndian) swapBytes(aligned, size);
  const [buffer, length] = [aligned.buffer as ArrayBuffer, aligned.length / size];
  const stored = new (arrays.get(type)!)(buffer, aligned.byteOffset, length);
  if (stored instanceof BigInt64Array || stored instanceof BigUint64Array) {
    const numbers = new Float64Array(buffer, aligned.byteOffset, length);
    for (let k = 0; k < length; k++) numbers[k] = Number(stored[k]);
    return numbers;
  }
  if (type !== 'f2') return stored;
  const halves = new Float32Array(2 ** 16).map((_, bits) => halfToNumber(bits));
  return new Float32Array(length).map((_, k) => halves[stored[k]]);
}

/** How many samples apart the neighbours along each axis are. */
export function stridesOf({ shape, fastest }: Pick<Raster, 'shape' | 'fastest'>): number[] {
  return shape.map((_, axis) => product(fastest === 'first' ? shape.slice(0, axis) : shape.slice(axis + 1)));
}

export function without<Entry>(entries: readonly Entry[], axis: number): Entry[] {
  return entries.filter((_, place) => place !== axis);
}
