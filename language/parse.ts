/** From text to a syntax tree, within limits and without deep recursion. */
import {
  type AnyNode,
  type Function as FunctionNode,
  type Options,
  Parser,
  type Program,
  type TokenType,
} from 'acorn';
import { FormulaError } from '../core/errors.js';
import { FormulaParser } from './formula-parser.js';
import { syntaxHint } from './hints.js';
import { grouped, limits } from './limits.js';
import { errorAt, type Source } from './source.js';

/** What acorn's plugin interface offers. Its type declarations leave these out. */
interface Internals {
  options: { directSourceFile: Source };
  type: TokenType & { binop: number | null };
  value: string;
  start: number;
  next(): void;
  parseMaybeUnary(errors: null, afterUnary: boolean, incrementing: boolean, inFor: boolean): AnyNode;
  buildBinary(
    start: number,
    location: unknown,
    left: AnyNode,
    right: AnyNode,
    operator: string,
    logical: boolean,
  ): AnyNode;
}

/** Every cycle of acorn's recursion passes through one of these. */
const recursive = [
  'parseStatement',
  'parseMaybeAssign',
  'parseMaybeUnary',
  'parseExprAtom',
  'parseBindingAtom',
];

function withLimits(Base: typeof Parser): typeof Parser {
  class Limited extends (Base as unknown as new () => Internals) {
    readonly depths = recursive.map(() => 0);

    /** acorn recurses once for each term of a sum. This loops. */
    parseExprOp(first: AnyNode, start: number, location: unknown, weakest: number, inFor: boolean): AnyNode {
      let left = first;
      for (;;) {
        const { type, value: operator } = this;
        if (type.binop === null || type.binop <= weakest || (inFor && type.keyword === 'in')) return left;
        this.next();
        const rightStart = this.start;
        const operand = this.parseMaybeUnary(null, false, false, inFor);
        const right = this.parseExprOp(operand, rightStart, undefined, type.binop, inFor);
        left = this.buildBinary(
          start,
          location,
          left,
          right,
          operator,
          ['&&', '||', '??'].includes(operator),
        );
      }
    }

    readRegexp(): never {
      throw errorAt(this.options.directSourceFile, this.start, 'a number or a name must come before "/".');
    }
  }
  type Methods = Record<string, (this: Limited, ...args: unknown[]) => unknown>;
  recursive.forEach((name, index) => {
    const inherited = (Base.prototype as unknown as Methods)[name];
    (Limited.prototype as unknown as Methods)[name] = function (...args) {
      if (this.depths[index]++ > limits.nesting) {
        const reason = `the nesting is deeper than the limit of ${limits.nesting}. Name the inner parts with const.`;
        throw errorAt(this.options.directSourceFile, this.start, reason);
      }
      const node = inherited.apply(this, args);
      this.depths[index]--;
      return node;
    };
  });
  return Limited as unknown as typeof Parser;
}

let parsers: { readonly written: typeof Parser; readonly compiled: typeof Parser } | undefined;

function parse(source: Source, wrapped: string): Program {
  const { label, text, written, offset } = source;
  if (text.length > limits.length) {
    throw new FormulaError(
      `The ${label} has ${grouped(text.length)} characters, past the limit of ${grouped(limits.length)}. Write it as a loop over constants.`,
    );
  }
  parsers ??= { written: FormulaParser.extend(withLimits), compiled: Parser.extend(withLimits) };
  const options = { ecmaVersion: 'latest', allowReturnOutsideFunction: true, directSourceFile: source };
  try {
    return parsers[written ? 'written' : 'compiled'].parse(wrapped, options as unknown as Options);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const { pos = 0, message } = error as SyntaxError & { pos?: number };
    const cause = message
      .replace(/ \(\d+:\d+\)$/, '')
      .slice(0, 100)
      .replace(/\p{Cc}/gu, ' ');
    throw errorAt(source, pos, syntaxHint(text, pos - offset) ?? `this does not parse (${cause}).`);
  }
}

function onlyExpression({ body }: Program): AnyNode | undefined {
  return body.length === 1 && body[0].type === 'ExpressionStatement' ? body[0].expression : undefined;
}

function asFunction(node: AnyNode | undefined): FunctionNode | undefined {
  return node?.type === 'ArrowFunctionExpression' || node?.type === 'FunctionExpression' ? node : undefined;
}

/** A formula string: statements that end in an expression, or one function. */
export function parseText(text: string, label: string): Program | FunctionNode {
  if (!text.trim()) throw new FormulaError(`The ${label} is empty.`);
  const offset = /^\s*function\s*\(/.test(text) ? 1 : 0;
  const program = parse({ label, text, offset, written: true }, offset ? `(${text}\n)` : text);
  const [first] = program.body;
  if (program.body.length === 1 && first.type === 'FunctionDeclaration') return first;
  return asFunction(onlyExpression(program)) ?? program;
}

/** A real function, from the source that the engine keeps of it. */
export function parseFunction(given: unknown, label: string): FunctionNode {
  const text = Function.prototype.toString.call(given);
  if (/\{\s*\[native code\]\s*\}\s*$/.test(text.slice(-80))) {
    throw new FormulaError(
      `The ${label} is a native or bound function, whose source cannot be read. Write it as an arrow function, and hand its values in through constants.`,
    );
  }
  const isMethod = !/^(async\b\s*)?(function\b|class\b|\(|[^\s(]+\s*=>)/.test(text);
  const [open, close] = isMethod ? ['({', '})'] : ['(', ')'];
  const source = { label, text, offset: open.length, written: false };
  const node = onlyExpression(parse(source, open + text + close));
  const method = node?.type === 'ObjectExpression' ? node.properties[0] : undefined;
  const found = asFunction(method?.type === 'Property' ? method.value : node);
  if (found) return found;
  throw errorAt(source, 0, 'this is not a plain function. Write it as an arrow function.');
}
