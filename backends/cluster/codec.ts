/**
 * Plain data as bytes: the length of a JSON header, the header, and then the contents of the typed arrays in it.
 * Numbers keep their bits, and the arrays are little-endian, as on every machine that runs WebAssembly SIMD.
 */
import { InputError } from '../../core/errors.js';
import { mostJobBytes } from './protocol.js';

const headerStart = 4;
const mostHeaderBytes = 64 * 2 ** 20;
const specialNumbers = new Map([
  ['NaN', NaN],
  ['Infinity', Infinity],
  ['-Infinity', -Infinity],
  ['-0', -0],
]);

function isZero({ buffer, byteOffset, length }: Float64Array): boolean {
  const words = new Int32Array(buffer, byteOffset, 2 * length);
  for (let word = 0; word < words.length; word++) if (words[word] !== 0) return false;
  return true;
}

export function encode(data: unknown): Buffer {
  const arrays: Uint8Array[] = [];
  const text = JSON.stringify(data, function (this: Record<string, unknown>, key, value: unknown) {
    if (typeof value === 'number') {
      if (Object.is(value, -0)) return { $number: '-0' };
      return Number.isFinite(value) ? value : { $number: String(value) };
    }
    const array = this[key];
    if (!(array instanceof Float64Array || array instanceof Uint8Array)) return value;
    // Outputs start as zeros, and are most of a first round.
    if (array instanceof Float64Array && isZero(array)) return { $zeros: array.length };
    arrays.push(new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
    return array instanceof Float64Array ? { $numbers: array.length } : { $bytes: array.length };
  });
  const header = Buffer.from(text);
  const length = Buffer.alloc(headerStart);
  length.writeUInt32LE(header.length);
  return Buffer.concat([length, header, ...arrays]);
}

export function decode(given: Uint8Array): unknown {
  const bytes = Buffer.from(given.buffer, given.byteOffset, given.length);
  const malformed = (why: string): InputError => new InputError(`The data is malformed: ${why}.`);
  const headerEnd = bytes.length < headerStart ? Infinity : headerStart + bytes.readUInt32LE();
  if (headerEnd > bytes.length) throw malformed('its header is cut short');
  if (headerEnd > mostHeaderBytes) throw malformed(`its header is over ${mostHeaderBytes / 2 ** 20} MiB`);

  let [next, room] = [headerEnd, mostJobBytes];
  const take = (length: unknown, size: number, stored: boolean): Uint8Array<ArrayBuffer> => {
    if (!Number.isInteger(length) || (length as number) < 0) throw malformed('an array has no whole length');
    const count = size * (length as number);
    if ((room -= count) < 0)
      throw new InputError(`The arrays are over the limit of ${mostJobBytes / 2 ** 20} MiB.`);
    if (stored && next + count > bytes.length) throw malformed('an array is cut short');
    const array = new Uint8Array(count);
    if (stored) array.set(bytes.subarray(next, (next += count)));
    return array;
  };
  const revive = (_key: string, value: Record<string, unknown> | null): unknown => {
    if (typeof value !== 'object' || value === null) return value;
    if ('$number' in value) return specialNumbers.get(value.$number as string) ?? NaN;
    if ('$zeros' in value) return new Float64Array(take(value.$zeros, 8, false).buffer);
    if ('$numbers' in value) return new Float64Array(take(value.$numbers, 8, true).buffer);
    return '$bytes' in value ? take(value.$bytes, 1, true) : value;
  };
  let data: unknown;
  try {
    data = JSON.parse(bytes.toString('utf8', headerStart, headerEnd), revive);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw malformed(error instanceof RangeError ? 'it is nested too deeply' : 'its header is not JSON');
  }
  if (next < bytes.length) throw malformed('bytes follow its last array');
  return data;
}
