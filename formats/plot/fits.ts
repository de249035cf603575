/** A chart for each fit: its points, its curve, its residuals and its values. */
import { type Chart, drawChart, HEIGHT, PALETTE, STRIP_HEIGHT, WIDTH } from './chart.js';
import { markup } from './markup.js';

export interface PlottedFit {
  readonly title: string;
  /** Such as "tau = 2.03 ± 0.01", for each parameter. */
  readonly values: readonly string[];
  readonly inputs: readonly Float64Array[];
  readonly observed: Float64Array;
  /** The fitted model at one point. Left out where there is no fit to draw. */
  readonly predict?: (inputs: readonly number[]) => number;
}

export interface FitLabels {
  readonly heading: string;
  readonly inputs: readonly string[];
  readonly observed: string;
  /** For doses. A dose of 0 then has a place of its own. */
  readonly logInput: boolean;
}

const [headingHeight, lineHeight] = [44, 18];
const chartHeight = HEIGHT + STRIP_HEIGHT;
const mostPredictions = 2000;

function shortened(text: string, length: number): string {
  // XML has no way to write control characters.
  const characters = [...text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, ' ')];
  return characters.length > length ? `${characters.slice(0, length - 1).join('')}…` : characters.join('');
}

function extremes(values: Float64Array): [number, number] {
  return [
    values.reduce((a, b) => Math.min(a, b), Infinity),
    values.reduce((a, b) => Math.max(a, b), -Infinity),
  ];
}

function residualStrip(x: Float64Array, residuals: Float64Array): Chart['strip'] {
  const largest = Math.max(0, ...residuals.filter(Number.isFinite).map(Math.abs));
  const ends = extremes(x.filter(Number.isFinite));
  return {
    y: { label: 'residual', include: [-largest, largest] },
    series: [
      { style: 'dashes', x: ends, y: [0, 0] },
      { style: 'points', x, y: residuals, colour: PALETTE[0] },
    ],
  };
}

function curveOf(
  { inputs: [x], observed, predict }: PlottedFit,
  log: boolean,
  steps: number,
): { x: number[]; y: number[] } {
  const [least, most] = extremes(x.map((value) => (log ? Math.log(value) : value)).filter(Number.isFinite));
  const along = Array.from({ length: predict && least <= most ? steps + 1 : 0 }, (_, k) => {
    const place = least + ((most - least) * k) / steps;
    return log ? Math.exp(place) : place;
  });
  // A pole between two points must not flatten the data.
  const [low, high] = extremes(observed.filter(Number.isFinite));
  const margin = 2 * (high - low) || Infinity;
  const y = along
    .map((input) => predict!([input]))
    .map((value) => (value >= low - margin && value <= high + margin ? value : NaN));
  return { x: along, y };
}

/** With several inputs there is no curve, so the observations stand against the fitted values. */
export function fitChart(fit: PlottedFit, labels: Omit<FitLabels, 'heading'>, steps: number = 400): Chart {
  const { inputs, observed, predict } = fit;
  const every = Math.ceil(observed.length / mostPredictions);
  const thinned = (values: Float64Array): Float64Array => values.filter((_, k) => k % every === 0);
  const some = thinned(observed);
  const fitted = some.map((_, k) => predict?.(inputs.map((input) => input[k * every])) ?? NaN);
  const residuals = some.map((value, k) => value - fitted[k]);
  const common = { title: shortened(fit.title, 50), y: { label: shortened(labels.observed, 36) } };
  if (inputs.length !== 1) {
    const ends = extremes(some.filter(Number.isFinite));
    return {
      ...common,
      x: { label: 'fitted' },
      series: [
        { style: 'points', x: fitted, y: some, colour: PALETTE[0] },
        { style: 'line', x: ends, y: ends, colour: PALETTE[1] },
      ],
      strip: residualStrip(fitted, residuals),
    };
  }
  const [x] = inputs;
  const log = labels.logInput && !x.some((value) => value < 0);
  const zero = log && x.includes(0);
  return {
    ...common,
    x: { label: shortened(labels.inputs[0], 60), log, zero },
    series: [
      { style: 'points', x, y: observed, colour: PALETTE[0] },
      { style: 'line', ...curveOf(fit, log, steps), colour: PALETTE[1] },
    ],
    strip: residualStrip(thinned(x), residuals),
  };
}

export function plotFits(fits: readonly PlottedFit[], labels: FitLabels): string {
  // Many fits are most likely a plate, whose rows have 12 wells.
  const isPlate = fits.length > 24;
  const across = isPlate ? 12 : Math.min(4, Math.ceil(Math.sqrt(fits.length)));
  const cellHeight = chartHeight + lineHeight * (1 + Math.ceil(fits[0].values.length / 2));
  const [width, height] = [across * WIDTH, headingHeight + Math.ceil(fits.length / across) * cellHeight];
  const cells = fits.map((fit, k) => {
    const values = fit.values.map(
      (text, place) =>
        markup`<text x="${76 + 240 * (place % 2)}" y="${chartHeight + lineHeight * (1 + (place >> 1))}">${shortened(text, 44)}</text>`,
    );
    const [x, y] = [(k % across) * WIDTH, headingHeight + Math.floor(k / across) * cellHeight];
    const chart = drawChart(fitChart(fit, labels, isPlate ? 80 : 400));
    return markup`<g transform="translate(${x} ${y})"><svg width="${WIDTH}" height="${chartHeight}">${chart}</svg>${values}</g>\n`;
  });
  return markup`<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" color="#222" font-family="system-ui, sans-serif" font-size="13">
<rect width="${width}" height="${height}" fill="#fff"/>
<text x="16" y="26" font-size="14" fill="#555">${shortened(labels.heading, 72 * across)}</text>
${cells}</svg>\n`.source;
}
