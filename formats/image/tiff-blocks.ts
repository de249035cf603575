/**
 * Unpacks one strip or tile of a TIFF page. geotiff's own decoders grow without a bound, can loop for ever on damaged
 * LZW, and undo differences in the wrong byte order, so it reads only the directories.
 */
import { bestDeflateRatio, samplesOf, swapBytes, type Zlib } from './raster.js';

export interface Codec {
  /** The most bytes that one byte can become. */
  readonly ratio: number;
  /** Gives at most `most` bytes. */
  unpack(bytes: Uint8Array, most: number, zlib: Zlib): Uint8Array;
}

const [clearCode, endCode, mostCodes] = [256, 257, 4096];

/** Each code stands for a stretch of what has been written already. */
function unpackLzw(bytes: Uint8Array, most: number): Uint8Array {
  const output = new Uint8Array(most);
  const [starts, lengths] = [new Int32Array(mostCodes), new Int32Array(mostCodes)];
  let [written, next, width, previous] = [0, endCode + 1, 9, 0];
  for (let bit = 0; bit + width <= 8 * bytes.length && written < most;) {
    const at = Math.floor(bit / 8);
    const code =
      (((bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2]) >> (24 - (bit % 8) - width)) &
      ((1 << width) - 1);
    bit += width;
    if (code === endCode) break;
    if (code === clearCode) {
      [next, width, previous] = [endCode + 1, 9, 0];
      continue;
    }
    if (previous > 0 && next < mostCodes) {
      starts[next] = written - previous;
      lengths[next++] = previous + 1;
    }
    if (code >= next) break;
    previous = code < clearCode ? 1 : lengths[code];
    if (code < clearCode) output[written] = code;
    else for (let k = 0; k < previous; k++) output[written + k] = output[starts[code] + k];
    written += previous;
    if (next + 1 >= 1 << width && width < 12) width++;
  }
  return output.subarray(0, written);
}

function unpackBits(bytes: Uint8Array, most: number): Uint8Array {
  const output = new Uint8Array(most);
  let written = 0;
  for (let at = 0; at + 1 < bytes.length && written < most;) {
    const count = bytes[at++];
    if (count > 128) output.fill(bytes[at++], written, (written += 257 - count));
    else if (count < 128) for (const byte of bytes.subarray(at, (at += count + 1))) output[written++] = byte;
  }
  return output.subarray(0, written);
}

const deflate: Codec = { ratio: bestDeflateRatio, unpack: (bytes, most, zlib) => zlib.inflate(bytes, most) };

/** By the value of the tag Compression. */
export const codecs: ReadonlyMap<number, Codec> = new Map([
  [1, { ratio: 1, unpack: (bytes: Uint8Array) => bytes }],
  [5, { ratio: 2731, unpack: unpackLzw }],
  [8, deflate],
  [32946, deflate],
  [32773, { ratio: 64, unpack: unpackBits }],
]);

export interface RowFormat {
  readonly bits: number;
  /** How many samples of one pixel stand together. */
  readonly channels: number;
  readonly predictor: number;
  readonly isLittleEndian: boolean;
}

function accumulate(values: Uint8Array | Uint16Array | Uint32Array, step: number): void {
  for (let k = step; k < values.length; k++) values[k] += values[k - step];
}

/** One row as whole samples, least byte first. */
export function plainRow(
  stored: Uint8Array,
  { bits, channels, predictor, isLittleEndian }: RowFormat,
): Uint8Array {
  if (bits === 1)
    return new Uint8Array(8 * stored.length).map((_, k) => (stored[k >> 3] >> (7 - (k & 7))) & 1);
  if (predictor === 1 && isLittleEndian) return stored;
  const size = bits / 8;
  const row = new Uint8Array(stored);
  if (predictor === 3) {
    // The first bytes of all samples come first, then their second bytes, and so on.
    accumulate(row, channels);
    const count = row.length / size;
    return row.map((_, k) => row[(size - 1 - (k % size)) * count + Math.floor(k / size)]);
  }
  if (!isLittleEndian) swapBytes(row, size);
  if (predictor === 2 && size === 8) {
    const wide = new BigUint64Array(row.buffer);
    for (let k = channels; k < wide.length; k++) wide[k] += wide[k - channels];
  } else if (predictor === 2) accumulate(samplesOf(row, `u${size}`, true) as Uint32Array, channels);
  return row;
}
