/** How a TIFF's pages are arranged, by the description that ImageJ, OME or tifffile leaves in the first. */
import { product } from './raster.js';

export interface Axis {
  readonly length: number;
  /** ImageJ's word for it, where the file tells. */
  readonly name?: 'frames' | 'slices' | 'channels';
}

const omeNames = { T: 'frames', Z: 'slices', C: 'channels' } as const;

export function isImageJ(description: string): boolean {
  return description.startsWith('ImageJ=');
}

function imageJCount(description: string, key: string): number {
  return Number(new RegExp(`^${key}=(\\d+)`, 'm').exec(description)?.[1] ?? 1);
}

/** The slowest first. `pageShape` is that of one page. Empty where the description says nothing. */
export function describedAxes(description: string, pageShape: readonly number[]): Axis[] {
  let axes: Axis[] = [];
  const order = /DimensionOrder="XY([TZC]{3})"/.exec(description)?.[1];
  const lengths = /^\{.*?"shape": *\[([\d, ]{1,200})\]/s.exec(description)?.[1];
  if (isImageJ(description)) {
    axes = Object.values(omeNames).map((name) => ({ name, length: imageJCount(description, name) }));
    const images = imageJCount(description, 'images');
    if (images !== product(axes.map(({ length }) => length))) axes = [{ length: images }];
  } else if (order) {
    const channels = pageShape.length > 2 ? 1 : undefined;
    axes = ([...order].reverse() as (keyof typeof omeNames)[]).map((letter) => ({
      name: omeNames[letter],
      length:
        (letter === 'C' && channels) ||
        Number(new RegExp(` Size${letter}="(\\d+)"`).exec(description)?.[1] ?? 1),
    }));
  } else if (lengths) {
    const shape = lengths.split(',').map(Number);
    let [rank, size] = [shape.length, 1];
    while (rank > 0 && size < product(pageShape)) size *= shape[--rank];
    // Here a length of 1 is the user's own, and stays.
    return size === product(pageShape) ? shape.slice(0, rank).map((length) => ({ length })) : [];
  }
  return axes.filter(({ length }) => length > 1);
}

/** For a map with these axes before its rows and columns. ImageJ's keeps the unit of length and the slices' spacing. */
export function mapDescription(source: string, pages: readonly Axis[], shape: readonly number[]): string {
  if (!isImageJ(source) || pages.some(({ name }) => !name) || shape.length !== pages.length + 2)
    return JSON.stringify({ shape });
  const geometry = source.match(/^([yz]?unit|spacing|[xyz]origin)=[ -~]{0,40}$/gm) ?? [];
  const counts = pages.map(({ name, length }) => `${name}=${length}`);
  return [
    'ImageJ=1.11a',
    `images=${product(pages.map(({ length }) => length))}`,
    ...counts,
    ...geometry,
    '',
  ].join('\n');
}
