/** From a table and a formula to a batch of fits, for `warptron fit` and the playground. Not an entry of the package. */
import { InputError } from '../../core/errors.js';
import type { DataTable } from '../../formats/table/data-table.js';
import { type EncodingNotes, withDecoded } from '../../formats/table/encoding.js';
import { quoted } from '../../formats/table/names.js';
import { readTable } from '../../formats/table/read.js';
import type { TableSource } from '../../formats/table/source.js';
import { encodingNamed } from '../../formats/text/decode.js';
import { counted } from '../../formats/text/table.js';
import type { Model } from './model.js';
import { groupRows, type Groups } from './table-groups.js';
import {
  inputColumns,
  inputsOf,
  modelOf,
  readyModel,
  refuseEcho,
  settleConstants,
  type TableRequest,
  titlesFor,
} from './table-names.js';
import { ColumnChooser, namesIn, type Series } from './table-series.js';
import { type TimeAxis, timeInput } from './table-times.js';

/** The points of all fits end to end. Fits stand in the order of their groups' first rows, and then of their columns. */
export interface GroupedTable {
  readonly model: Model;
  /** The name of each fit. Empty where there is no group and one column. */
  readonly groups: readonly string[];
  /** Where a name joins several things: the title of each, and each fit's part. */
  readonly parts?: { readonly titles: readonly string[]; readonly values: readonly (readonly string[])[] };
  readonly points: Int32Array;
  readonly inputs: Readonly<Record<string, Float64Array>>;
  readonly observed: Float64Array;
  readonly weights?: Float64Array;
  /** For the inputs that were clock times or dates. */
  readonly timeAxes: ReadonlyMap<string, TimeAxis>;
  /** The input is best drawn on a logarithmic axis. */
  readonly hasDoses: boolean;
  readonly titles: { readonly inputs: readonly string[]; readonly observed: string };
  /** What was left out of the table, or read in one of two ways. */
  readonly notes: readonly string[];
}

/** Numbers, and the column that they came from. */
interface Read {
  readonly place: number;
  readonly values: Float64Array;
}

const spreadTitle =
  /^(s\.?d\.?|s\.?e\.?m?|sigma|σ|std|st ?dev|err(or)?|uncertainty)($|[\s_([])|[\s_](sd|sem?|std|err)$/i;

const groupTitle = /^(well|sample|group|subject|compound|condition|treatment)[ _]?(id|name)?$/i;

function refuseAny(
  table: DataTable,
  { place, values }: Read,
  isBad: (value: number) => boolean,
  fault: string,
): void {
  const row = values.findIndex(isBad);
  if (row >= 0) throw new InputError(`${table.where(row, place)}: ${values[row]} ${fault}.`);
}

/** The weights of each fitted column. */
function weightsOf(
  table: DataTable,
  places: readonly number[],
  count: number,
  request: TableRequest,
  notes: string[],
): Read[] {
  if (places.length > 1 && places.length !== count)
    throw new InputError(
      `--sd names ${counted(places.length, table.line)}, and --y names ${count}. Give one for each, in the same order, or one for all.`,
    );
  const all = places.map((place): Read => {
    const read = { place, values: table.numbers(place) };
    if (request.weights === undefined) {
      refuseAny(
        table,
        read,
        (value) => value <= 0,
        'cannot be a standard deviation. Give one above 0, or write NA to leave the point out',
      );
      return { place, values: read.values.map((value) => value ** -2) };
    }
    refuseAny(table, read, (value) => value < 0, 'is negative, and a weight cannot be');
    if (spreadTitle.test(table.titles[place]))
      notes.push(
        `${quoted(table.titles[place])} is read as weights, which are 1 / variance. For standard deviations, use --sd.`,
      );
    return read;
  });
  return all.length === 1 ? Array<Read>(count).fill(all[0]) : all;
}

/** `uses` has, for each fitted column, all that its points need. */
function gapNotes(table: DataTable, uses: readonly (readonly Read[])[]): string[] {
  let count = 0;
  let first: string | undefined;
  for (const reads of uses)
    for (let row = 0; row < table.length; row++) {
      const gap = reads.find(({ values }) => Number.isNaN(values[row]));
      if (!gap) continue;
      count++;
      const mark = table.texts(gap.place)[row];
      first ??= table.where(row, gap.place) + (mark && `, which is ${quoted(mark)}`);
    }
  const what = uses.length === 1 && table.line === 'column' ? 'row' : 'point';
  return first ? [`Left out ${counted(count, what)} with a missing value. The first: ${first}.`] : [];
}

/** Old programs write -999 for a missing value. */
function sentinelNotes(table: DataTable, reads: readonly Read[]): string[] {
  const isSentinel = (value: number): boolean => value <= -999 && /^-9+$/.test(String(value));
  const found = reads.find(
    ({ values }) => values.some(isSentinel) && values.every((value) => !(value < -500) || isSentinel(value)),
  );
  if (!found) return [];
  const row = found.values.findIndex(isSentinel);
  const mark = table.texts(found.place)[row];
  return [
    `${table.where(row, found.place)}: ${mark} is read as a number. If it marks a missing value, add --missing=${mark}.`,
  ];
}

/** A row of means need not say so. */
function meanNotes(table: DataTable, reads: readonly Read[]): string[] {
  const last = table.length - 1;
  const isMean = ({ values }: Read): boolean => {
    let [sum, count, varies] = [0, 0, false];
    for (let row = 0; row < last; row++) {
      if (Number.isNaN(values[row])) continue;
      sum += values[row];
      count++;
      varies ||= values[row] !== values[last];
    }
    return varies && Math.abs(values[last] - sum / count) <= 2e-3 * Math.abs(sum / count);
  };
  if (last < 3 || reads.length < 2 || !reads.every(isMean)) return [];
  return [
    `${table.where(last, reads[0].place)} and its inputs are the means of those before them, and are read as data. Remove them if they are a summary.`,
  ];
}

/** Without `--group`, the rows of several wells would make one curve. */
function poolingNotes(table: DataTable, taken: ReadonlySet<number>): string[] {
  const place = table.titles.findIndex((title, k) => {
    if (taken.has(k) || !groupTitle.test(title)) return false;
    const names = new Set(table.texts(k).filter(Boolean)).size;
    return names > 1 && 3 * names <= table.length;
  });
  if (place < 0) return [];
  return [
    `The column ${quoted(table.titles[place])} has several names, and all their rows are fitted together. For a fit of each, add --group.`,
  ];
}

/** Lays the points of every fit end to end. */
function gather(
  { rows }: Groups,
  series: readonly Series[],
  valuesOf: (column: number) => Float64Array,
): Float64Array {
  const sources = series.flatMap(({ columns }) => columns.map(valuesOf));
  const all = new Float64Array(sources.length * sources[0].length);
  let next = 0;
  for (const group of rows) for (const values of sources) for (const row of group) all[next++] = values[row];
  return all;
}

function namesOfFits(
  table: DataTable,
  grouping: readonly number[],
  { keys }: Groups,
  series: readonly Series[],
  isOneColumn: boolean,
): Pick<GroupedTable, 'groups' | 'parts'> {
  const values = keys.flatMap((key) => series.map(({ name }) => (isOneColumn ? key : [...key, name])));
  const titles = [...grouping.map((place) => table.name(place)), ...(isOneColumn ? [] : ['series'])];
  return {
    groups: values.map((parts) => parts.join(' / ')),
    parts: titles.length > 1 ? { titles, values } : undefined,
  };
}

function groupTable(
  table: DataTable,
  request: TableRequest,
  names: readonly string[],
  encodingNotes: EncodingNotes,
): GroupedTable {
  const notes: string[] = [];
  const taken = new Set<number>();
  const chooser = new ColumnChooser(table, taken, notes);
  const take = (places: readonly number[]): readonly number[] => {
    for (const place of places) taken.add(place);
    return places;
  };
  const grouping = take([...new Set(chooser.named(request.group ?? [], '--group'))]);
  const inputPlaces = inputColumns(table, names, request, notes);
  take(inputPlaces.flat());
  const weightPlaces = take(
    request.weights === undefined
      ? chooser.named(request.sd ?? [], '--sd')
      : [table.require(request.weights, ' for --weights')],
  );
  const fitted = [...new Set(request.y ? chooser.named(request.y, '--y') : chooser.usual())];
  refuseEcho(table, names, inputPlaces, fitted, request);
  const series = chooser.series(fitted);
  const groups = groupRows(table, grouping);

  const observed = fitted.map((place): Read => ({ place, values: table.numbers(place) }));
  if (request.areCounts)
    for (const read of observed)
      refuseAny(table, read, (value) => value < 0, 'is negative, and a count for the Poisson loss cannot be');
  const timeAxes = new Map<string, TimeAxis>();
  const inputs = inputPlaces.map((places, k): Read => {
    const time = timeInput(table, places, groups.groupOfRow, request);
    if (time) timeAxes.set(names[k], time.axis);
    return { place: places[0], values: time?.values ?? table.numbers(places[0]) };
  });
  const weights = weightsOf(table, weightPlaces, fitted.length, request, notes);

  const labels = inputs.map(({ place }, k) => {
    const axis = timeAxes.get(names[k]);
    if (axis)
      notes.push(
        `${names[k]} is in ${axis.unit} since ${axis.origin}. To change that, add --time-unit or --time-origin.`,
      );
    else if (table.unit(place)) notes.push(`${names[k]} is in ${table.unit(place)}.`);
    return axis ? `${axis.unit} since ${axis.origin}` : table.label(place);
  });
  if (timeAxes.size === 0 && (request.timeUnit ?? request.timeOrigin))
    throw new InputError(
      '--time-unit and --time-origin are for clock times and dates, and the inputs are plain numbers.',
    );

  const order = new Map(fitted.map((place, k) => [place, k]));
  const isOneColumn =
    series.length === 1 &&
    (request.y !== undefined || table.find('y') !== undefined || !table.hasHeader || grouping.length > 0);
  const uses = observed.map((read, k) => [read, ...inputs, ...weights.slice(k, k + 1)]);
  return {
    model: modelOf(request, names),
    ...namesOfFits(table, grouping, groups, series, isOneColumn),
    points: Int32Array.from(
      groups.rows.flatMap((rows) => series.map(({ columns }) => rows.length * columns.length)),
    ),
    inputs: Object.fromEntries(
      names.map((name, k) => [name, gather(groups, series, () => inputs[k].values)]),
    ),
    observed: gather(groups, series, (place) => observed[order.get(place)!].values),
    weights:
      weights.length > 0 ? gather(groups, series, (place) => weights[order.get(place)!].values) : undefined,
    timeAxes,
    hasDoses: readyModel(request.model) !== undefined && names[0] === 'dose',
    titles: {
      inputs: labels,
      observed: series.length === 1 ? table.label(fitted[0]) : table.unit(fitted[0]),
    },
    notes: [
      ...table.notes,
      ...notes,
      ...new Set(
        [...grouping, undefined].flatMap((place) =>
          encodingNotes(table, place, isOneColumn ? [] : series.map(({ name }) => name)),
        ),
      ),
      ...(grouping.length === 0 ? poolingNotes(table, taken) : []),
      ...meanNotes(table, uses[0]),
      ...gapNotes(table, uses),
      ...sentinelNotes(table, observed),
    ],
  };
}

/** Checks the request at once, and returns what reads a file. */
export function tableReader(request: TableRequest): (source: TableSource) => GroupedTable {
  const { needed, optional } = inputsOf(request);
  // A fault in the formula or the encoding's name is not the file's, and should not wait for it.
  modelOf(request, needed);
  const { y = ['y'], group = [], sd = [], weights, encoding } = request;
  if (encoding !== undefined) encodingNamed(encoding);
  const keys = needed.flatMap((name) => titlesFor(name, request));
  const expected = [
    ...new Set([...keys, ...[...group, ...(weights ? [weights] : []), ...y, ...sd].flatMap(namesIn)]),
  ];
  return (input) =>
    withDecoded(input, encoding, (source, encodingNotes) => {
      const table = readTable(source, { ...request, expected, keys, isSeries: true });
      const { inputs, notes } = settleConstants(table, optional, request);
      const grouped = groupTable(table, request, [...needed, ...inputs], encodingNotes);
      return { ...grouped, notes: [...notes, ...grouped.notes] };
    });
}
