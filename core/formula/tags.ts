/**
 * Template tags that keep the mathematics of a kernel visible: real`${b}^2 - 4 * ${a} * ${c}`.
 * They take JavaScript's arithmetic, comparisons and `?:`, `^` for powers, `clamp(x, low, high)`, and any
 * operation of the IR by name. Both arms of `?:` are computed.
 */
import type { AnyNode } from 'acorn';
import { KernelError } from '../errors.js';
import { type Operation, operations } from '../ir/operations.js';
import { apply } from '../trace/apply.js';
import { Variable, Vector } from '../trace/storage.js';
import type { Bool, Operand, Real, Value } from '../trace/value.js';
import { binaryOperators, unaryOperators } from './operators.js';
import { FormulaParser } from './parser.js';

export type Scalar = Operand | Variable;

const parsed = new WeakMap<TemplateStringsArray, AnyNode>();

function sourceOf(text: TemplateStringsArray): string {
  return text.reduce((source, part, index) => `${source}$${index - 1}${part}`);
}

function parse(text: TemplateStringsArray): AnyNode {
  let tree = parsed.get(text);
  if (tree) return tree;
  const source = sourceOf(text);
  try {
    tree = FormulaParser.parseExpressionAt(source, 0, { ecmaVersion: 2020, preserveParens: true });
  } catch (error) {
    throw new KernelError(`The kernel formula "${source}" does not parse: ${(error as Error).message}.`);
  }
  if (source.slice(tree.end).trim())
    throw new KernelError(`The kernel formula "${source}" has text left over.`);
  parsed.set(text, tree);
  return tree;
}

function call(name: string, args: Operand[]): Operand | undefined {
  if (name === 'clamp') return apply('min', apply('max', args[0], args[1]), args[2]);
  if (name === 'min' || name === 'max') return args.reduce((a, b) => apply(name, a, b));
  return Object.hasOwn(operations, name) ? apply(name as Operation, ...args) : undefined;
}

function evaluate(text: TemplateStringsArray, holes: readonly Operand[]): Operand {
  const attempt = (node: AnyNode): Operand | undefined => {
    switch (node.type) {
      case 'Literal':
        return typeof node.value === 'number' || typeof node.value === 'boolean' ? node.value : undefined;
      case 'Identifier':
        return node.name.startsWith('$') ? holes[Number(node.name.slice(1))] : undefined;
      case 'ParenthesizedExpression':
        return visit(node.expression);
      case 'UnaryExpression':
        return unaryOperators.get(node.operator)?.(visit(node.argument));
      case 'BinaryExpression':
      case 'LogicalExpression':
        return binaryOperators.get(node.operator)?.(visit(node.left), visit(node.right));
      case 'ConditionalExpression':
        return apply('select', visit(node.test), visit(node.consequent), visit(node.alternate));
      case 'CallExpression':
        return node.callee.type === 'Identifier'
          ? call(node.callee.name, node.arguments.map(visit))
          : undefined;
      default:
        return undefined;
    }
  };
  const visit = (node: AnyNode): Operand => {
    const result = attempt(node);
    if (result !== undefined) return result;
    const source = sourceOf(text);
    throw new KernelError(
      `The kernel formula "${source}" cannot use "${source.slice(node.start, node.end)}".`,
    );
  };
  return visit(parse(text));
}

function current(hole: Scalar): Operand {
  return hole instanceof Variable ? hole.get() : hole;
}

/** A scalar formula. It is an integer where it adds, subtracts or multiplies integers. */
export function real(text: TemplateStringsArray, ...holes: Scalar[]): Real {
  return evaluate(text, holes.map(current)) as Real;
}

/** A condition. */
export function holds(text: TemplateStringsArray, ...holes: Scalar[]): Bool {
  return evaluate(text, holes.map(current)) as Bool;
}

/** A new vector: every lane computes the formula from its own elements and the uniform scalars. */
export function lanewise(text: TemplateStringsArray, ...holes: (Scalar | Vector)[]): Vector {
  const first = holes.find((hole) => hole instanceof Vector);
  if (!first) throw new KernelError(`The lanewise formula "${sourceOf(text)}" holds no vector.`);
  const uniform = holes.map((hole) => (hole instanceof Vector ? hole : current(hole)));
  const element = (lane: Value): Real => {
    // One read of each vector, so that repeated parts of the formula are shared.
    const reads = new Map<Vector, Value>();
    for (const hole of uniform)
      if (hole instanceof Vector && !reads.has(hole)) reads.set(hole, hole.at(lane));
    return evaluate(
      text,
      uniform.map((hole) => (hole instanceof Vector ? reads.get(hole)! : hole)),
    ) as Real;
  };
  return new Vector(first.recorder).fill(element);
}
