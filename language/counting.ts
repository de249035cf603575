/** How many passes a `for` or `while` loop makes, read from a variable that steps towards a bound. */
import type { AnyNode, BinaryExpression, ForStatement, Identifier, WhileStatement } from 'acorn';
import { FormulaError } from '../core/errors.js';
import { real } from '../core/formula/tags.js';
import { difference, mostAbove, realOf, wholeOf } from '../core/loops/integers.js';
import { longestKnown } from '../core/loops/known.js';
import { apply } from '../core/trace/apply.js';
import type { Int, Real } from '../core/trace/value.js';
import { fromTable } from './gather.js';
import type { Scope } from './run.js';
import { isNumeric } from './things.js';

/** `name + shift  relation  bound`, where the loop adds `sign × step` to `name`. */
interface Pattern {
  readonly name: string;
  readonly shift?: BinaryExpression;
  readonly relation: string;
  readonly bound: AnyNode;
  readonly sign: number;
  readonly step?: AnyNode;
}

const mirrored: Readonly<Record<string, string>> = {
  '<': '>',
  '<=': '>=',
  '>': '<',
  '>=': '<=',
  '!=': '!=',
  '!==': '!=',
};

/** Whether evaluating it changes nothing. */
function isPure(node: AnyNode, depth = 0): boolean {
  const all = (...parts: AnyNode[]): boolean => depth < 16 && parts.every((part) => isPure(part, depth + 1));
  if (node.type === 'MemberExpression') return all(node.object, node.property);
  if (node.type === 'BinaryExpression') return all(node.left, node.right);
  if (node.type === 'UnaryExpression') return all(node.argument);
  if (node.type !== 'CallExpression') return node.type === 'Identifier' || node.type === 'Literal';
  const name = node.callee.type === 'MemberExpression' ? node.callee.property : node.callee;
  return (
    name.type === 'Identifier' &&
    /^(min|max|floor|ceil|round|trunc|abs|sqrt)$/.test(name.name) &&
    all(...node.arguments)
  );
}

function partsOf(node: AnyNode | null | undefined, joint: 'and' | 'then'): AnyNode[] {
  const parts = node ? [node] : [];
  return parts.flatMap((part) => {
    if (joint === 'and')
      return part.type === 'LogicalExpression' && part.operator === '&&'
        ? [...partsOf(part.left, joint), ...partsOf(part.right, joint)]
        : part;
    if (part.type === 'ExpressionStatement') return partsOf(part.expression, joint);
    if (part.type === 'BlockStatement')
      return part.body.flatMap((each) => (each.type === 'ExpressionStatement' ? partsOf(each, joint) : []));
    return part.type === 'SequenceExpression' ? part.expressions : part;
  });
}

function stepOf(node: AnyNode, name: string): Pick<Pattern, 'sign' | 'step'> | undefined {
  const isIt = (target: AnyNode): boolean => target.type === 'Identifier' && target.name === name;
  if (node.type === 'UpdateExpression' && isIt(node.argument))
    return { sign: node.operator === '++' ? 1 : -1 };
  if (node.type !== 'AssignmentExpression' || !isIt(node.left)) return undefined;
  const sum =
    node.operator === '=' && node.right.type === 'BinaryExpression' && isIt(node.right.left)
      ? node.right
      : node;
  const sign = ['-', '', '+'].indexOf(sum.operator[0]) - 1;
  return Math.abs(sign) === 1 && isPure(sum.right) ? { sign, step: sum.right } : undefined;
}

function findPatterns(node: ForStatement | WhileStatement): Pattern[] {
  const updates = [
    ...partsOf(node.type === 'ForStatement' ? node.update : null, 'then'),
    ...partsOf(node.body, 'then'),
  ];
  return partsOf(node.test, 'and').flatMap((test) => {
    if (test.type !== 'BinaryExpression' || !Object.hasOwn(mirrored, test.operator) || !isPure(test))
      return [];
    const readings = [
      [test.left, mirrored[mirrored[test.operator]], test.right],
      [test.right, mirrored[test.operator], test.left],
    ] as const;
    return readings.flatMap(([side, relation, bound]) => {
      const shift = side.type === 'BinaryExpression' && /^[+-]$/.test(side.operator) ? side : undefined;
      const { name } = (shift?.left ?? side) as Identifier;
      const stepping = name && updates.map((update) => stepOf(update, name)).find(Boolean);
      return stepping ? [{ name, shift, relation, bound, ...stepping }] : [];
    });
  });
}

const patterns = new WeakMap<AnyNode, Pattern[]>();

export class Counting {
  /** Whole, and perhaps below 0. Where it is not exact it is enough, and the loop's own test ends it. */
  count: Real = 0;
  most = Infinity;
  /** The values of a variable whose steps are rounded. */
  private values: Float64Array | undefined;

  private constructor(
    private readonly pattern: Pattern,
    private readonly start: Real,
    private readonly bound: Real,
    private readonly step: number,
  ) {}

  /** The shortest count that holds if the body leaves the variable and the bound alone. */
  static of(node: ForStatement | WhileStatement, scope: Scope): Counting | undefined {
    const { flow } = scope.run;
    if (!flow.rolling.recorder) return undefined;
    if (!patterns.has(node)) patterns.set(node, findPatterns(node));
    let best: Counting | undefined;
    for (const pattern of patterns.get(node)!) {
      const variable = scope.find(pattern.name);
      const [start, bound] = [variable && flow.read(variable), boundOf(pattern, scope)];
      const size = pattern.step ? numberAt(pattern.step, scope) : 1;
      if (!isNumeric(start) || bound === undefined || typeof size !== 'number' || !size) continue;
      const counting = new Counting(pattern, start, bound, pattern.sign * size);
      counting.measure();
      if (counting.most < (best?.most ?? Infinity)) best = counting;
    }
    return best;
  }

  /** Gives the variable its value for a rolled pass, and returns that. */
  enter(scope: Scope, index: Real): Real {
    const { flow } = scope.run;
    const value = this.values
      ? fromTable(flow.rolling.known.tableOf(this.values))(wholeOf(index)!)
      : flow.settle(apply('add', this.start, apply('mul', index, this.step)));
    flow.write(scope.find(this.pattern.name)!, value);
    return value as Real;
  }

  /** Whether the variable has gone `passes` steps from `from`, and the bound has stayed. */
  hasStepped(scope: Scope, from: Real = this.start, passes = 1): boolean {
    const { flow } = scope.run;
    const now = flow.read(scope.find(this.pattern.name)!);
    if (!isNumeric(now) || boundOf(this.pattern, scope) !== this.bound) return false;
    const { sign } = this.pattern;
    const expected = apply(sign > 0 ? 'add' : 'sub', from, sign * passes * this.step);
    return difference(now, expected) === 0 || flow.settle(now) === flow.settle(expected);
  }

  private measure(): void {
    const { start, bound, step } = this;
    const { relation } = this.pattern;
    if (relation !== '!=' && relation.startsWith('<') !== step > 0) return;
    const [low, high, stride] = step > 0 ? [start, bound, step] : [bound, start, -step];
    const isStrict = relation.length === 1 || relation === '!=';
    const passesIn = (span: number): number =>
      Math.max(0, isStrict ? Math.ceil(span / stride) : Math.floor(span / stride) + 1);
    const isWhole = wholeOf(start) !== undefined && Number.isInteger(step);
    const span = difference(high, low);
    if (relation === '!=' && !(isWhole && span !== undefined && span >= 0 && span % stride === 0)) return;
    if (typeof start === 'number' && typeof bound === 'number' && !isWhole)
      return this.simulate(start, bound, isStrict);
    this.most = passesIn(mostAbove(high, low));
    if (!(this.most < Infinity)) this.most = Infinity;
    else if (span !== undefined) this.count = this.most;
    else if (isWhole && wholeOf(bound) !== undefined) {
      const reach: Int = apply(
        'add',
        apply('sub', wholeOf(high)!, wholeOf(low)!),
        isStrict ? stride - 1 : stride,
      );
      this.count = realOf(stride === 1 ? reach : real`quotient(max(${reach}, 0), ${stride})`);
    } else this.count = realOf(real`toInt(${high} >= ${low} ? (${high} - ${low}) / ${stride} + 1 : 0)`);
  }

  private simulate(start: number, bound: number, isStrict: boolean): void {
    const { step } = this;
    const estimate = Math.max(0, (bound - start) / step);
    if (!(estimate < longestKnown) || this.pattern.shift) return;
    const values = new Float64Array(Math.ceil(1.001 * estimate) + 2);
    let count = 0;
    for (
      let value = start;
      (step > 0 ? value < bound : value > bound) || (!isStrict && value === bound);
      value += step
    ) {
      if (count === values.length) return;
      values[count++] = value;
    }
    this.values = values.subarray(0, count);
    this.count = this.most = count;
  }
}

/** A fault is left for the loop's own test to meet, if it gets that far. */
function numberAt(node: AnyNode, scope: Scope): Real | undefined {
  const { budget } = scope.run.flow;
  const { depth } = budget;
  try {
    const thing = scope.run.evaluate(node, scope);
    return isNumeric(thing) ? thing : undefined;
  } catch (error) {
    if (!(error instanceof FormulaError) || error === budget.exhausted) throw error;
    budget.depth = depth;
    return undefined;
  }
}

function boundOf({ bound, shift }: Pattern, scope: Scope): Real | undefined {
  const [limit, by] = [numberAt(bound, scope), shift ? numberAt(shift.right, scope) : 0];
  if (limit === undefined || by === undefined || wholeOf(by) === undefined) return undefined;
  return apply(shift?.operator === '-' ? 'add' : 'sub', limit, by);
}
