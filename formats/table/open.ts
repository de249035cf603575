import type { TextOrBytes } from '../text/decode.js';
import type { TableSource } from './source.js';

/** Opens an .xlsx workbook, and only then loads the libraries for one. Anything else is handed back as it is. */
export async function openTable(input: TextOrBytes): Promise<TableSource> {
  if (typeof input === 'string') return input;
  const bytes = ArrayBuffer.isView(input)
    ? new Uint8Array(input.buffer, input.byteOffset, input.byteLength)
    : new Uint8Array(input);
  if (String.fromCharCode(...bytes.subarray(0, 4)) !== 'PK\x03\x04') return input;
  return (await import('../workbook/read.js')).readWorkbook(bytes);
}
