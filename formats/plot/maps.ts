/** Maps side by side in one PNG, each with its name and its key. */
import { encode } from 'fast-png';
import { rounded } from '../text/table.js';
import { type Colour, colourOfShare, noAnswer } from './colours.js';
import { LETTER_WIDTH, spell } from './pixel-font.js';

export interface Panel {
  readonly title: string;
  /** Rows from the top. NaN is dark. */
  readonly values: Float32Array;
  /** For a map of codes: what each one means. Without it, values are shown on a scale. */
  readonly classes?: ReadonlyMap<number, { readonly name: string; readonly colour: Colour }>;
}

const [side, gap, zoom] = [320, 20, 2];
const [titleHeight, keyHeight, lineHeight] = [24, 58, 18];
/** Places in the palette. The scale follows these three, and then come the classes. */
const [paper, ink, dark, firstShade] = [0, 1, 2, 3];
const shades = 128;
/** The share of the values at each end that may pass the scale, so that a few wild fits do not flatten the rest. */
const clipped = 0.02;

const shadeOf = (share: number): number =>
  Number.isNaN(share) ? dark : firstShade + Math.round((shades - 1) * Math.min(Math.max(share, 0), 1));

/** One byte a pixel, which packs three times as fast as full colour. */
class Canvas {
  readonly data: Uint8Array;
  readonly palette: Colour[] = [
    [255, 255, 255],
    [30, 30, 30],
    noAnswer,
    ...Array.from({ length: shades }, (_, k) => colourOfShare(k / (shades - 1))),
  ];

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    this.data = new Uint8Array(width * height).fill(paper);
  }

  fill(left: number, top: number, width: number, height: number, colour: number): void {
    for (let y = top; y < top + height; y++)
      this.data.fill(colour, y * this.width + left, y * this.width + Math.min(left + width, this.width));
  }

  /** Stretches rows of `across` colours over a rectangle. */
  stretch(
    left: number,
    top: number,
    width: number,
    height: number,
    colours: Uint8Array,
    across: number,
  ): void {
    const columns = new Int32Array(width).map((_, x) => Math.floor((x * across) / width));
    for (let y = 0; y < height; y++) {
      const from = across * Math.floor((y * colours.length) / across / height);
      const to = (top + y) * this.width + left;
      for (let x = 0; x < width; x++) this.data[to + x] = colours[from + columns[x]];
    }
  }

  write(left: number, top: number, text: string): void {
    spell(text, (x, y) => this.fill(left + zoom * x, top + zoom * y, zoom, zoom, ink));
  }
}

/** This and `drawClasses` draw a key, and return the colour of a value. */
function drawScale(
  canvas: Canvas,
  left: number,
  top: number,
  values: Float32Array,
): (value: number) => number {
  const sorted = values.filter(Number.isFinite).sort();
  const skipped = Math.floor(clipped * sorted.length);
  const [low, high] = [sorted[skipped] ?? NaN, sorted.at(-1 - skipped) ?? NaN];
  canvas.stretch(
    left,
    top,
    side,
    10,
    new Uint8Array(shades).map((_, k) => firstShade + k),
    shades,
  );
  const last = rounded(high, 3);
  canvas.write(left, top + 16, rounded(low, 3));
  canvas.write(left + side - zoom * LETTER_WIDTH * last.length, top + 16, last);
  return (value) => shadeOf(high > low ? (value - low) / (high - low) : value - low + 0.5);
}

function drawClasses(
  canvas: Canvas,
  left: number,
  top: number,
  { values, classes }: Panel,
): (value: number) => number {
  const places = new Map<number, number>();
  for (const [code, { name, colour }] of classes!) {
    if (!values.includes(code)) continue;
    const [x, y] = [left + ((places.size % 2) * side) / 2, top + lineHeight * (places.size >> 1)];
    places.set(code, canvas.palette.push(colour) - 1);
    canvas.fill(x, y, 14, 14, places.get(code)!);
    canvas.write(x + 18, y, name.slice(0, 11));
  }
  return (value) => places.get(value) ?? dark;
}

/** Each row of panels is a row of the picture. All panels are `width` values wide. */
export function drawMaps(heading: string, rows: readonly (readonly Panel[])[], width: number): Uint8Array {
  const height = rows[0][0].values.length / width;
  const [shownWidth, shownHeight] = [width, height].map((length) =>
    Math.max(24, Math.round((side * length) / Math.max(width, height))),
  );
  const rowHeight = titleHeight + shownHeight + keyHeight + gap;
  const canvas = new Canvas(
    gap + Math.max(...rows.map(({ length }) => length)) * (side + gap),
    2 * gap + titleHeight + rows.length * rowHeight,
  );
  canvas.write(gap, gap, heading);
  rows.forEach((panels, row) =>
    panels.forEach((panel, column) => {
      const [left, top] = [gap + column * (side + gap), 2 * (gap + titleHeight) + row * rowHeight];
      canvas.write(left, top - titleHeight, panel.title.slice(0, side / zoom / LETTER_WIDTH));
      const keyTop = top + shownHeight + 8;
      const colourOf = panel.classes
        ? drawClasses(canvas, left, keyTop, panel)
        : drawScale(canvas, left, keyTop, panel.values);
      const colours = new Uint8Array(panel.values.length).map((_, k) => colourOf(panel.values[k]));
      canvas.stretch(left, top, shownWidth, shownHeight, colours, width);
    }),
  );
  const palette = canvas.palette.map((colour) => colour.map(Math.round));
  return encode(
    { width: canvas.width, height: canvas.height, data: canvas.data, channels: 1, palette },
    { zlib: { level: 1 } },
  );
}
