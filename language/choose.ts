/** Merges two things under a condition. */
import { apply } from '../core/trace/apply.js';
import type { Bool, Value } from '../core/trace/value.js';
import type { Budget } from './budget.js';
import { Choice, isCondition, isNumeric, type Thing } from './things.js';

function pair(test: Bool, a: Thing, b: Thing): Thing {
  if (typeof test === 'boolean' || a === b) return test ? a : b;
  if ((isNumeric(a) && isNumeric(b)) || (isCondition(a) && isCondition(b)))
    return apply('select', test, a, b);
  return test.op === 'not' ? new Choice(test.args[0] as Value, b, a) : new Choice(test, a, b);
}

/** What a choice can turn out to be, and when. */
function outcomesOf(choice: Thing): Map<Thing, Bool> {
  const outcomes = new Map<Thing, Bool>();
  const pending: [Thing, Bool][] = [[choice, true]];
  for (const [thing, when] of pending) {
    if (thing instanceof Choice) {
      pending.push([thing.whenTrue, apply('and', when, thing.test)]);
      pending.push([thing.whenFalse, apply('and', when, apply('not', thing.test))]);
    } else {
      outcomes.set(thing, apply('or', outcomes.get(thing) ?? false, when));
    }
  }
  return outcomes;
}

function sidesOf(choice: Thing): Thing[] {
  const parts = [choice];
  for (const part of parts) if (part instanceof Choice) parts.push(part.whenTrue, part.whenFalse);
  return parts.filter((part) => !(part instanceof Choice));
}

export function choose(budget: Budget, test: Bool, a: Thing, b: Thing): Thing {
  const nested = typeof test !== 'boolean' && a !== b && (a instanceof Choice || b instanceof Choice);
  if (!nested) return budget.record(pair(test, a, b));
  const sides = [...sidesOf(a), ...sidesOf(b)];
  budget.spend(sides.length);
  const distinct = new Set(sides);
  if (distinct.size === sides.length && !distinct.has(undefined)) return pair(test, a, b);

  // Each side stands once, or swapping two arrays in a loop would double the choice at every pass.
  // `undefined` comes first, so that a test for it settles the choice.
  const ordered = distinct.delete(undefined) ? [undefined, ...distinct] : [...distinct];
  const [ifTrue, ifFalse] = [outcomesOf(a), outcomesOf(b)];
  return ordered.reduceRight((later, side) => {
    const when = budget.record(apply('select', test, ifTrue.get(side) ?? false, ifFalse.get(side) ?? false));
    return pair(when as Bool, side, later);
  });
}
