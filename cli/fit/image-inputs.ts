/** The values of a model's input for each image of a stack: a list, a range or a file. */
import { existsSync } from 'node:fs';
import { decodeText, InputError } from '../../api/command/support.js';
import { openImage } from '../../formats/image/open.js';
import { quoted } from '../../formats/table/names.js';
import { openTable } from '../../formats/table/open.js';
import { readInput } from '../shared/files.js';
import { finite } from './flags.js';
import { zlib } from './zlib.js';

const MOST_VALUES = 2 ** 24;

function listOf(text: string): number[] | undefined {
  const values = text
    .trim()
    .replace(/^\[(.*)\]$/s, '$1')
    .split(/[\s,;]+/)
    .filter(Boolean)
    .map((part) => (/^nan?$/i.test(part) ? NaN : finite(part)));
  return values.length > 0 && values.every((value) => value !== undefined) ? values : undefined;
}

/** first:last or first:step:last, with the last included. */
function rangeOf(text: string): number[] | undefined {
  const parts = text.split(':').map(finite);
  if (parts.length < 2 || parts.length > 3 || !parts.every((part) => part !== undefined)) return undefined;
  const [first, step, last] = parts.length === 2 ? [parts[0], 1, parts[1]] : parts;
  const length = Math.floor((last - first) / step + 1e-9) + 1;
  if (length > 1 && length <= MOST_VALUES) return Array.from({ length }, (_, k) => first + k * step);
  throw new InputError(
    `The range ${quoted(text)} gives no series of values. Write it as first:step:last, such as 0:0.5:8.`,
  );
}

async function valuesInFile(bytes: Uint8Array, name: string): Promise<number[]> {
  const array = await openImage(bytes, zlib);
  if (array) return Array.from(array.samples);
  const source = await openTable(bytes);
  const line = source === bytes ? decodeText(bytes).trim() : '\n';
  const list = /[\r\n]/.test(line) ? undefined : listOf(line);
  if (list) return list;
  const { readTable } = await import('../../formats/table/read.js');
  const table = readTable(source, { expected: [name], keys: [name], isSeries: true, layout: 'columns' });
  return [...table.numbers(table.titles.length === 1 ? 0 : table.require(name, ' for --input'))];
}

export async function inputValues(name: string, text: string | undefined): Promise<number[]> {
  const forms = `--input ${name}=0,1,2,4 or ${name}=0:0.5:8 or ${name}=FILE`;
  if (text === undefined)
    throw new InputError(
      `The model uses ${name}. Give its value for each image, as in ${forms}. If it is a parameter, add it to --start.`,
    );
  const values = listOf(text) ?? rangeOf(text);
  if (values) return values;
  if (existsSync(text)) return readInput(text, (bytes) => valuesInFile(bytes, name));
  throw new InputError(
    `For an image, ${quoted(text)} must be numbers or a file that exists. Write it as ${forms}.`,
  );
}
