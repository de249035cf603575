/** The tab of minima: the map of the starts, and the list of what they reached. */
import type { Colour } from '../../formats/plot/colours.js';
import type { Basins } from '../protocol.js';
import { colourOfRank, css, paint } from './colours.js';
import { element, note, table } from './dom.js';
import { drawFences } from './fences.js';
import { short, whole } from './format.js';
import { type Cell, picker } from './picker.js';

const size = 1152;
const mostListed = 10;
const levels = 14;

const sortedFinite = (values: Float64Array): Float64Array => values.filter(Number.isFinite).sort();

/** The start that a cell of the picture shows. Its rows run down, and the second variable runs up. */
function startAt({ names, side }: Basins, { column, row }: Cell): number {
  return names.length === 1 ? column * side + (side >> 1) : (side - 1 - row) * side + column;
}

/** Colour tells the minimum. Shade tells the objective at the start, in bands of equal area, like a relief map. */
function drawMap(context: CanvasRenderingContext2D, basins: Basins): void {
  const { side, reached, startValues, names } = basins;
  const sorted = sortedFinite(startValues);
  const contours = Array.from(
    { length: levels },
    (_, level) => sorted[Math.floor((sorted.length * level) / levels)],
  );
  const colourAt = (pixel: number): Colour => {
    const start = startAt(basins, { column: pixel % side, row: Math.floor(pixel / side) });
    const level =
      names.length > 2 ? levels / 2 : contours.findLastIndex((value) => value <= startValues[start]);
    const shade = reached[start] < 0 ? 1 : 1.08 - (0.45 * level) / levels;
    const [red, green, blue] = colourOfRank(reached[start]);
    return [red * shade, green * shade, blue * shade];
  };
  context.imageSmoothingEnabled = false;
  context.drawImage(paint(element('canvas', {}), side, colourAt), 0, 0, size, size);
}

/** With one variable, the starts lie along the objective's own curve. */
function drawCurve(
  context: CanvasRenderingContext2D,
  { reached, startValues }: Basins,
  [low, high]: number[],
): void {
  const stride = Math.ceil(reached.length / size);
  for (let start = 0; start < reached.length; start += stride) {
    const height = Number.isFinite(startValues[start])
      ? (size * (startValues[start] - low)) / (high - low)
      : size;
    context.fillStyle = css(colourOfRank(reached[start]));
    context.fillRect(
      Math.floor((size * start) / reached.length),
      size - height,
      Math.ceil((size * stride) / reached.length),
      height,
    );
  }
}

function drawMinimum(context: CanvasRenderingContext2D, [across, up]: number[], rank: number): void {
  const radius = rank < mostListed ? 22 : 7;
  const [x, y] = [across, 1 - up].map((share) => Math.min(Math.max(size * share, radius), size - radius));
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(context, { fillStyle: '#fff', strokeStyle: '#14171f', lineWidth: 3 });
  context.fill();
  context.stroke();
  Object.assign(context, {
    fillStyle: '#14171f',
    font: '600 25px system-ui, sans-serif',
    textAlign: 'center',
    textBaseline: 'middle',
  });
  if (rank < mostListed) context.fillText(String(rank + 1), x, y + 2);
}

function verticalRange({ names, lower, upper, startValues }: Basins): number[] {
  if (names.length > 1) return [lower[1], upper[1]];
  const sorted = sortedFinite(startValues);
  const [low, high] = [sorted[0] ?? 0, sorted.at(-1) ?? 0];
  const margin = 0.1 * (high - low) || 1;
  return [low - margin, high + margin];
}

function axis(className: string, name: string, [low, high]: number[]): HTMLElement {
  return element(
    'div',
    { className },
    ...[short(low, 3), name, short(high, 3)].map((text) => element('span', {}, text)),
  );
}

function figureOf(basins: Basins): HTMLElement {
  const { names, lower, upper, minima, starts, reached, side } = basins;
  const n = names.length;
  const [across, up] = [[lower[0], upper[0]], verticalRange(basins)];
  const canvas = element('canvas', { id: 'basins', width: size, height: size });
  const context = canvas.getContext('2d')!;
  if (n === 1) drawCurve(context, basins, up);
  else drawMap(context, basins);
  drawFences(context, basins.fences, size);
  const shareOf = (value: number, [low, high]: number[]): number =>
    high > low ? (value - low) / (high - low) : 0.5;
  for (const [rank, { x, value }] of [...minima.entries()].reverse())
    drawMinimum(context, [shareOf(x[0], across), shareOf(x[1] ?? value, up)], rank);

  const legend =
    n > 2
      ? `Each cell is a start, seen along ${names.slice(2).join(', ')}, in the colour of the minimum that it reaches.`
      : `Each start has the colour of the minimum that it reaches.${n === 2 ? ' Darker is higher.' : ''}`;
  const where = n > 2 ? ', in the plane of the lowest minimum' : '';
  const fenced =
    basins.fences.length > 0
      ? `${legend} White lines are the constraints${where}, and stripes are ruled out.`
      : legend;
  const caption = element('figcaption', { ariaLive: 'polite' }, fenced);
  const frame = picker(canvas, fenced, side, (cell) => {
    const start = startAt(basins, cell);
    const from = names.map((name, k) => `${name} = ${short(starts[start * n + k], 3)}`).join(', ');
    caption.textContent = `From ${from}, ${reached[start] < 0 ? 'the run does not converge' : `it reaches minimum ${reached[start] + 1}`}.`;
  });
  return element(
    'figure',
    { className: 'map' },
    axis('axis up', names[1] ?? 'objective', up),
    frame,
    axis('axis across', names[0], across),
    caption,
  );
}

function swatch(rank: number, text: string): HTMLElement {
  const key = element('span', { className: 'swatch' }, text);
  key.style.setProperty('--colour', css(colourOfRank(rank)));
  return key;
}

export function showBasins(view: HTMLElement, basins: Basins): void {
  const { names, lower, upper, minima, minimumCount, failures } = basins;
  const rows = minima
    .slice(0, mostListed)
    .map(({ x, value, hits }, rank) => [
      swatch(rank, String(rank + 1)),
      short(value, 6),
      ...x.map((part, k) => short(Math.abs(part) < 1e-9 * (upper[k] - lower[k]) ? 0 : part)),
      whole(hits),
    ]);
  const list = element('div', { className: 'list' });
  if (rows.length > 0)
    list.append(table('The lowest minima', ['Minimum', 'Value', ...names, 'Starts'], rows));
  if (minimumCount > mostListed)
    list.append(note(`And ${whole(minimumCount - mostListed)} more, none lower.`));
  for (const { status, message, count } of failures)
    list.append(element('p', { className: 'note' }, swatch(-1, `${whole(count)} ${status}. `), message));
  view.replaceChildren(figureOf(basins), list);
}
