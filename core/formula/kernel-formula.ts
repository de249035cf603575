/**
 * Compiles the text of a kernel formula, by precedence climbing. A solver holds well over a hundred, and
 * reading them with acorn took a tenth of the time from start-up to the first answer.
 */
import { KernelError } from '../errors.js';
import { type Operation, operations } from '../ir/operations.js';
import { apply } from '../trace/apply.js';
import type { Operand } from '../trace/value.js';
import { binaryOperators, unaryOperators } from './operators.js';

/** Records the formula, given what stands in its holes. */
export type KernelFormula = (holes: readonly Operand[]) => Operand;

const token = /\$\d+|(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|[a-z]\w*|[=!]==?|[<>]=|\*\*|&&|\|\||\S/gi;

/** Loosest first. Signs bind between the last of these and powers. */
const levels = [['||'], ['&&'], ['==', '===', '!=', '!=='], ['<', '<=', '>', '>='], ['+', '-'], ['*', '/']];
const precedence = new Map(
  levels.flatMap((symbols, level) => symbols.map((symbol) => [symbol, level] as const)),
);

function functionNamed(name: string): ((args: Operand[]) => Operand) | undefined {
  if (name === 'clamp') return ([x, low, high]) => apply('min', apply('max', x, low), high);
  if (name === 'min' || name === 'max') return (args) => args.reduce((a, b) => apply(name, a, b));
  return Object.hasOwn(operations, name) ? (args) => apply(name as Operation, ...args) : undefined;
}

class Reader {
  private readonly tokens: string[];

  constructor(private readonly source: string) {
    this.tokens = (source.match(token) ?? []).reverse();
  }

  whole(): KernelFormula {
    const formula = this.choice();
    return this.tokens.length === 0 ? formula : this.refuse(this.tokens.pop());
  }

  private refuse(found: string | undefined): never {
    throw new KernelError(
      `The kernel formula "${this.source}" ${found ? `cannot use "${found}" there` : 'ends too soon'}.`,
    );
  }

  private takes(symbol: string): boolean {
    return this.tokens.at(-1) === symbol && this.tokens.pop() !== undefined;
  }

  private closedBy(symbol: string, formula: KernelFormula): KernelFormula {
    return this.takes(symbol) ? formula : this.refuse(this.tokens.pop());
  }

  private choice(): KernelFormula {
    const test = this.binary(0);
    if (!this.takes('?')) return test;
    const [a, b] = [this.closedBy(':', this.choice()), this.choice()];
    return (holes) => apply('select', test(holes), a(holes), b(holes));
  }

  private binary(least: number): KernelFormula {
    let formula = this.signed();
    while ((precedence.get(this.tokens.at(-1)!) ?? -1) >= least) {
      const symbol = this.tokens.pop()!;
      const [left, right, operator] = [
        formula,
        this.binary(precedence.get(symbol)! + 1),
        binaryOperators.get(symbol)!,
      ];
      formula = (holes) => operator(left(holes), right(holes));
    }
    return formula;
  }

  private signed(): KernelFormula {
    const sign = unaryOperators.get(this.tokens.at(-1)!);
    if (sign) {
      this.tokens.pop();
      const operand = this.signed();
      return (holes) => sign(operand(holes));
    }
    const base = this.atom();
    if (!this.takes('^') && !this.takes('**')) return base;
    const exponent = this.signed();
    return (holes) => apply('pow', base(holes), exponent(holes));
  }

  private atom(): KernelFormula {
    const word = this.tokens.pop() ?? this.refuse(undefined);
    if (word === '(') return this.closedBy(')', this.choice());
    if (word === 'true' || word === 'false') return () => word === 'true';
    const number = Number(word.replace('$', ''));
    if (Number.isFinite(number)) return word[0] === '$' ? (holes) => holes[number] : () => number;
    const call = functionNamed(word);
    if (!call || !this.takes('(')) return this.refuse(word);
    const args = [this.choice()];
    while (this.takes(',')) args.push(this.choice());
    return this.closedBy(')', (holes) => call(args.map((arg) => arg(holes))));
  }
}

/** Holes are written `$0`, `$1` and so on. */
export function compileKernelFormula(source: string): KernelFormula {
  return new Reader(source).whole();
}
