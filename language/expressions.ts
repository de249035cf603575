import type {
  AnyNode,
  AssignmentExpression,
  BinaryExpression,
  Literal,
  LogicalExpression,
  MemberExpression,
  ObjectExpression,
} from 'acorn';
import { apply } from '../core/trace/apply.js';
import { asCondition, asElements, asNumber, call } from './convert.js';
import { globals } from './globals.js';
import { addLikeTerms, likeTermsOf } from './like-terms.js';
import { importedConstant, readName } from './lookup.js';
import { entriesOf, getMember, nameOf, readCell } from './members.js';
import { binary, isEqual, unary } from './operators.js';
import { bind, keyOf, referenceTo } from './patterns.js';
import { Callable, type Scope } from './run.js';
import { fail, quote, sourceOf, unsupported } from './source.js';
import { Choice, Fields, isCondition, List, type Thing } from './things.js';

function literal(node: Literal): Thing {
  if (node.regex || typeof node.value === 'bigint') return unsupported(node);
  if (typeof node.value === 'number' && /^0\d/.test(node.raw!) && sourceOf(node).written)
    return Number(node.raw);
  return node.value as Thing;
}

function spread(nodes: readonly (AnyNode | null)[], scope: Scope): Thing[] {
  const { flow } = scope.run;
  const things: Thing[] = [];
  for (const node of nodes) {
    if (node?.type === 'SpreadElement') {
      const elements = asElements(flow, evaluate(node.argument, scope), node.argument);
      flow.budget.allocate(things.length + elements.length, node, things.length);
      for (const element of elements) things.push(element);
    } else {
      things.push(node ? evaluate(node, scope) : undefined);
    }
  }
  return things;
}

function object(node: ObjectExpression, scope: Scope): Fields {
  const entries = node.properties.flatMap((property): [string, Thing][] => {
    if (property.type === 'SpreadElement')
      return entriesOf(scope.run.flow, evaluate(property.argument, scope), property);
    const name = nameOf(scope.run.flow, keyOf(property, scope), property);
    if (property.kind !== 'init' || name === '__proto__') unsupported(property);
    return [[name, evaluate(property.value, scope)]];
  });
  return new Fields(entries);
}

function logical(operator: string, left: Thing, right: () => Thing, at: AnyNode, scope: Scope): Thing {
  const { flow } = scope.run;
  if (operator === '??') return flow.branch(isEqual(flow, left, null, false, at), right, () => left);
  if (left instanceof Choice)
    return flow.split(left, at, (side) => logical(operator, side, right, at, scope));
  const test = asCondition(flow, left, at);
  const kept = (): Thing => (isCondition(left) ? operator === '||' : left);
  return operator === '&&' ? flow.branch(test, right, kept) : flow.branch(test, kept, right);
}

function isOrdering(node: AnyNode): boolean {
  return node.type === 'BinaryExpression' && /^[<>]=?$/.test(node.operator);
}

/** JavaScript reads `0 < t < 1` as `(0 < t) < 1`, which nobody means. */
function arithmetic(node: BinaryExpression, left: Thing, scope: Scope): Thing {
  const right = evaluate(node.right, scope);
  if (isOrdering(node) && isOrdering(node.left) && node.left.start === node.start && !isCondition(right))
    fail(node, `${quote(node)} compares a condition with a number. Write a range as "a < b && b < c".`);
  return binary(scope.run.flow, node.operator, left, right, node);
}

/** A long sum leans left, so its left edge is walked by a loop. */
function chain(root: BinaryExpression | LogicalExpression, scope: Scope): Thing {
  const links: (BinaryExpression | LogicalExpression)[] = [];
  let first: AnyNode = root;
  for (; first.type === 'BinaryExpression' || first.type === 'LogicalExpression'; first = first.left)
    links.push(first);
  links.reverse();
  const runs = likeTermsOf(root, first, links);
  let value: Thing;
  for (let term = 0; term <= links.length; term++) {
    const run = runs?.get(term);
    const link = links[term - 1];
    if (run) {
      const one = (total: Thing, k: number): Thing =>
        term + k === 0
          ? evaluate(first, scope)
          : arithmetic(links[term + k - 1] as BinaryExpression, total, scope);
      value = addLikeTerms(run, term === 0 ? 0 : value, scope, one);
      term += run.count - 1;
    } else if (!link) value = evaluate(first, scope);
    else if (link.type === 'BinaryExpression') value = arithmetic(link, value, scope);
    else value = logical(link.operator, value, () => evaluate(link.right, scope), link, scope);
  }
  return value;
}

function assignment(node: AssignmentExpression, scope: Scope): Thing {
  const { left, right } = node;
  if (left.type === 'ArrayPattern' || left.type === 'ObjectPattern') {
    const value = evaluate(right, scope);
    bind(left, value, scope, 'assign');
    return value;
  }
  const reference = referenceTo(left, scope);
  const store = (value: Thing): Thing => {
    reference.set(value);
    return value;
  };
  const operator = node.operator.slice(0, -1);
  if (operator === '') return store(evaluate(right, scope));
  if (['&&', '||', '??'].includes(operator))
    return logical(operator, reference.get(), () => store(evaluate(right, scope)), node, scope);
  return store(binary(scope.run.flow, operator, reference.get(), evaluate(right, scope), node));
}

function member(node: MemberExpression, scope: Scope): Thing {
  const { flow } = scope.run;
  const imported = importedConstant(node, scope);
  if (imported) return readCell(flow, imported, quote(node.property).slice(1, -1), node);
  const owner = evaluate(node.object, scope);
  if (
    owner instanceof Callable &&
    node.computed &&
    sourceOf(node).written &&
    node.property.type !== 'Literal'
  )
    fail(node, `${quote(node.object)} is a function. Call it with round brackets.`);
  return getMember(flow, owner, keyOf(node, scope), node);
}

/** `a?.b.c`: everything after an optional link happens only if there is something before it. */
function optional(node: AnyNode, scope: Scope, rest: (thing: Thing) => Thing): Thing {
  if (node.type !== 'MemberExpression' && node.type !== 'CallExpression') return rest(evaluate(node, scope));
  const { run } = scope;
  const { flow } = run;
  flow.budget.enter(node);
  const result = optional(node.type === 'MemberExpression' ? node.object : node.callee, scope, (owner) =>
    flow.branch(
      node.optional && isEqual(flow, owner, null, false, node),
      () => undefined,
      () =>
        rest(
          node.type === 'MemberExpression'
            ? getMember(flow, owner, keyOf(node, scope), node)
            : call(run, owner, spread(node.arguments, scope), node),
        ),
    ),
  );
  flow.budget.leave();
  return result;
}

/** In a formula string, a value that is thrown away is a slip: a decimal comma, or a line without its operator. */
export function checkUsed(node: AnyNode): void {
  const acts = /^(Assignment|Update|Logical|Conditional|Sequence|Chain)/.test(node.type);
  const callee = node.type === 'CallExpression' ? node.callee : undefined;
  const name = callee?.type === 'MemberExpression' ? callee.object : callee;
  const calls =
    callee && !(name?.type === 'Identifier' && (name.name === 'Math' || globals().written.has(name.name)));
  if (acts || calls || !sourceOf(node).written || (node.type === 'Literal' && typeof node.value === 'string'))
    return;
  fail(
    node,
    `the value of ${quote(node)} is not used. Put an operator after it, and write decimals with a point.`,
  );
}

function valueOf(node: AnyNode, scope: Scope): Thing {
  const { run } = scope;
  const { flow } = run;
  if (run.literals.size > 0 && run.literals.has(node)) return run.literals.get(node);
  switch (node.type) {
    case 'Literal':
      return literal(node);
    case 'TemplateLiteral':
      return node.expressions.length === 0 ? node.quasis[0].value.cooked : unsupported(node);
    case 'Identifier':
      return readName(node, scope);
    case 'ArrayExpression':
      return new List(spread(node.elements, scope));
    case 'ObjectExpression':
      return object(node, scope);
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
      return run.closure(node, scope);
    case 'UnaryExpression':
      return unary(flow, node.operator, evaluate(node.argument, scope), node);
    case 'BinaryExpression':
    case 'LogicalExpression':
      return chain(node, scope);
    case 'ConditionalExpression':
      return flow.branch(
        asCondition(flow, evaluate(node.test, scope), node.test),
        () => evaluate(node.consequent, scope),
        () => evaluate(node.alternate, scope),
      );
    case 'AssignmentExpression':
      return assignment(node, scope);
    case 'UpdateExpression': {
      const reference = referenceTo(node.argument, scope);
      const before = asNumber(flow, reference.get(), node.argument);
      const after = flow.budget.record(apply(node.operator === '++' ? 'add' : 'sub', before, 1));
      reference.set(after);
      return node.prefix ? after : before;
    }
    case 'SequenceExpression':
      node.expressions.slice(0, -1).forEach(checkUsed);
      return spread(node.expressions, scope).at(-1);
    case 'MemberExpression':
      return member(node, scope);
    case 'ChainExpression':
      return optional(node.expression, scope, (thing) => thing);
    case 'NewExpression':
      if (node.callee.type !== 'Identifier' || !node.callee.name.endsWith('Array')) return unsupported(node);
      return call(run, evaluate(node.callee, scope), spread(node.arguments, scope), node);
    case 'CallExpression':
      return call(run, evaluate(node.callee, scope), spread(node.arguments, scope), node);
    default:
      return unsupported(node);
  }
}

export function evaluate(node: AnyNode, scope: Scope): Thing {
  const { flow } = scope.run;
  flow.budget.enter(node);
  const thing = flow.settle(valueOf(node, scope));
  flow.budget.leave();
  return thing;
}
