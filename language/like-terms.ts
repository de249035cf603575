/** A long run of terms in a sum that differ only in their numbers is a loop over a table of those numbers. */
import type { AnyNode, BinaryExpression, LogicalExpression } from 'acorn';
import { wholeOf } from '../core/loops/integers.js';
import { apply } from '../core/trace/apply.js';
import type { Real } from '../core/trace/value.js';
import { asNumber } from './convert.js';
import { fromTable } from './gather.js';
import { childrenOf } from './names.js';
import { fold } from './roll.js';
import type { Scope } from './run.js';
import { sourceOf } from './source.js';
import type { Thing } from './things.js';

const shortestRun = 16;

interface Term {
  readonly node: AnyNode;
  readonly sign: number;
  /** Its text without its numbers. */
  readonly outline: string;
  readonly literals: readonly { readonly node: AnyNode; readonly value: number }[];
}

export interface LikeTerms {
  readonly count: number;
  readonly terms: readonly Term[];
}

function numberIn(node: AnyNode): number | undefined {
  if (node.type === 'Literal')
    return typeof node.value === 'number' && !/^0\d/.test(node.raw!) ? node.value : undefined;
  const inner =
    node.type === 'UnaryExpression' && node.operator === '-' && node.argument.type === 'Literal'
      ? numberIn(node.argument)
      : undefined;
  return inner === undefined ? undefined : -inner;
}

function termOf(root: AnyNode, sign: number): Term {
  const literals: Term['literals'][number][] = [];
  let outline = sign === 0 ? `${root.start}` : '';
  const pending: [AnyNode, boolean][] = [[root, false]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node, isExponent] = next;
    const value = numberIn(node);
    // A whole power is a few products, and any other a logarithm and an exponential.
    if (value !== undefined && !isExponent) {
      literals.push({ node, value });
      outline += '#';
      continue;
    }
    const children = childrenOf(node);
    const { text, offset } = sourceOf(node);
    const isPower = node.type === 'BinaryExpression' && (node.operator === '**' || node.operator === '^');
    const key =
      'computed' in node && !node.computed ? ('property' in node ? node.property : node.key) : undefined;
    const leaf = key ?? (children.length === 0 ? node : undefined);
    const mark =
      'operator' in node ? node.operator : leaf ? text.slice(leaf.start - offset, leaf.end - offset) : '';
    // What declares or changes anything is never taken for alike.
    const acts = /Function|Assignment|Update|Array|Object|Chain/.test(node.type);
    outline += `(${node.type} ${children.length} ${mark} ${acts ? node.start : ''})`;
    children.forEach((child, k) => pending.push([child, isPower && k === 1]));
  }
  return { node: root, sign, outline, literals };
}

const found = new WeakMap<AnyNode, Map<number, LikeTerms>>();

/** The runs in a chain of operators, by the place of their first term. */
export function likeTermsOf(
  root: AnyNode,
  first: AnyNode,
  links: readonly (BinaryExpression | LogicalExpression)[],
): ReadonlyMap<number, LikeTerms> | undefined {
  if (links.length < shortestRun) return undefined;
  if (found.has(root)) return found.get(root);
  const signs = links.map(({ operator }) => Number(operator === '+') - Number(operator === '-'));
  const terms = [termOf(first, Math.abs(signs[0])), ...links.map(({ right }, k) => termOf(right, signs[k]))];
  const runs = new Map<number, LikeTerms>();
  for (let start = 0, end = 1; start < terms.length; start = end++) {
    while (terms[end]?.outline === terms[start].outline) end++;
    if (end - start >= shortestRun) runs.set(start, { count: end - start, terms: terms.slice(start, end) });
  }
  found.set(root, runs);
  return runs;
}

/** `addOne` adds a term of the run as it is written. */
export function addLikeTerms(
  { count, terms }: LikeTerms,
  first: Thing,
  scope: Scope,
  addOne: (total: Thing, term: number) => Thing,
): Thing {
  const { run } = scope;
  const { flow } = run;
  const [{ node, literals }] = terms;
  return fold(flow, node, count, first, (total, index) => {
    if (typeof index === 'number') return addOne(total, index);
    const column = (numberOf: (term: Term) => number): Real => {
      const numbers = Float64Array.from(terms, numberOf);
      if (numbers.every((number) => number === numbers[0])) return numbers[0];
      return fromTable(flow.rolling.known.tableOf(numbers))(wholeOf(index)!) as Real;
    };
    literals.forEach((literal, k) =>
      run.literals.set(
        literal.node,
        column((term) => term.literals[k].value),
      ),
    );
    const term = asNumber(flow, run.evaluate(node, scope), node);
    for (const literal of literals) run.literals.delete(literal.node);
    return apply(
      'add',
      asNumber(flow, total, node),
      apply(
        'mul',
        column(({ sign }) => sign),
        term,
      ),
    );
  });
}
