/**
 * Long sums. A million roundings would hide the last steps to a minimum from TRON, so a sum's loop also adds up what
 * each addition lost, and that is put back at the end.
 */
import { real } from '../formula/tags.js';
import { apply } from '../trace/apply.js';
import { recorderOf } from '../trace/recorder.js';
import type { Series } from '../trace/series.js';
import { type Carried, type Operand, type Real, Value } from '../trace/value.js';
import { upstreamOf } from './upstream.js';

/** A pass with more additions to one sum is left as it is. */
const mostAdditions = 32;

const losses = new WeakMap<Carried, Carried>();

/** What rounding loses on the way from `current` to `total`, if that is only additions of other things. */
function lossIn(total: Operand, current: Value, left: { additions: number }): Real | undefined {
  if (total === current) return 0;
  if (!(total instanceof Value) || left.additions-- <= 0) return undefined;
  const { op, args, origin } = total;
  if (origin?.kind === 'carried')
    return total === origin.last && losses.has(origin) ? lossIn(origin.first, current, left) : undefined;
  if (op === 'select') {
    const [a, b] = [1, 2].map((place) => lossIn(args[place], current, left));
    return a === undefined || b === undefined ? undefined : apply('select', args[0], a, b);
  }
  if (op !== 'add' && op !== 'sub') return undefined;
  const isInside = (value: Value): boolean =>
    value.scope.depth >= current.scope.depth && value.op !== 'detach';
  const [first, second] = args.map((arg) => upstreamOf([arg], isInside).includes(current));
  if (first === second || (second && op === 'sub')) return undefined;
  const [before, term] = first ? args : args.toReversed();
  const earlier = lossIn(before, current, left);
  return earlier === undefined
    ? undefined
    : apply('add', earlier, apply(op, apply('sub', before, total), term));
}

/** In the body of a loop, once all that it carries has been advanced. It does nothing unless this one is a sum. */
export function trackRounding(carried: Carried): void {
  const { current, next, loop } = carried;
  const loss =
    current.type === 'real' && next !== current
      ? lossIn(next, current, { additions: mostAdditions })
      : undefined;
  if (loss === undefined) return;
  const recorder = recorderOf(current);
  const lost = recorder.start(recorder.carry(loop, 'real'), 0);
  recorder.advance(lost, apply('add', lost.current, loss));
  losses.set(carried, lost);
}

/** What a finished loop leaves. */
export function corrected(carried: Carried): Value {
  const lost = losses.get(carried)?.last;
  return lost ? (real`${carried.last} + detach(isFinite(${lost}) ? ${lost} : 0)` as Value) : carried.last;
}

/** The sums of some terms for each element, in a loop that derivatives can see through. */
export function totalsOf(
  { recorder, length, at }: Series,
  termsOf: (element: Real) => readonly Real[],
): Real[] {
  let totals: Carried[] = [];
  recorder.repeat(0, length, (loop) => {
    totals = termsOf(at(loop.counter)).map((term) => {
      const total = recorder.start(recorder.carry(loop, 'real'), 0);
      recorder.advance(total, apply('add', total.current, term));
      trackRounding(total);
      return total;
    });
  });
  return totals.map(corrected);
}
