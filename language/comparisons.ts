/** Constraints: comparisons that are read for their two sides, and not for their truth. */
import type { Node } from 'acorn';
import { type Real, Value } from '../core/trace/value.js';
import { asElements, asNumber } from './convert.js';
import type { Flow } from './flow.js';
import { fail, sourceOf } from './source.js';
import { describe, isCondition, isNumeric, List, Missing, type Thing } from './things.js';

export interface Comparison {
  readonly left: Real;
  readonly relation: '<=' | '>=' | '==';
  readonly right: Real;
  /** As it was written. */
  readonly text: string;
}

interface Note {
  readonly operator: string;
  readonly sides: readonly [Thing, Thing];
  readonly at: Node;
}

/** The IR knows only `<` and `<=`, and so forgets which side was the right one. */
const notes = new WeakMap<Value, Note>();
const longestText = 80;

/** Remembers how a condition was written, and returns it. */
export function noted<Result extends Thing>(result: Result, note: Note): Result {
  if (result instanceof Value && result.type === 'bool') notes.set(result, note);
  return result;
}

function textOf(node: Node): string {
  const { text, offset } = sourceOf(node);
  const whole = text.slice(node.start - offset, node.end - offset).replace(/[\s\p{Cc}]+/gu, ' ');
  const half = longestText / 2;
  return whole.length > longestText ? `${whole.slice(0, half)}...${whole.slice(-half)}` : whole;
}

function fromNote(flow: Flow, { operator, sides, at }: Note): Comparison {
  if (operator.startsWith('!')) fail(at, `a constraint cannot use "${operator}". Write "<=", ">=" or "==".`);
  if (sides.some(isCondition))
    fail(at, 'this compares a condition with a number. Write a range as "a <= b && b <= c".');
  const [left, right] = sides.map((side) => asNumber(flow, side, at));
  return { left, relation: `${operator[0]}=` as Comparison['relation'], right, text: textOf(at) };
}

function refuse(thing: Thing, place: number, at: Node): never {
  if (thing instanceof Missing) fail(thing.origin, thing.reason);
  const remedy = isNumeric(thing)
    ? `is a number. Write a comparison, such as "a + b <= 1" or "a == b".`
    : isCondition(thing)
      ? 'is not a plain comparison. "||", "!" and a choice between comparisons are not supported: put the choice inside one side, or solve each case.'
      : `must be a comparison, and is ${describe(thing)}.`;
  return fail(at, `constraint ${place} ${remedy}`);
}

/** Arrays and `&&` are opened, in order. What is settled at compile time keeps its place. */
export function asComparisons(flow: Flow, result: Thing, at: Node): Comparison[] {
  const found: Comparison[] = [];
  const pending = [result];
  while (pending.length > 0) {
    const thing = pending.pop();
    flow.budget.spend(1);
    if (thing instanceof List) for (const part of asElements(flow, thing, at).reverse()) pending.push(part);
    else if (typeof thing === 'boolean')
      found.push({ left: thing ? 0 : 2, relation: '<=', right: 1, text: String(thing) });
    else if (thing instanceof Value && notes.has(thing)) found.push(fromNote(flow, notes.get(thing)!));
    else if (thing instanceof Value && thing.op === 'and') pending.push(...thing.args.toReversed());
    else refuse(thing, found.length, at);
  }
  return found;
}
