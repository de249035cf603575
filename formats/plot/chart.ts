import { markup, type Content, type Markup } from './markup.js';
import { fitScale, type Axis, type Scale } from './scale.js';

export interface Series {
  /** Shown in the legend. */
  label?: string;
  style: 'line' | 'dashes' | 'points';
  x: ArrayLike<number>;
  /** A value that the axis cannot show, such as NaN, leaves a gap. */
  y: ArrayLike<number>;
  /** A CSS colour. By default, dashes are grey and the rest take the palette's colours in turn. */
  colour?: string;
  /** The tooltip of a point, where there are few enough to tell apart. */
  describe?: (index: number) => string;
}

export interface Chart {
  title: string;
  x: Axis;
  y: Axis;
  series: Series[];
}

/** Okabe and Ito's colours, which stay distinct with colour blindness. */
export const PALETTE = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9'];

const GREY = '#888';
const WIDTH = 560;
const HEIGHT = 340;
const [LEFT, RIGHT, TOP, BOTTOM] = [76, WIDTH - 22, 56, HEIGHT - 44];
const MOST_TOOLTIPS = 500;

/** A chart as SVG that stands alone or in a page. Its size is bounded by its pixels, not by the data. */
export function drawChart({ title, x, y, series }: Chart): Markup {
  const values = (axis: 'x' | 'y'): ArrayLike<number>[] => series.map((one) => one[axis]);
  const across = fitScale(x, values('x'), LEFT, RIGHT);
  const up = fitScale(y, values('y'), BOTTOM, TOP);
  let next = 0;
  const colours = series.map(
    ({ colour, style }) => colour ?? (style === 'dashes' ? GREY : PALETTE[next++ % PALETTE.length]),
  );
  return markup`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img"
 aria-label="${title}" font-family="system-ui, sans-serif" font-size="12" fill="currentColor">
<text x="${LEFT}" y="20" font-size="15" font-weight="600">${title}</text>
${legend(series, colours)}
${gridLines(across, up)}
<text x="${(LEFT + RIGHT) / 2}" y="${HEIGHT - 8}" text-anchor="middle">${x.label}</text>
<text transform="translate(13 ${(TOP + BOTTOM) / 2}) rotate(-90)" text-anchor="middle">${y.label}</text>
${series.map((one, k) => (one.style === 'points' ? points : line)(one, colours[k], across, up))}
</svg>`;
}

function legend(series: Series[], colours: string[]): Content {
  let next = LEFT;
  return series.map(({ label, style }, k) => {
    if (!label) return undefined;
    const left = next;
    next += 34 + 6.4 * label.length;
    const key =
      style === 'points'
        ? markup`<circle cx="${left + 9}" cy="38" r="3" fill="${colours[k]}"/>`
        : markup`<path d="M${left} 38h14" ${stroke(style, colours[k])}/>`;
    return markup`${key}<text x="${left + 18}" y="42">${label}</text>`;
  });
}

function gridLines(across: Scale, up: Scale): Content {
  const rule = (path: string): Markup => markup`<path d="${path}" stroke="${GREY}" stroke-opacity="0.25"/>`;
  return [
    across.ticks.map(({ pixel, text }) => {
      const x = snap(pixel);
      return markup`${rule(`M${x} ${TOP}V${BOTTOM}`)}<text x="${x}" y="${BOTTOM + 17}" text-anchor="middle">${text}</text>`;
    }),
    up.ticks.map(({ pixel, text }) => {
      const y = snap(pixel);
      return markup`${rule(`M${LEFT} ${y}H${RIGHT}`)}<text x="${LEFT - 6}" y="${y + 4}" text-anchor="end">${text}</text>`;
    }),
  ];
}

function line(series: Series, colour: string, across: Scale, up: Scale): Markup {
  let path = '';
  // Of a run of points in one pixel column, only the first, the extremes and the last can be seen.
  let run: { x: number; low: number; high: number; last: number } | undefined;
  const endRun = (): string => (run && run.low < run.high ? `V${run.low}V${run.high}V${run.last}` : '');
  for (let k = 0; k < series.x.length; k++) {
    const x = snap(across.place(series.x[k]));
    const y = snap(up.place(series.y[k]));
    if (!Number.isFinite(x + y)) {
      path += endRun();
      run = undefined;
    } else if (run?.x === x) {
      run = { x, low: Math.min(run.low, y), high: Math.max(run.high, y), last: y };
    } else {
      path += run ? `${endRun()}L${x} ${y}` : `M${x} ${y}h0`;
      run = { x, low: y, high: y, last: y };
    }
  }
  return markup`<path d="${path + endRun()}" ${stroke(series.style, colour)}/>`;
}

function points(series: Series, colour: string, across: Scale, up: Scale): Markup {
  const few = series.x.length <= MOST_TOOLTIPS;
  const circles: Markup[] = [];
  const dots = new Set<string>();
  for (let k = 0; k < series.x.length; k++) {
    const x = across.place(series.x[k]);
    const y = up.place(series.y[k]);
    if (!Number.isFinite(x + y)) continue;
    if (few) {
      const tooltip = series.describe && markup`<title>${series.describe(k)}</title>`;
      circles.push(markup`<circle cx="${snap(x)}" cy="${snap(y)}" r="2.8">${tooltip}</circle>`);
    } else dots.add(`M${Math.round(x)} ${Math.round(y)}h0`);
  }
  if (few) return markup`<g fill="${colour}">${circles}</g>`;
  return markup`<path d="${[...dots].join('')}" ${stroke('points', colour)}/>`;
}

function stroke(style: Series['style'], colour: string): Markup {
  const pattern = style === 'dashes' ? markup`stroke-dasharray="5 4"` : markup`stroke-linecap="round"`;
  const width = { line: 1.7, dashes: 1.2, points: 2.2 }[style];
  return markup`fill="none" stroke="${colour}" stroke-width="${width}" stroke-linejoin="round" ${pattern}`;
}

/** To half a pixel. */
function snap(pixels: number): number {
  return Math.round(2 * pixels) / 2;
}
