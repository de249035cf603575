/**
 * What can be proved of whole numbers that are made of counters and lengths. Formulas see them as reals, which
 * cannot overflow. As integers they are the same in every instance, and need no clamp where they stay in range.
 */
import { apply } from '../trace/apply.js';
import { Table } from '../trace/table.js';
import { type Int, type Loop, type Real, Value } from '../trace/value.js';

/** The IR's integers are exact up to here. */
export const largestWhole = 2 ** 24;
/** Indices are short expressions. What is deeper is taken as it stands. */
const deepest = 12;

const lengths = new WeakSet<Value>();

/** Declares an integer to be the length of an array, from 1 to `largestWhole`. */
export function asLength(value: Value): Value {
  lengths.add(value);
  return value;
}

/** A constant plus multiples of values. */
class Linear {
  offset = 0;
  readonly terms = new Map<Value, number>();

  add(operand: Real, scale: number, depth = 0): this {
    if (typeof operand === 'number') this.offset += scale * operand;
    else if (depth > deepest || lengths.has(operand) || !this.open(operand, scale, depth + 1)) {
      const sum = (this.terms.get(operand) ?? 0) + scale;
      if (sum === 0) this.terms.delete(operand);
      else this.terms.set(operand, sum);
    }
    return this;
  }

  /** With `by` in the place of one of its values. */
  replacing(value: Value, by: Real, shift = 0): Linear {
    const [copy, scale] = [new Linear(), this.terms.get(value)!];
    copy.offset = this.offset + scale * shift;
    for (const [other, factor] of this.terms) if (other !== value) copy.terms.set(other, factor);
    return copy.add(by, scale);
  }

  private open({ op, args }: Value, scale: number, depth: number): this | undefined {
    const [a, b, c] = args as Real[];
    if (op === 'toReal') return this.add(a, scale, depth);
    if (op === 'neg') return this.add(a, -scale, depth);
    if (op === 'add' || op === 'sub')
      return this.add(a, scale, depth).add(b, op === 'add' ? scale : -scale, depth);
    if (op === 'mul' && typeof a === 'number') return this.add(b, scale * a, depth);
    if (op === 'mul' && typeof b === 'number') return this.add(a, scale * b, depth);
    return passesOnNaN(op, a) ? this.add(c, scale, depth) : undefined;
  }
}

/** As `Math.min` does before it compares. */
function passesOnNaN(op: Value['op'], test: Real): boolean {
  return op === 'select' && test instanceof Value && test.op === 'isNaN';
}

/** Replaces the latest value by its bounds, until none is left. `fuel` bounds the branching at `min` and `max`. */
function highest(form: Linear, fuel: { left: number }): number {
  if (form.terms.size === 0) return form.offset;
  if (fuel.left-- <= 0) return Infinity;
  const value = [...form.terms.keys()].reduce((a, b) => (a.id > b.id ? a : b));
  const { op, args, origin } = value;
  const rises = form.terms.get(value)! > 0;
  const at = (by: Real, shift?: number): number => highest(form.replacing(value, by, shift), fuel);
  if (lengths.has(value)) return at(rises ? largestWhole : 1);
  if (origin?.kind === 'counter') return rises ? at(origin.to, -1) : at(origin.from);
  if (origin?.kind === 'lookup' && origin.source instanceof Table) {
    const bound = origin.source.extent[rises ? 'high' : 'low'];
    return Number.isFinite(bound) ? at(bound) : Infinity;
  }
  if (op === 'floor' || op === 'toInt') return at(args[0] as Real, rises ? 0 : -1);
  if (op !== 'min' && op !== 'max') return Infinity;
  return Math[(op === 'min') === rises ? 'min' : 'max'](at(args[0] as Real), at(args[1] as Real));
}

/** A bound on a - b, where neither is NaN. */
export function mostAbove(a: Real, b: Real): number {
  return highest(new Linear().add(a, 1).add(b, -1), { left: 200 });
}

/** a - b, if that is the same whatever the values are. */
export function difference(a: Real, b: Real): number | undefined {
  const { terms, offset } = new Linear().add(a, 1).add(b, -1);
  return terms.size === 0 ? offset : undefined;
}

/** For a value that is a loop's counter plus a whole constant. */
export function counterIn(index: Real): { loop: Loop; offset: number } | undefined {
  const { terms, offset } = new Linear().add(index, 1);
  const [[value, scale] = []] = terms;
  const isCounter = terms.size === 1 && scale === 1 && Number.isInteger(offset);
  return isCounter && value!.origin?.kind === 'counter' ? { loop: value!.origin, offset } : undefined;
}

const wholeOperations = new Set(['add', 'sub', 'mul', 'neg', 'min', 'max']);

/** The same number as an integer, if it is made of integers alone and cannot overflow. */
export function wholeOf(operand: Real, depth = 0): Int | undefined {
  if (typeof operand === 'number')
    return Number.isInteger(operand) && Math.abs(operand) <= largestWhole ? operand : undefined;
  const { op, type } = operand;
  const args = operand.args as Real[];
  if (type === 'int') return operand;
  if (op === 'toReal') return args[0];
  if (depth > deepest) return undefined;
  if (passesOnNaN(op, args[0]))
    return wholeOf((args[0] as Value).args[0] as Real, depth + 1) === undefined
      ? undefined
      : wholeOf(args[2], depth + 1);
  if (!op || !wholeOperations.has(op)) return undefined;
  const parts: Int[] = [];
  for (const arg of args) {
    const part = wholeOf(arg, depth + 1);
    if (part === undefined) return undefined;
    parts.push(part);
  }
  // A length is counted as the largest there can be, and has room for an offset all the same.
  const isSmall =
    Math.max(mostAbove(operand, 0), mostAbove(0, operand)) <= (op === 'mul' ? 1 : 2) * largestWhole;
  return isSmall ? (apply(op, ...parts) as Int) : undefined;
}

/** An integer as formulas see it. */
export function realOf(whole: Int): Real {
  return whole instanceof Value && whole.type === 'int' ? apply('toReal', whole) : whole;
}

/** The nearest of the places from 0 to `length` - 1, after rounding down. NaN gives 0. */
export function placeOf(index: Real, length: Int): Int {
  const last = apply('sub', length, 1);
  const whole = wholeOf(index);
  if (whole === undefined)
    return apply('toInt', apply('select', apply('less', 0, index), apply('min', index, realOf(last)), 0));
  const capped = mostAbove(whole, last) <= 0 ? whole : apply('min', whole, last);
  return mostAbove(0, capped) <= 0 ? capped : apply('max', capped, 0);
}
