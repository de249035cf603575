/**
 * Derivatives of recorded expressions: gradients by a reverse sweep, and Hessians by a forward sweep over
 * the gradient for each column. What does not depend on a variable comes out as the literal 0.
 * A loop is made to carry the slopes of its values beside them, so it needs no tape.
 */
import { FormulaError } from './errors.js';
import { type Operation, operations } from './ir/operations.js';
import { type LoopSlopes, maybeSingular, type NewSlope, slopesThroughLoops } from './loops/slopes.js';
import { apply } from './trace/apply.js';
import { recorderOf } from './trace/recorder.js';
import { type Loop, type Operand, type Real, Value } from './trace/value.js';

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

class ChainRule {
  private readonly partials = new Map<Value, Term[]>();
  private readonly singular = new Map<Value, boolean>();

  /** `guarded` lets zero beat an infinite or NaN factor, which overflow or an unselected branch can leave. */
  constructor(
    readonly variables: readonly Value[],
    readonly guarded: boolean,
    readonly loops: LoopSlopes,
  ) {}

  /** What a loop carries is a function of the variables themselves. */
  argsOf(node: Value): readonly Operand[] {
    return node.op ? node.args : this.loops.variablesOf(node);
  }

  /** The values that lead from the variables to the results, in the order of their computation. */
  pathTo(results: readonly Operand[]): Value[] {
    const active = new Set<Operand>(this.variables);
    const reached = new Set<Value>();
    const pending: Operand[] = [...results];
    for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
      if (!(next instanceof Value) || reached.has(next) || active.has(next)) continue;
      if (next.op && !operations[next.op].partials) continue;
      reached.add(next);
      pending.push(...next.args);
    }
    return [...reached]
      .sort((a, b) => a.id - b.id)
      .filter((node) => this.argsOf(node).some((arg) => active.has(arg)) && active.add(node));
  }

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
    if (!terms && !node.op) this.partials.set(node, (terms = this.loops.slopesOf(node).map(termOf)));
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
      const args = node.args.filter((arg) => arg instanceof Value && arg.type === 'real') as Value[];
      const unknown = args.filter((arg) => !this.singular.has(arg));
      if (maybeSingular(node)) this.singular.set(pending.pop()!, true);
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

function reverseSweep(chain: ChainRule, result: Real): Real[] {
  const path = chain.pathTo([result]);
  const active = new Set<Operand>([...chain.variables, ...path]);
  const adjoints = new Map<Operand, Term>([[result, one]]);
  for (const node of path.reverse()) {
    const adjoint = adjoints.get(node);
    if (!adjoint || adjoint.scale === 0) continue;
    chain.argsOf(node).forEach((arg, place) => {
      if (active.has(arg)) adjoints.set(arg, plus(adjoints.get(arg), chain.through(node, place, adjoint)));
    });
  }
  return chain.variables.map((variable) => valueOf(adjoints.get(variable)));
}

/** The derivatives of the results by one variable after another. Each column starts at its `firstWanted` result. */
function forwardSweeps(
  chain: ChainRule,
  results: readonly Real[],
  firstWanted: (column: number) => number,
): Real[][] {
  const { variables } = chain;
  const path = chain.pathTo(results);

  // A sweep needs only the values that feed its rows.
  const lastRow = new Map<Operand, number>(results.map((entry, row) => [entry, row]));
  for (const node of path.toReversed()) {
    for (const arg of node.args) lastRow.set(arg, Math.max(lastRow.get(arg) ?? -1, lastRow.get(node) ?? -1));
  }

  const sizeBefore = variables[0]?.emitter.size;
  return variables.map((variable, column) => {
    if (variable.emitter.size - sizeBefore > mostHessianValues) throw tooLarge();
    const firstRow = firstWanted(column);
    const tangents = new Map<Operand, Term>([[variable, one]]);
    for (const node of path) {
      if ((lastRow.get(node) ?? -1) < firstRow) continue;
      const args = chain.argsOf(node);
      let sum: Term | undefined;
      for (let place = 0; place < args.length; place++) {
        const tangent = tangents.get(args[place]);
        if (tangent) sum = plus(sum, chain.through(node, place, tangent));
      }
      if (sum && sum.scale !== 0) tangents.set(node, sum);
    }
    return results.slice(firstRow).map((result) => valueOf(tangents.get(result)));
  });
}

function tooLarge(): FormulaError {
  return new FormulaError(
    `The Hessian needs more than the limit of ${mostHessianValues} operations. Use fewer variables or terms, or write a sum of squares as a model for createFitter, which needs no second derivatives.`,
  );
}

/** Records how the new slopes of one loop start and advance. A sum has one value and many slopes, and is swept in reverse. */
function extendLoop(chain: ChainRule, loop: Loop, slopes: readonly NewSlope[]): void {
  const recorder = recorderOf(loop.counter);
  const carried = [...new Set(slopes.map(({ of }) => of))];
  const rowOf = new Map(carried.map((each, row) => [each, row]));
  const derivatives = (results: Real[]): Real[] => {
    if (results.length < chain.variables.length) {
      const rows = results.map((result) => reverseSweep(chain, result));
      return slopes.map(({ of, by }) => rows[rowOf.get(of)!][by]);
    }
    const firstRows = chain.variables.map(() => results.length);
    for (const { of, by } of slopes) firstRows[by] = Math.min(firstRows[by], rowOf.get(of)!);
    const columns = forwardSweeps(chain, results, (column) => firstRows[column]);
    return slopes.map(({ of, by }) => columns[by][rowOf.get(of)! - firstRows[by]]);
  };
  recorder.within(loop.counter.scope, () => {
    derivatives(carried.map(({ first }) => first as Real)).forEach((first, k) =>
      recorder.start(slopes[k].slope, first),
    );
    derivatives(carried.map(({ next }) => next as Real)).forEach((next, k) =>
      recorder.advance(slopes[k].slope, next),
    );
  });
}

function chainRuleFor(results: readonly Real[], variables: readonly Value[], guarded: boolean): ChainRule {
  const loops = slopesThroughLoops(results, variables, guarded);
  // Each loop has a rule of its own, since what one has recorded is out of the sight of another.
  for (const [loop, slopes] of loops.added)
    extendLoop(new ChainRule(variables, guarded, loops), loop, slopes);
  return new ChainRule(variables, guarded, loops);
}

export interface DerivativeOptions {
  /** False drops the guards against 0 × infinity, for expressions that are known to stay finite. */
  readonly guarded?: boolean;
}

/** The derivative of `result` by each variable. It sees operations and a formula's loops, not a warp's variables or ranges. */
export function gradientOf(
  result: Real,
  variables: readonly Value[],
  { guarded = true }: DerivativeOptions = {},
): Real[] {
  return reverseSweep(chainRuleFor([result], variables, guarded), result);
}

/** The lower triangle of the derivative of a gradient: row i has i + 1 entries. */
export function hessianOf(
  gradient: readonly Real[],
  variables: readonly Value[],
  { guarded = true }: DerivativeOptions = {},
): Real[][] {
  const columns = forwardSweeps(chainRuleFor(gradient, variables, guarded), gradient, (column) => column);
  return variables.map((_, row) => columns.slice(0, row + 1).map((entries, column) => entries[row - column]));
}
