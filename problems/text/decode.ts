import { InputError } from '../../core/errors.js';

export type TextOrBytes = string | ArrayBuffer | ArrayBufferView;

/** What bytes 0x80 to 0x9f mean in Windows-1252. Some Node 20 releases decode them as Latin-1. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** A character of UTF-8 beyond ASCII, or else one high byte. */
const SEQUENCE_OR_BYTE =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/** Files that people mistake for text, by their first bytes. */
const BINARY_FORMATS: [signature: string, description: string][] = [
  ['PK\x03\x04', 'a zip archive or a spreadsheet. Unpack it, or save it as text'],
  ['\xd0\xcf\x11\xe0', 'an Office document. Save it as text'],
  ['\x1f\x8b', 'compressed with gzip. Unpack it first'],
  ['MATLAB 5.0 MAT', 'a binary MAT-file. Save it as text'],
  ['MATLAB 7.3 MAT', 'a binary MAT-file. Save it as text'],
  ['%PDF-', 'a PDF document'],
];

/**
 * Text from a file's bytes: UTF-8, UTF-16 or UTF-32 by their marks, UTF-16 by its zero bytes, and
 * Windows-1252 (which covers Latin-1) for whatever is not valid UTF-8. The mark is dropped; line endings stay.
 */
export function decodeText(input: TextOrBytes): string {
  const text = typeof input === 'string' ? input : decodeBytes(asBytes(input));
  return text.replace(/^\ufeff+/, '');
}

function asBytes(input: ArrayBuffer | ArrayBufferView): Uint8Array {
  if (ArrayBuffer.isView(input)) return new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
  // Unlike instanceof, this also knows a buffer from another frame or context.
  if (Object.prototype.toString.call(input) === '[object ArrayBuffer]') return new Uint8Array(input);
  throw new InputError(`Expected a file's text or bytes, but got ${input === null ? 'null' : typeof input}.`);
}

function decodeBytes(bytes: Uint8Array): string {
  const head = String.fromCharCode(...bytes.subarray(0, 16));
  for (const [signature, description] of BINARY_FORMATS) {
    if (head.startsWith(signature)) throw new InputError(`The file is not text: it is ${description}.`);
  }
  if (head.startsWith('\xff\xfe\0\0')) return decodeUtf32(bytes, true);
  if (head.startsWith('\0\0\xfe\xff')) return decodeUtf32(bytes, false);
  if (head.startsWith('\xff\xfe')) return new TextDecoder('utf-16le').decode(bytes);
  if (head.startsWith('\xfe\xff')) return new TextDecoder('utf-16be').decode(bytes);
  const unmarked = unmarkedUtf16(bytes);
  if (unmarked) return new TextDecoder(unmarked).decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return decodeLegacy(bytes);
  }
}

/** Windows-1252; but a file that is mostly UTF-8 stays so, and only its stray bytes are read that way. */
function decodeLegacy(bytes: Uint8Array): string {
  const raw = new TextDecoder('utf-16le').decode(Uint16Array.from(bytes));
  let surplus = 0;
  for (const [found] of raw.matchAll(SEQUENCE_OR_BYTE)) surplus += found.length > 1 ? 1 : -1;
  const isUtf8 = surplus >= 0 || raw.startsWith('\xef\xbb\xbf');
  const utf8 = new TextDecoder('utf-8');
  return raw.replace(isUtf8 ? SEQUENCE_OR_BYTE : /[\x80-\x9f]/g, (found, at: number) =>
    found.length > 1
      ? utf8.decode(bytes.subarray(at, at + found.length))
      : (WINDOWS_1252[bytes[at] - 0x80] ?? found),
  );
}

/** Digits and separators in UTF-16 have a zero in every other byte, which no 8-bit text has. */
function unmarkedUtf16(bytes: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  const pairs = Math.min(bytes.length >> 1, 2048);
  let even = 0;
  let odd = 0;
  for (let i = 0; i < pairs; i++) {
    if (bytes[2 * i] === 0) even++;
    if (bytes[2 * i + 1] === 0) odd++;
  }
  if (odd > pairs / 4 && even < odd / 4) return 'utf-16le';
  if (even > pairs / 4 && odd < even / 4) return 'utf-16be';
  return undefined;
}

function decodeUtf32(bytes: Uint8Array, littleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  let text = '';
  for (let at = 0; at + 4 <= bytes.length; at += 4) {
    const point = view.getUint32(at, littleEndian);
    text += point <= 0x10ffff ? String.fromCodePoint(point) : '\ufffd';
  }
  return text;
}
