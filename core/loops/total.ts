import { apply } from '../trace/apply.js';
import type { Series } from '../trace/series.js';
import type { Carried, Real } from '../trace/value.js';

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
      return total;
    });
  });
  return totals.map(({ last }) => last);
}
