/** The zip archive of a workbook, and the XML parts in it. */
import { unzipSync } from 'fflate';
import { SaxesParser } from 'saxes';
import { InputError } from '../../core/errors.js';

export interface XmlVisitor {
  /** Names come without their prefix. */
  open?(name: string, attributes: Readonly<Record<string, string>>): void;
  /** `text` is what stands before the closing tag. */
  close?(name: string, text: string): void;
}

/** For all the parts that are read, together. */
const mostBytes = 256 * 2 ** 20;
/** Deflate cannot do better. */
const bestRatio = 1032;

export function damaged(cause: string): InputError {
  return new InputError(`The workbook is damaged: ${cause}. Save it again from a spreadsheet, or as CSV.`);
}

const crcTable = Int32Array.from({ length: 256 }, (_, byte) => {
  for (let bit = 0; bit < 8; bit++) byte = (byte >>> 1) ^ (byte & 1 ? 0xedb88320 : 0);
  return byte;
});

function crc32(bytes: Uint8Array): number {
  let sum = -1;
  for (let at = 0; at < bytes.length; at++) sum = (sum >>> 8) ^ crcTable[(sum ^ bytes[at]) & 255];
  return ~sum;
}

/** fflate checks no sums, and a changed digit would pass unseen. These are the sums in the archive's directory. */
function checksumsIn(zip: Uint8Array): Set<number> {
  const view = new DataView(zip.buffer, zip.byteOffset, zip.byteLength);
  const sums = new Set<number>();
  for (let at = zip.indexOf(0x50); at >= 0 && at + 20 <= zip.length; at = zip.indexOf(0x50, at + 1))
    if (view.getUint32(at) === 0x504b0102) sums.add(view.getInt32(at + 16, true));
  return sums;
}

export class Archive {
  private readonly checksums: Set<number>;
  private unpacked = 0;

  constructor(private readonly zip: Uint8Array) {
    this.checksums = checksumsIn(zip);
  }

  /** Returns whether there is such a part. */
  visit(path: string, { open, close }: XmlVisitor): boolean {
    const bytes = this.unpack(path);
    if (!bytes) return false;
    const local = (name: string): string => name.slice(name.indexOf(':') + 1);
    const parser = new SaxesParser({ position: false, xmlns: false } as const);
    let text = '';
    parser.on('opentag', ({ name, attributes }) => {
      text = '';
      open?.(local(name), attributes);
    });
    parser.on('text', (more) => (text += more));
    parser.on('cdata', (more) => (text += more));
    parser.on('closetag', ({ name }) => close?.(local(name), text));
    parser.on('error', () => {
      throw damaged(`${path} is not valid XML`);
    });
    parser.write(new TextDecoder().decode(bytes)).close();
    return true;
  }

  private unpack(path: string): Uint8Array | undefined {
    let parts: Uint8Array[];
    let entries = 0;
    const filter = ({
      name,
      size,
      originalSize,
    }: {
      name: string;
      size: number;
      originalSize: number;
    }): boolean => {
      if (++entries > this.zip.length) throw damaged('its list of parts has no end');
      if (name.replaceAll('\\', '/').toLowerCase() !== path.toLowerCase()) return false;
      if (size > this.zip.length || originalSize > bestRatio * (size + 1))
        throw damaged(`${path} promises more than the file holds`);
      if ((this.unpacked += originalSize) > mostBytes)
        throw new InputError(
          `The workbook unpacks to more than ${mostBytes / 2 ** 20} MB. Save the sheet as CSV.`,
        );
      return true;
    };
    try {
      parts = Object.values(unzipSync(this.zip, { filter }));
    } catch (error) {
      throw error instanceof InputError ? error : damaged('it cannot be unpacked');
    }
    if (parts.length > 0 && !this.checksums.has(crc32(parts[0]))) throw damaged(`${path} fails its checksum`);
    return parts[0];
  }
}
