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
const ink: Colour = [30, 30, 30];
/** The share of the values at each end that may pass the scale, so that a few wild fits do not flatten the rest. */
const clipped = 0.02;

class Canvas {
  readonly data: Uint8Array;

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    this.data = new Uint8Array(3 * width * height).fill(255);
  }

  fill(
    left: number,
    top: number,
    width: number,
    height: number,
    colourAt: (x: number, y: number) => Colour,
  ): void {
    for (let y = 0; y < height && top + y < this.height; y++)
      for (let x = 0; x < width && left + x < this.width; x++)
        this.data.set(colourAt(x, y), 3 * ((top + y) * this.width + left + x));
  }

  write(left: number, top: number, text: string): void {
    spell(text, (x, y) => this.fill(left + zoom * x, top + zoom * y, zoom, zoom, () => ink));
  }
}

function drawScale(
  canvas: Canvas,
  left: number,
  top: number,
  values: Float32Array,
): (value: number) => Colour {
  const sorted = values.filter(Number.isFinite).sort();
  const skipped = Math.floor(clipped * sorted.length);
  const [low, high] = [sorted[skipped] ?? NaN, sorted.at(-1 - skipped) ?? NaN];
  canvas.fill(left, top, side, 10, (x) => colourOfShare(x / (side - 1)));
  const last = rounded(high, 3);
  canvas.write(left, top + 16, rounded(low, 3));
  canvas.write(left + side - zoom * LETTER_WIDTH * last.length, top + 16, last);
  return (value) => colourOfShare(high > low ? (value - low) / (high - low) : value - low + 0.5);
}

function drawClasses(
  canvas: Canvas,
  left: number,
  top: number,
  { values, classes }: Panel,
): (value: number) => Colour {
  const present = new Set(values);
  [...classes!]
    .filter(([code]) => present.has(code))
    .forEach(([, { name, colour }], k) => {
      const [x, y] = [left + ((k % 2) * side) / 2, top + lineHeight * (k >> 1)];
      canvas.fill(x, y, 14, 14, () => colour);
      canvas.write(x + 18, y, name.slice(0, 11));
    });
  return (value) => classes!.get(value)?.colour ?? noAnswer;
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
      canvas.fill(left, top, shownWidth, shownHeight, (x, y) =>
        colourOf(
          panel.values[Math.floor((y * height) / shownHeight) * width + Math.floor((x * width) / shownWidth)],
        ),
      );
    }),
  );
  return encode(
    { width: canvas.width, height: canvas.height, data: canvas.data, channels: 3 },
    { zlib: { level: 1 } },
  );
}
