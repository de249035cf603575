/** NumPy's .npy: a line of Python that is matched and never run, and then the samples. */
import { InputError } from '../../core/errors.js';
import { quoted } from '../table/names.js';
import {
  asciiOf,
  bytesOf,
  checkPromise,
  isSampleType,
  type MapSamples,
  type Raster,
  samplesOf,
  sizeOf,
  viewOf,
  without,
} from './raster.js';

const longestHeader = 2 ** 16;
const mostAxes = 64;

export function encodeNpy(values: MapSamples, shape: readonly number[], isFortran: boolean): Uint8Array[] {
  const descr = values instanceof Uint8Array ? '|u1' : '<f4';
  const lengths = shape.map((length) => `${length},`).join(' ');
  const line = `{'descr': '${descr}', 'fortran_order': ${isFortran ? 'True' : 'False'}, 'shape': (${lengths}), }`;
  const length = 64 * Math.ceil((line.length + 11) / 64) - 10;
  const header = `\x93NUMPY\x01\x00${String.fromCharCode(length & 255, length >> 8)}${line.padEnd(length - 1)}\n`;
  return [Uint8Array.from(header, (character) => character.charCodeAt(0)), bytesOf(values)];
}

export function readNpy(bytes: Uint8Array): Raster {
  const damaged = new InputError('The .npy file is cut short or damaged: its header cannot be read.');
  const from = bytes[6] === 1 ? 10 : 12;
  if (bytes.length < 12 || bytes[6] < 1 || bytes[6] > 3) throw damaged;
  const length = from === 10 ? viewOf(bytes).getUint16(8, true) : viewOf(bytes).getUint32(8, true);
  if (length > longestHeader || from + length > bytes.length) throw damaged;
  const header = asciiOf(bytes, from, length).replaceAll('"', "'");
  const descr = /'descr': *(?:'([^']*)'|\[)/.exec(header);
  const order = /'fortran_order': *(True|False)/.exec(header)?.[1];
  const lengths = /'shape': *\(([\dL, ]*)\)/.exec(header)?.[1];
  if (!descr || !order || lengths === undefined) throw damaged;

  const type = (descr[1] ?? '').replace(/^[<>|=]/, '').replace('b1', 'u1');
  if (!isSampleType(type)) {
    const remedy = type.startsWith('c')
      ? 'Save its magnitude, as abs(array)'
      : 'Save it as array.astype(float)';
    throw new InputError(
      `The array holds ${descr[1] ? quoted(descr[1]) : 'records'}, and not real numbers. ${remedy}.`,
    );
  }
  const shape = (lengths.match(/\d+/g) ?? []).map(Number);
  if (shape.length > mostAxes) throw damaged;
  const start = from + length;
  const needed = checkPromise(shape, sizeOf(type), bytes.length - start);
  return {
    format: 'npy',
    extension: '.npy',
    shape,
    fastest: order === 'True' ? 'first' : 'last',
    samples: samplesOf(bytes.subarray(start, start + needed), type, !descr[1].startsWith('>')),
    inputAxes: [shape.length - 1],
    encodeMap: async (values, axis) => encodeNpy(values, without(shape, axis), order === 'True'),
  };
}
