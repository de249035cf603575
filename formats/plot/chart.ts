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
  /** A low chart under this one, with the same horizontal axis. */
  strip?: { y: Axis; series: Series[] };
}

/** Okabe and Ito's colours, which stay distinct with colour blindness. */
export const PALETTE = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9'];

const GREY = '#888';
export const WIDTH = 560;
export const HEIGHT = 340;
/** What a strip adds to the height. */
export const STRIP_HEIGHT = 90;
const [LEFT, RIGHT, TOP, BOTTOM] = [76, WIDTH - 22, 56, HEIGHT - 44];
const MOST_TOOLTIPS = 500;

/** A chart as SVG that stands alone or in a page. Its size is bounded by its pixels, not by the data. */
export function drawChart({ title, x, y, series, strip }: Chart): Markup {
  const across = fitScale(
    x,
    series.map((one) => one.x),
    LEFT,
    RIGHT,
  );
  const height = HEIGHT + (strip ? STRIP_HEIGHT : 0);
  const floor = BOTTOM + height - HEIGHT;
  return markup`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" role="img"
 aria-label="${title}" font-family="system-ui, sans-serif" font-size="12" fill="currentColor">
<text x="${LEFT}" y="20" font-size="15" font-weight="600">${title}</text>
${legend(series)}
${panel(across, y, series, TOP, BOTTOM)}
${strip && panel(across, strip.y, strip.series, BOTTOM + 24, floor)}
${across.ticks.map(({ pixel, text }) => markup`<text x="${snap(pixel)}" y="${floor + 17}" text-anchor="middle">${text}</text>`)}
<text x="${(LEFT + RIGHT) / 2}" y="${height - 8}" text-anchor="middle">${x.label}</text>
</svg>`;
}

function coloursOf(series: Series[]): string[] {
  let next = 0;
  return series.map(
    ({ colour, style }) => colour ?? (style === 'dashes' ? GREY : PALETTE[next++ % PALETTE.length]),
  );
}

/** One run of text, keys included, so that no font or size can make its entries collide. */
function legend(series: Series[]): Content {
  const colours = coloursOf(series);
  const keys = { points: '●', line: '—', dashes: '- -' };
  const entries = series.map(
    ({ label, style }, k) =>
      label &&
      markup`<tspan dx="12" fill="${colours[k]}" font-weight="900">${keys[style]}</tspan><tspan dx="4">${label}</tspan>`,
  );
  return entries.some(Boolean) && markup`<text x="${LEFT - 12}" y="42">${entries}</text>`;
}

function panel(across: Scale, y: Axis, series: Series[], top: number, bottom: number): Markup {
  const up = fitScale(
    y,
    series.map((one) => one.y),
    bottom,
    top,
  );
  const colours = coloursOf(series);
  const rule = (path: string): Markup => markup`<path d="${path}" stroke="${GREY}" stroke-opacity="0.25"/>`;
  const levels = up.ticks.map(({ pixel, text }) => {
    const level = snap(pixel);
    return markup`${rule(`M${LEFT} ${level}H${RIGHT}`)}<text x="${LEFT - 6}" y="${level + 4}" text-anchor="end">${text}</text>`;
  });
  return markup`${across.ticks.map(({ pixel }) => rule(`M${snap(pixel)} ${top}V${bottom}`))}${levels}
<text transform="translate(13 ${(top + bottom) / 2}) rotate(-90)" text-anchor="middle">${y.label}</text>
${series.map((one, k) => (one.style === 'points' ? points : line)(one, colours[k], across, up))}`;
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
