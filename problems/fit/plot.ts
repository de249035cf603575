/** Data and fitted curves as one SVG, with a small chart for each fit. */
import { type Chart, drawChart, PALETTE } from '../../formats/plot/chart.js';
import { markup } from '../../formats/plot/markup.js';

export interface PlottedFit {
  readonly title: string;
  readonly inputs: readonly Float64Array[];
  readonly observed: Float64Array;
  /** The fitted model at one point. Left out where there is no fit to draw. */
  readonly predict?: (inputs: readonly number[]) => number;
}

export interface FitLabels {
  readonly heading: string;
  readonly inputs: readonly string[];
  readonly observed: string;
  /** For doses. A dose of 0 is then not shown. */
  readonly logInput: boolean;
}

const [chartWidth, chartHeight, headingHeight] = [560, 340, 44];
const curvePoints = 400;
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

function curveChart({ inputs: [x], observed, predict }: PlottedFit, labels: FitLabels): Omit<Chart, 'title'> {
  const log = labels.logInput;
  const [least, most] = extremes(x.map((value) => (log ? Math.log(value) : value)).filter(Number.isFinite));
  const along = Array.from({ length: predict && least <= most ? curvePoints + 1 : 0 }, (_, k) => {
    const place = least + ((most - least) * k) / curvePoints;
    return log ? Math.exp(place) : place;
  });
  // A pole between two points must not flatten the data.
  const [low, high] = extremes(observed.filter(Number.isFinite));
  const margin = 2 * (high - low) || Infinity;
  const curve = along
    .map((input) => predict!([input]))
    .map((y) => (y >= low - margin && y <= high + margin ? y : NaN));
  return {
    x: { label: shortened(labels.inputs[0], 60), log },
    y: { label: shortened(labels.observed, 40) },
    series: [
      { style: 'points', x, y: observed, colour: PALETTE[0] },
      { style: 'line', x: along, y: curve, colour: PALETTE[1] },
    ],
  };
}

/** With several inputs there is no curve, so the observations stand against the fitted values. */
function agreementChart({ inputs, observed, predict }: PlottedFit, labels: FitLabels): Omit<Chart, 'title'> {
  const every = Math.ceil(observed.length / mostPredictions);
  const y = observed.filter((_, k) => k % every === 0);
  const x = y.map((_, k) => predict?.(inputs.map((input) => input[k * every])) ?? NaN);
  const ends = extremes(y.filter(Number.isFinite));
  return {
    x: { label: 'fitted' },
    y: { label: shortened(labels.observed, 40) },
    series: [
      { style: 'points', x, y, colour: PALETTE[0] },
      { style: 'line', x: ends, y: ends, colour: PALETTE[1] },
    ],
  };
}

export function plotFits(fits: readonly PlottedFit[], labels: FitLabels): string {
  const across = Math.min(4, Math.ceil(Math.sqrt(fits.length)));
  const [width, height] = [
    across * chartWidth,
    headingHeight + Math.ceil(fits.length / across) * chartHeight,
  ];
  const charts = fits.map((fit, k) => {
    const chart = (fit.inputs.length === 1 ? curveChart : agreementChart)(fit, labels);
    const [x, y] = [(k % across) * chartWidth, headingHeight + Math.floor(k / across) * chartHeight];
    return markup`<svg x="${x}" y="${y}" width="${chartWidth}" height="${chartHeight}">${drawChart({ ...chart, title: shortened(fit.title, 56) })}</svg>\n`;
  });
  return markup`<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" color="#222">
<rect width="${width}" height="${height}" fill="#fff"/>
<text x="16" y="26" font-family="system-ui, sans-serif" font-size="14" fill="#555">${shortened(labels.heading, 72 * across)}</text>
${charts}</svg>\n`.source;
}
