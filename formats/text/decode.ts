import { InputError } from '../../core/errors.js';

export type TextOrBytes = string | ArrayBuffer | ArrayBufferView;

/** What bytes 0x80 to 0x9f mean in Windows-1252. Some Node 20 releases decode them as Latin-1. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

const UTF8_MARK = '\xef\xbb\xbf';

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

/** Windows's and Python's names for encodings that `TextDecoder` knows by others. */
const CODE_PAGES = new Map([
  ['cp874', 'windows-874'],
  ['cp932', 'shift_jis'],
  ['cp936', 'gbk'],
  ['cp949', 'euc-kr'],
  ['cp950', 'big5'],
  ['latin-1', 'latin1'],
]);

export interface Decoded {
  readonly text: string;
  /** Nothing in the bytes tells one legacy encoding from another, so what is beyond ASCII may be garbled. */
  readonly isGuess: boolean;
}

/**
 * Text from a file's bytes: UTF-8, UTF-16 or UTF-32 by their marks, or else in the named encoding. Without one, UTF-16
 * by its zero bytes, and Windows-1252 (which covers Latin-1) for whatever is not valid UTF-8. The mark is dropped; line
 * endings stay.
 */
export function decode(input: TextOrBytes, label?: string): Decoded {
  const encoding = label === undefined ? undefined : encodingNamed(label);
  const { text, isGuess } =
    typeof input === 'string' ? certain(input) : decodeBytes(asBytes(input), encoding);
  return { text: text.replace(/^\ufeff+/, ''), isGuess };
}

export function decodeText(input: TextOrBytes): string {
  return decode(input).text;
}

/** The standard name of an encoding. */
export function encodingNamed(label: string): string {
  try {
    return new TextDecoder(CODE_PAGES.get(label.toLowerCase()) ?? label).encoding;
  } catch {
    throw new InputError(
      `There is no encoding ${JSON.stringify(label)}. Some that there are: utf-8, windows-1250, windows-1251, windows-1252, gbk, big5, shift_jis, euc-kr.`,
    );
  }
}

function certain(text: string): Decoded {
  return { text, isGuess: false };
}

function asBytes(input: ArrayBuffer | ArrayBufferView): Uint8Array {
  if (ArrayBuffer.isView(input)) return new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
  // Unlike instanceof, this also knows a buffer from another frame or context.
  if (Object.prototype.toString.call(input) === '[object ArrayBuffer]') return new Uint8Array(input);
  throw new InputError(`Expected a file's text or bytes, but got ${input === null ? 'null' : typeof input}.`);
}

function decodeBytes(bytes: Uint8Array, encoding: string | undefined): Decoded {
  const head = String.fromCharCode(...bytes.subarray(0, 16));
  for (const [signature, description] of BINARY_FORMATS) {
    if (head.startsWith(signature)) throw new InputError(`The file is not text: it is ${description}.`);
  }
  if (head.startsWith('\xff\xfe\0\0')) return certain(decodeUtf32(bytes, true));
  if (head.startsWith('\0\0\xfe\xff')) return certain(decodeUtf32(bytes, false));
  if (head.startsWith('\xff\xfe')) return certain(new TextDecoder('utf-16le').decode(bytes));
  if (head.startsWith('\xfe\xff')) return certain(new TextDecoder('utf-16be').decode(bytes));
  if (encoding !== undefined && !head.startsWith(UTF8_MARK)) return certain(decodeAs(bytes, encoding));
  const unmarked = unmarkedUtf16(bytes);
  if (unmarked) return certain(new TextDecoder(unmarked).decode(bytes));
  try {
    return certain(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch {
    return { text: decodeLegacy(bytes), isGuess: true };
  }
}

function decodeAs(bytes: Uint8Array, encoding: string): string {
  if (encoding === 'windows-1252') return asWindows1252(asLatin1(bytes));
  // Where a legacy encoding has no character, Node's decoders give a control code. Ctrl-Z may also end a file.
  const text = new TextDecoder(encoding).decode(bytes);
  // oxlint-disable-next-line no-control-regex -- those codes are what is sought
  const fault = text.search(/[\ufffd\x80-\x9f]|\x1a(?!$)/);
  if (fault < 0) return text;
  const line = text.slice(0, fault).split(/\r\n?|\n/).length;
  throw new InputError(
    `Line ${line} cannot be read as ${encoding}. The file has another encoding, or is damaged.`,
  );
}

/** One character for each byte. */
function asLatin1(bytes: Uint8Array): string {
  return new TextDecoder('utf-16le').decode(Uint16Array.from(bytes));
}

function asWindows1252(latin1: string): string {
  return latin1.replace(/[\x80-\x9f]/g, (found) => WINDOWS_1252[found.charCodeAt(0) - 0x80]);
}

/** Windows-1252; but a file that is mostly UTF-8 stays so, and only its stray bytes are read that way. */
function decodeLegacy(bytes: Uint8Array): string {
  const raw = asLatin1(bytes);
  let surplus = 0;
  for (const [found] of raw.matchAll(SEQUENCE_OR_BYTE)) surplus += found.length > 1 ? 1 : -1;
  if (surplus < 0 && !raw.startsWith(UTF8_MARK)) return asWindows1252(raw);
  const utf8 = new TextDecoder('utf-8');
  return raw.replace(SEQUENCE_OR_BYTE, (found, at: number) =>
    found.length > 1 ? utf8.decode(bytes.subarray(at, at + found.length)) : asWindows1252(found),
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
