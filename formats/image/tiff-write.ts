/** Writes grey pages without compression, which every reader takes. */
import { bytesOf, type MapSamples, product, viewOf } from './raster.js';

export interface Resolution {
  /** Pixels in a unit, as a fraction: across, and then down. */
  readonly fractions: readonly [number, number, number, number];
  readonly unit: number;
}

type Entry = readonly [tag: number, type: number, count: number, value: number];

const [text, short, long, fraction] = [2, 3, 4, 5];

/** The last two axes are a page's rows and columns. */
export function encodeTiff(
  values: MapSamples,
  shape: readonly number[],
  description: string,
  resolution: Resolution,
): Uint8Array[] {
  const [height, width] = [1, 1, ...shape].slice(-2);
  const pages = product(shape.slice(0, -2));
  const pageBytes = height * width * values.BYTES_PER_ELEMENT;
  const words = new TextEncoder().encode(`${description}\0`);

  // The file's own header, the resolution and the description. ImageJ then wants all the pixels together.
  const [fractionsAt, wordsAt] = [8, 24];
  const head = new Uint8Array(16 * Math.ceil((wordsAt + words.length) / 16));
  const padding = new Uint8Array(values.byteLength % 2);
  const directoriesAt = head.length + values.byteLength + padding.length;
  head.set([0x49, 0x49, 42, 0]);
  [directoriesAt, ...resolution.fractions].forEach((value, k) =>
    viewOf(head).setUint32(4 + 4 * k, value, true),
  );
  head.set(words, wordsAt);

  let end = directoriesAt;
  const directories = Array.from({ length: pages }, (_, page) => {
    const entries: Entry[] = [
      [256, long, 1, width],
      [257, long, 1, height],
      [258, short, 1, 8 * values.BYTES_PER_ELEMENT],
      [259, short, 1, 1], // No compression
      [262, short, 1, 1], // Black is 0
      ...(page === 0 ? [[270, text, words.length, wordsAt] as const] : []),
      [273, long, 1, head.length + page * pageBytes],
      [277, short, 1, 1], // One sample a pixel
      [278, long, 1, height], // One strip
      [279, long, 1, pageBytes],
      [282, fraction, 1, fractionsAt],
      [283, fraction, 1, fractionsAt + 8],
      [296, short, 1, resolution.unit],
      [339, short, 1, values instanceof Float32Array ? 3 : 1],
    ];
    const directory = new Uint8Array(6 + 12 * entries.length);
    const view = viewOf(directory);
    view.setUint16(0, entries.length, true);
    entries.forEach(([tag, type, count, value], k) =>
      [tag + type * 2 ** 16, count, value].forEach((word, place) =>
        view.setUint32(2 + 12 * k + 4 * place, word, true),
      ),
    );
    end += directory.length;
    view.setUint32(directory.length - 4, page + 1 < pages ? end : 0, true);
    return directory;
  });
  return [head, bytesOf(values), padding, ...directories];
}
