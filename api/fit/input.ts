/** Checks what a user hands to `fit`, and works out the counts that were left out. */
import { type Column, FitData } from '../../algorithms/fit/data.js';
import type { FitBatch } from '../../algorithms/fit/runner.js';
import { InputError } from '../../core/errors.js';
import { checkKeys, checkWhole, describe } from '../checks.js';
import { internalsOf, type Model } from './model.js';
import { type Numbers, Rows } from '../rows.js';

/** NaN or `null` is a missing value, and leaves its point out. */
export type Measurements = ArrayLike<number | null>;

/** One row for all fits, `count` rows end to end, or some parameters by name. `null` leaves one out. */
export type ParameterValues = ArrayLike<number | null> | Readonly<Record<string, number | null>>;

/** Each of `inputs`, `observed` and `weights` is one row for all fits, or the rows of all fits end to end. */
export interface FitInput {
  /** May be left out where the lengths tell. */
  readonly count?: number;
  /** How many points a fit has: one number, or one for each fit. May be left out where the lengths tell. */
  readonly points?: number | Numbers;
  readonly inputs: Readonly<Record<string, Measurements>>;
  readonly observed: Measurements;
  /** What each squared residual is multiplied by: 1 / variance. */
  readonly weights?: Measurements;
  /** What is left out comes from the model's guess, if it has one. */
  readonly start?: ParameterValues;
  readonly lower?: ParameterValues;
  readonly upper?: ParameterValues;
  /** The parameters that stay at their start. */
  readonly fixed?: readonly string[];
}

const mostFits = 2 ** 27;
const inputKeys = ['count', 'points', 'inputs', 'observed', 'weights', 'start', 'lower', 'upper', 'fixed'];

function measurements(name: string, given: unknown): Rows {
  if (given !== undefined && given !== null) return new Rows(name, given, 1, NaN);
  throw new InputError(`${name} is missing. It must be an array or typed array of numbers.`);
}

function parameterRows(what: string, given: unknown, names: readonly string[], absent: number): Rows {
  if (typeof given !== 'object' || given === null || Array.isArray(given) || ArrayBuffer.isView(given))
    return new Rows(what, given, names.length, absent);
  checkKeys(what, given, names);
  const byName = new Map(Object.entries(given));
  const row = names.map((name) => {
    const value: unknown = byName.get(name) ?? absent;
    if (typeof value === 'number') return value;
    throw new InputError(`${what}.${name} must be a number, and is ${describe(value)}.`);
  });
  return new Rows(what, row, names.length);
}

/** Where each fit's points start, and last, where they end. */
function offsetsOf(
  { count, points }: FitInput,
  inputs: readonly Rows[],
  observed: Rows,
  weights: Rows | undefined,
  perFit: readonly Rows[],
): Float64Array {
  if (count !== undefined) checkWhole('count', count, 0);
  if (points !== undefined && typeof points !== 'number') {
    const lengths = new Rows('points', points, 1).slice(0, Infinity);
    if (count !== undefined && count !== lengths.length)
      throw new InputError(`points has ${lengths.length} numbers, and count is ${count}.`);
    const offsets = new Float64Array(lengths.length + 1);
    lengths.forEach(
      (length, fit) => (offsets[fit + 1] = offsets[fit] + checkWhole(`points[${fit}]`, length, 0)),
    );
    return offsets;
  }
  const columns = [...inputs, observed, ...(weights ? [weights] : [])];
  const lengths = columns.map(({ length }) => length);
  const [shortest, longest] = [Math.min(...lengths), Math.max(...lengths)];
  if (!count && observed.length === 0) return new Float64Array(1);
  const telling = perFit.find((rows) => !rows.isShared && rows.length % rows.width === 0);
  const told = count ?? (telling && telling.length / telling.width);
  // Columns of one length hold a row for each fit, unless that cannot be.
  const divides = told !== undefined && told > 0 && shortest === longest && longest % told === 0;
  if (points === undefined && divides && count === undefined && told > 1)
    throw new InputError(
      `${telling!.name} has ${told} rows, so the data could be ${longest} points for all fits or ${longest / told} for each. Give points.`,
    );
  // A length that is simply wrong must not cut one fit into many.
  const isShort =
    observed.length < longest || (shortest < longest && inputs.every(({ length }) => length === longest));
  if (points === undefined && count === undefined && isShort) {
    const sizes = columns.map(({ name, length }) => `${name} has ${length}`).join(', ');
    throw new InputError(
      `The numbers of points differ: ${sizes}. Make them agree or, if a short row is for all fits, give points.`,
    );
  }
  const each = points === undefined ? (divides ? longest / told : shortest) : checkWhole('points', points, 0);
  const fits = count ?? (longest > each && each > 0 ? Math.floor(longest / each) : (told ?? 1));
  if (fits > mostFits)
    throw new InputError(`A batch takes at most ${mostFits} fits, and this one has ${fits}.`);
  const offsets = new Float64Array(fits + 1);
  for (let fit = 1; fit <= fits; fit++) offsets[fit] = fit * each;
  return offsets;
}

function columnOf(rows: Rows, offsets: Float64Array): Column {
  const count = offsets.length - 1;
  const [total, each] = [offsets[count], offsets[1] ?? rows.length];
  const values = rows.slice(0, Infinity);
  if (rows.length === total) return { values, shared: false };
  const even = offsets.every((offset, fit) => offset === fit * each);
  if (even && rows.length === each) return { values, shared: true };
  const needed = even
    ? `${each} (one row for all fits)${count > 1 ? ` or ${total} (${count} rows)` : ''}`
    : `${total}, the sum of points`;
  throw new InputError(`${rows.name} has ${rows.length} numbers. It needs ${needed}.`);
}

function everyRow(rows: Rows, count: number): Float64Array {
  const all = new Float64Array(count * rows.width);
  for (let fit = 0; fit < count; fit++) all.set(rows.slice(fit, fit + 1), fit * rows.width);
  return all;
}

/** Fills each NaN of the start from the model's guess. */
function withGuesses(model: Model, start: Rows, data: FitData): Rows {
  const { guess } = internalsOf(model);
  if (!guess || !start.slice(0, data.count).some(Number.isNaN)) return start;
  const n = start.width;
  const all = everyRow(start, data.count);
  for (let fit = 0; fit < data.count; fit++) {
    if (data.faults[fit]) continue;
    const { inputs, observed } = data.pointsOf(fit);
    const guessed = guess(observed, ...inputs);
    if (guessed?.length !== n)
      throw new InputError(`guess must return an array of ${n} numbers, and did not for fit ${fit}.`);
    for (let k = 0; k < n; k++) if (Number.isNaN(all[fit * n + k])) all[fit * n + k] = guessed[k];
  }
  return new Rows(start.name, all, n);
}

function fixedPlaces({ parameters }: Model, fixed: unknown = []): number[] {
  if (!Array.isArray(fixed))
    throw new InputError(`fixed must be an array of names, and is ${describe(fixed)}.`);
  return fixed.map((name) => {
    if (parameters.includes(name)) return parameters.indexOf(name);
    throw new InputError(
      `There is no parameter ${describe(name)} to fix. The choices are ${parameters.join(', ')}.`,
    );
  });
}

function checkStartIsWhole(model: Model, given: ParameterValues | undefined, fixed: readonly number[]): void {
  const isByName = !Array.isArray(given) && !ArrayBuffer.isView(given);
  const values = new Map(Object.entries(isByName ? (given ?? {}) : {}));
  const needed = model.parameters.filter((_, k) => !internalsOf(model).guess || fixed.includes(k));
  const lacking = isByName ? needed.filter((name) => (values.get(name) ?? null) === null) : [];
  if (lacking.length > 0) throw new InputError(`start needs a value for ${lacking.join(', ')}.`);
}

export function fitBatchOf(model: Model, input: FitInput, areCounts: boolean): FitBatch {
  checkKeys('a batch of fits', input, inputKeys);
  checkKeys('inputs', input.inputs ?? {}, model.inputs);
  const inputs = model.inputs.map((name) => measurements(`inputs.${name}`, input.inputs?.[name]));
  const observed = measurements('observed', input.observed);
  const weights =
    input.weights === undefined || input.weights === null
      ? undefined
      : measurements('weights', input.weights);
  const given = parameterRows('start', input.start, model.parameters, NaN);
  const lower = parameterRows('lower', input.lower, model.parameters, -Infinity);
  const upper = parameterRows('upper', input.upper, model.parameters, Infinity);
  const fixed = fixedPlaces(model, input.fixed);
  checkStartIsWhole(model, input.start, fixed);

  const offsets = offsetsOf(input, inputs, observed, weights, [given, lower, upper]);
  const count = offsets.length - 1;
  for (const { name, length, width, isShared } of [given, lower, upper]) {
    if (isShared || length === count * width) continue;
    const each = count > 1 ? ` or ${count * width} (${count} rows)` : '';
    throw new InputError(
      `${name} has ${length} numbers. It needs ${width} (${model.parameters.join(', ')})${each}.`,
    );
  }
  const data = new FitData(
    offsets,
    inputs.map((rows) => columnOf(rows, offsets)),
    columnOf(observed, offsets),
    { weights: weights && columnOf(weights, offsets), areCounts, parameters: model.parameters.length },
  );

  const start = withGuesses(model, given, data);
  // A parameter that is fixed outside its bounds crosses them, and so fails its fit.
  const held = (bounds: Rows, tighter: (a: number, b: number) => number): FitBatch['lower'] => {
    if (fixed.length === 0) return bounds.slice(0, count);
    const all = everyRow(bounds, start.isShared && bounds.isShared ? 1 : count);
    const values = start.slice(0, count);
    for (let row = 0; row < all.length; row += start.width)
      for (const k of fixed) all[row + k] = tighter(all[row + k], values[(start.isShared ? 0 : row) + k]);
    return all;
  };
  return { data, start: start.slice(0, count), lower: held(lower, Math.max), upper: held(upper, Math.min) };
}
