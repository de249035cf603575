/** The inputs, observations and weights of a batch of fits, and which of their numbers belong to which fit. */
import type { Column } from '../../algorithms/fit/data.js';
import { InputError } from '../../core/errors.js';
import { checkWhole, describe } from '../checks.js';
import { copyRow, isNested, isRow } from '../named-rows.js';
import { type Numbers, Rows } from '../rows.js';

interface Sizes {
  readonly count?: number;
  readonly points?: number | Numbers;
}

export interface Measured extends Rows {
  /** The length of each row, if it came as an array of rows. */
  readonly rowLengths?: readonly number[];
}

const mostFits = 2 ** 27;

export function measurements(name: string, given: unknown): Measured {
  if (given === undefined || given === null)
    throw new InputError(`${name} is missing. It must be an array or typed array of numbers.`);
  if (!isNested(given)) return new Rows(name, given, 1, NaN);
  const rowLengths = Array.from(given, (row, fit) => {
    if (isRow(row)) return row.length;
    throw new InputError(`${name}[${fit}] must be an array of numbers, and is ${describe(row)}.`);
  });
  const all = new Float64Array(rowLengths.reduce((sum, length) => sum + length, 0));
  for (let fit = 0, at = 0; fit < given.length; at += rowLengths[fit++])
    copyRow(name, fit, given[fit] as ArrayLike<unknown>, all, at, NaN);
  return Object.assign(new Rows(name, all, 1), { rowLengths });
}

/** Arrays of rows tell the points of each fit, and must agree with whatever else does. A single row is for all fits. */
function pointsOfRows(columns: readonly Measured[], { count, points }: Sizes): Sizes['points'] {
  const nested = columns.filter(({ rowLengths }) => rowLengths);
  const telling = nested.find(({ rowLengths }) => rowLengths!.length > 1) ?? nested[0];
  if (!telling) return points;
  const lengths = telling.rowLengths!;
  const check = (name: string, others: ArrayLike<unknown>): void => {
    if (others.length !== lengths.length && others.length !== 1 && lengths.length !== 1)
      throw new InputError(
        `${name} is for ${others.length} fits, and ${telling.name} has ${lengths.length} rows.`,
      );
    for (let fit = 0; fit < Math.max(others.length, lengths.length); fit++) {
      const [other, length] = [others[fit % others.length], lengths[fit % lengths.length]];
      if (other !== length)
        throw new InputError(
          `Fit ${fit} has ${length} points in ${telling.name}, and ${describe(other)} in ${name}. Make them agree, with NaN for a missing value.`,
        );
    }
  };
  for (const { name, rowLengths } of nested) if (name !== telling.name) check(name, rowLengths!);
  if (points !== undefined) check('points', isRow(points) ? points : [points]);
  if (lengths.length === 1) return points ?? lengths[0];
  if (count !== undefined && count !== lengths.length)
    throw new InputError(`${telling.name} has ${lengths.length} rows, and count is ${count}.`);
  return lengths;
}

/** Where each fit's points start, and last, where they end. */
export function offsetsOf(
  { count, points }: Sizes,
  inputs: readonly Measured[],
  observed: Measured,
  weights: Measured | undefined,
  perFit: readonly Rows[],
): Float64Array {
  if (count !== undefined) checkWhole('count', count, 0);
  const columns = [...inputs, observed, ...(weights ? [weights] : [])];
  points = pointsOfRows(columns, { count, points });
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

/** How many fits there are, where that is plain without the inputs. */
function statedCount({ count, points }: Sizes, observed: Measured): number | undefined {
  if (count !== undefined || points === undefined) return count ?? observed.rowLengths?.length;
  return typeof points === 'number' ? observed.length / points : points.length;
}

/**
 * An input that is one number for a whole fit: a plain number, one that the model declares so, or a flat array with
 * a number for each fit, unless that could be a row for all fits.
 */
export function singlesIn(
  name: string,
  given: unknown,
  isDeclared: boolean,
  sizes: Sizes,
  observed: Measured,
): Rows | undefined {
  if (typeof given === 'number') return new Rows(name, [given], 1);
  if (isDeclared && (given === undefined || given === null))
    throw new InputError(`${name} is missing. It must be a number, or an array with a number for each fit.`);
  if (isDeclared) return new Rows(name, given, 1, NaN);
  const count = statedCount(sizes, observed) ?? 0;
  const isPlain =
    count > 1 && observed.length !== count && observed.length !== count * count && sizes.points !== count;
  return isPlain && isRow(given) && !isNested(given) && given.length === count
    ? new Rows(name, given, 1, NaN)
    : undefined;
}

export function singleColumnOf(rows: Rows, count: number): Column {
  if (rows.isShared || rows.length === count)
    return { values: rows.slice(0, Infinity), shared: rows.isShared, single: true };
  const each = count > 1 ? ` or ${count}, one for each fit` : '';
  throw new InputError(`${rows.name} has ${rows.length} numbers. It needs 1${each}.`);
}

export function columnOf(rows: Rows, offsets: Float64Array): Column {
  const count = offsets.length - 1;
  const [total, each] = [offsets[count], offsets[1] ?? rows.length];
  const values = rows.slice(0, Infinity);
  if (rows.length === total) return { values, shared: false };
  let even = true;
  for (let fit = 2; fit <= count; fit++) even &&= offsets[fit] === fit * each;
  if (even && rows.length === each) return { values, shared: true };
  const needed = even
    ? `${each} (one row for all fits)${count > 1 ? ` or ${total} (${count} rows)` : ''}`
    : `${total}, the sum of points`;
  throw new InputError(`${rows.name} has ${rows.length} numbers. It needs ${needed}.`);
}
