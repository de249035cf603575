/** Checks what a user hands to `fit`, and works out the counts that were left out. */
import { type Column, FitData, type Numbers as Values } from '../../algorithms/fit/data.js';
import type { FitBatch } from '../../algorithms/fit/batch.js';
import { InputError } from '../../core/errors.js';
import { checkKeys, describe } from '../checks.js';
import { columnOf, measurements, offsetsOf, singleColumnOf, singlesIn } from './columns.js';
import { internalsOf, type Model } from './model.js';
import { type ByName, isNested, namedRows, type RowsOf } from '../named-rows.js';
import type { Numbers, Rows } from '../rows.js';

/** One row for all fits, an array of rows, or all rows end to end. NaN or `null` is a missing value, and leaves its point out. */
export type Measurements = ArrayLike<number | null> | readonly ArrayLike<number | null>[];

/** `null` leaves a parameter out. */
export type ParameterValues<Parameter extends string = string> = RowsOf<Parameter, number | null>;

export interface FitInput<Parameter extends string = string, Input extends string = string> {
  /** May be left out where the lengths tell. */
  readonly count?: number;
  /** How many points a fit has: one number, or one for each fit. May be left out where the lengths tell. */
  readonly points?: number | Numbers;
  /** An input may also be one number for all fits, or a number for each fit. */
  readonly inputs: ByName<Input, Measurements | number>;
  readonly observed: Measurements;
  /** What each squared residual is multiplied by: 1 / variance. */
  readonly weights?: Measurements;
  /** What is left out comes from the model's guess, if it has one. */
  readonly start?: ParameterValues<Parameter>;
  readonly lower?: ParameterValues<Parameter>;
  readonly upper?: ParameterValues<Parameter>;
  /** The parameters that stay at their start. */
  readonly fixed?: readonly (Parameter | (string & {}))[];
}

const inputKeys = ['count', 'points', 'inputs', 'observed', 'weights', 'start', 'lower', 'upper', 'fixed'];

/** A batch that has been checked. Its start has NaN for what is left to a ready model. */
export interface GivenBatch extends FitBatch {
  readonly fixed: readonly number[];
  /** The lower bounds as given, with 0 for each that was left out. */
  lowerOrZero(): Values;
  readonly offsets: Float64Array;
  readonly inputs: readonly Column[];
  withInputs(inputs: readonly Column[]): FitData;
}

/** A copy with a row for each fit. */
export function everyRow(rows: Values, width: number, count: number): Float64Array {
  const all = new Float64Array(count * width);
  if (count > 0) all.set(rows);
  for (let filled = rows.length; filled < all.length; filled *= 2) all.copyWithin(filled, 0, filled);
  return all;
}

/** Fills each NaN of the start from the guess of the user's model. */
function withGuesses(model: Model, start: Values, data: FitData): Values {
  const { guess } = internalsOf(model);
  if (!guess || !start.some(Number.isNaN)) return start;
  const n = model.parameters.length;
  const all = everyRow(start, n, data.count);
  for (let fit = 0; fit < data.count; fit++) {
    if (data.faults[fit]) continue;
    const { inputs, observed } = data.pointsOf(fit);
    const guessed = guess(observed, ...inputs);
    if (guessed?.length !== n)
      throw new InputError(`guess must return an array of ${n} numbers, and did not for fit ${fit}.`);
    for (let k = 0; k < n; k++) if (Number.isNaN(all[fit * n + k])) all[fit * n + k] = guessed[k];
  }
  return all;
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

/** A start by name, or each of a list of them, must have what no guess will fill. */
function checkStartIsWhole(model: Model, given: unknown, fixed: readonly number[]): void {
  const { guess, ready } = internalsOf(model);
  const needed = model.parameters.filter((_, k) => !(guess ?? ready) || fixed.includes(k));
  const rows = isNested(given) ? given : [given ?? {}];
  rows.forEach((row, k) => {
    if (describe(row) !== 'an object') return;
    const values = new Map(Object.entries(row as object));
    const lacking = needed.filter((name) => (values.get(name) ?? null) === null);
    if (lacking.length > 0)
      throw new InputError(`start${rows === given ? `[${k}]` : ''} needs a value for ${lacking.join(', ')}.`);
  });
}

/** For a curve whose length is fixed. */
function checkPoints(points: number, offsets: Float64Array, inputs: readonly Rows[]): void {
  const fit = offsets.findIndex((offset, k) => offset !== k * points) - 1;
  if (fit >= 0)
    throw new InputError(
      `The model's curve has ${points} points, and fit ${fit} has ${offsets[fit + 1] - offsets[fit]}.`,
    );
  const gapped = inputs.find((rows) => rows.slice(0, Infinity).some(Number.isNaN));
  if (gapped)
    throw new InputError(
      `${gapped.name} has a missing value, and the model's curve needs all ${points} points.`,
    );
}

export function fitBatchOf(model: Model, input: FitInput, areCounts: boolean): GivenBatch {
  checkKeys('a batch of fits', input, inputKeys);
  checkKeys('inputs', input.inputs ?? {}, model.inputs);
  const { kinds, points } = internalsOf(model);
  const observed = measurements('observed', input.observed);
  const singles = model.inputs.map((name, k) =>
    singlesIn(`inputs.${name}`, input.inputs?.[name], kinds.single[k], input, observed),
  );
  const inputs = model.inputs.map(
    (name, k) => singles[k] ?? measurements(`inputs.${name}`, input.inputs?.[name]),
  );
  const weights =
    input.weights === undefined || input.weights === null
      ? undefined
      : measurements('weights', input.weights);
  const shape = { width: model.parameters.length, names: model.parameters };
  const given = namedRows('start', input.start, { ...shape, absent: NaN });
  const lower = namedRows('lower', input.lower, { ...shape, absent: -Infinity });
  const upper = namedRows('upper', input.upper, { ...shape, absent: Infinity });
  const fixed = fixedPlaces(model, input.fixed);
  checkStartIsWhole(model, input.start, fixed);

  const offsets = offsetsOf(
    { count: input.count, points: input.points ?? points },
    inputs.filter((_, k) => !singles[k]),
    observed,
    weights,
    [given, lower, upper, ...singles.filter((rows) => rows !== undefined)],
  );
  const count = offsets.length - 1;
  for (const { name, length, width, isShared } of [given, lower, upper]) {
    if (isShared || length === count * width) continue;
    const each = count > 1 ? ` or ${count * width} (${count} rows)` : '';
    throw new InputError(
      `${name} has ${length} numbers. It needs ${width} (${model.parameters.join(', ')})${each}.`,
    );
  }
  const columns = inputs.map((rows, k) =>
    singles[k] ? singleColumnOf(rows, count) : columnOf(rows, offsets),
  );
  if (points !== undefined) checkPoints(points, offsets, inputs);
  const withInputs = (values: readonly Column[]): FitData =>
    new FitData(offsets, values, columnOf(observed, offsets), {
      weights: weights && columnOf(weights, offsets),
      areCounts,
      dependent: kinds.dependent,
      parameters: shape.width,
    });
  const data = withInputs(columns);

  const start = withGuesses(model, given.slice(0, count), data);
  // A parameter that is fixed outside its bounds crosses them, and so fails its fit.
  const held = (bounds: Values, tighter: (a: number, b: number) => number): Values => {
    if (fixed.length === 0) return bounds;
    const all = everyRow(bounds, shape.width, Math.max(start.length, bounds.length) / shape.width);
    for (let row = 0; row < all.length; row += shape.width)
      for (const k of fixed) all[row + k] = tighter(all[row + k], start[(row + k) % start.length]);
    return all;
  };
  const box = { lower: held(lower.slice(0, count), Math.max), upper: held(upper.slice(0, count), Math.min) };
  const lowerOrZero = (): Values => namedRows('lower', input.lower, { ...shape, absent: 0 }).slice(0, count);
  return { data, start, ...box, fixed, lowerOrZero, offsets, inputs: columns, withInputs };
}
