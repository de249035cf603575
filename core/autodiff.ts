/**
 * Derivatives of recorded expressions: gradients by a reverse sweep, and Hessians by a forward sweep over
 * the gradient for each column. What does not depend on a variable comes out as the literal 0.
 */
import { FormulaError } from './errors.js';
import { type Operation, operations } from './ir/operations.js';
import { apply } from './trace/apply.js';
import { type Operand, type Real, Value } from './trace/value.js';

/** A derivative as `scale * factor`. Literal factors and signs wait outside, so that multiples share their work. */
interface Term {
  readonly scale: number;
  readonly factor: Real;
}

/** Past this a kernel takes tens of seconds to compile, and then exceeds the engine's limit on a function. */
const mostHessianValues = 400_000;

const one: Term = { scale: 1, factor: 1 };

function termOf(operand: Real): Term {
  if (!(operand instanceof Value)) return { scale: operand, factor: 1 };
  const [a, b] = operand.args as Real[];
  let [scale, rest]: Real[] = [operand, operand];
  if (operand.op === 'neg') [scale, rest] = [-1, a];
  if (operand.op === 'mul') [scale, rest] = typeof a === 'number' ? [a, b] : [b, a];
  if (typeof scale !== 'number' || !Number.isFinite(scale)) return { scale: 1, factor: operand };
  const inner = termOf(rest);
  return { scale: scale * inner.scale, factor: inner.factor };
}

function valueOf(term: Term | undefined): Real {
  if (!term || term.scale === 0) return 0;
  const magnitude = apply('mul', Math.abs(term.scale), term.factor);
  return term.scale < 0 ? apply('neg', magnitude) : magnitude;
}

function plus(a: Term | undefined, b: Term): Term {
  if (!a || a.scale === 0) return b;
  if (a.factor === b.factor) return { scale: a.scale + b.scale, factor: a.factor };
  const shared = Math.abs(a.scale) === Math.abs(b.scale) ? a.scale : Math.sign(a.scale) || 1;
  const [left, right] = [a, b].map(({ scale, factor }) => valueOf({ scale: scale / shared, factor }));
  return { scale: shared, factor: apply('add', left, right) };
}

/** The values that lead from the variables to the results, in the order of their computation. */
function pathBetween(variables: readonly Value[], results: readonly Real[]): Value[] {
  const active = new Set<Operand>(variables);
  const reached = new Set<Value>();
  const pending: Operand[] = [...results];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    if (!(next instanceof Value) || reached.has(next) || active.has(next)) continue;
    reached.add(next);
    if (next.op && operations[next.op].partials) pending.push(...next.args);
  }
  return [...reached]
    .sort((a, b) => a.id - b.id)
    .filter(
      (node) =>
        node.op &&
        operations[node.op].partials &&
        node.args.some((arg) => active.has(arg)) &&
        active.add(node),
    );
}

class ChainRule {
  private readonly partials = new Map<Value, Term[]>();
  private readonly singular = new Map<Value, boolean>();

  /** `guarded` lets zero beat an infinite or NaN factor, which overflow or an unselected branch can leave. */
  constructor(private readonly guarded: boolean) {}

  /** `term` times the derivative of `node` by its argument `place`. */
  through(node: Value, place: number, term: Term): Term {
    const partial = this.partialsOf(node)[place];
    const guard = this.guarded && (this.isSingular(partial.factor) || this.isSingular(term.factor));
    return {
      scale: partial.scale * term.scale,
      factor: apply(guard ? 'times' : 'mul', partial.factor, term.factor),
    };
  }

  private partialsOf(node: Value): Term[] {
    let terms = this.partials.get(node);
    if (!terms) {
      const build = apply as (op: Operation, ...args: Operand[]) => Real;
      terms = operations[node.op!].partials!<Value>(
        build,
        node,
        node.args[0] as Real,
        node.args[1] as Real,
      ).map(termOf);
      this.partials.set(node, terms);
    }
    return terms;
  }

  /** Whether a singular operation feeds the value. It uses a stack, since long sums are deep. */
  private isSingular(root: Real): boolean {
    if (!(root instanceof Value)) return false;
    const pending = [root];
    while (!this.singular.has(root)) {
      const node = pending.at(-1)!;
      const harmless = node.op === 'div' && typeof node.args[1] === 'number';
      const args = node.args.filter((arg) => arg instanceof Value && arg.type === 'real') as Value[];
      const unknown = args.filter((arg) => !this.singular.has(arg));
      if (node.op && operations[node.op].singular && !harmless) this.singular.set(pending.pop()!, true);
      else if (unknown.length > 0) pending.push(...unknown);
      else
        this.singular.set(
          pending.pop()!,
          args.some((arg) => this.singular.get(arg)),
        );
    }
    return this.singular.get(root)!;
  }
}

export interface DerivativeOptions {
  /** False drops the guards against 0 × infinity, for expressions that are known to stay finite. */
  readonly guarded?: boolean;
}

/** The derivative of `result` by each variable. It sees operations only, not variables, loads or loops. */
export function gradientOf(
  result: Real,
  variables: readonly Value[],
  { guarded = true }: DerivativeOptions = {},
): Real[] {
  const chain = new ChainRule(guarded);
  const path = pathBetween(variables, [result]);
  const active = new Set<Operand>([...variables, ...path]);
  const adjoints = new Map<Operand, Term>([[result, one]]);
  for (const node of path.reverse()) {
    const adjoint = adjoints.get(node);
    if (!adjoint || adjoint.scale === 0) continue;
    node.args.forEach((arg, place) => {
      if (active.has(arg)) adjoints.set(arg, plus(adjoints.get(arg), chain.through(node, place, adjoint)));
    });
  }
  return variables.map((variable) => valueOf(adjoints.get(variable)));
}

/** The lower triangle of the derivative of a gradient: row i has i + 1 entries. */
export function hessianOf(
  gradient: readonly Real[],
  variables: readonly Value[],
  { guarded = true }: DerivativeOptions = {},
): Real[][] {
  const chain = new ChainRule(guarded);
  const path = pathBetween(variables, gradient);

  // Column j needs only the values that feed rows j and below.
  const lastRow = new Map<Operand, number>(gradient.map((entry, row) => [entry, row]));
  for (const node of path.toReversed()) {
    for (const arg of node.args) lastRow.set(arg, Math.max(lastRow.get(arg) ?? -1, lastRow.get(node) ?? -1));
  }

  const rows: Real[][] = variables.map(() => []);
  const sizeBefore = variables[0]?.emitter.size;
  variables.forEach((variable, column) => {
    if (variable.emitter.size - sizeBefore > mostHessianValues) {
      throw new FormulaError(
        `The Hessian needs more than the limit of ${mostHessianValues} operations. Use fewer variables or terms, or write a sum over data as a model for createFitter, which loops over it.`,
      );
    }
    const tangents = new Map<Operand, Term>([[variable, one]]);
    for (const node of path) {
      if ((lastRow.get(node) ?? -1) < column) continue;
      let sum: Term | undefined;
      for (let place = 0; place < node.args.length; place++) {
        const tangent = tangents.get(node.args[place]);
        if (tangent) sum = plus(sum, chain.through(node, place, tangent));
      }
      if (sum && sum.scale !== 0) tangents.set(node, sum);
    }
    for (let row = column; row < variables.length; row++)
      rows[row].push(valueOf(tangents.get(gradient[row])));
  });
  return rows;
}
