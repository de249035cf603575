/** Assignment and declaration, with destructuring. */
import type { AnyNode, AssignmentProperty, MemberExpression, Property, VariableDeclaration } from 'acorn';
import { asElements } from './convert.js';
import { elementAt, sliceOf } from './elements.js';
import { readName, writeName } from './lookup.js';
import { asKey, entriesOf, getMember, type Key, nameOf, setMember } from './members.js';
import { isEqual } from './operators.js';
import type { Scope } from './run.js';
import { quote, unsupported } from './source.js';
import { Fields, List, Missing, type Thing } from './things.js';

/** A `var` is declared when its function starts, so binding it is an assignment. */
export type BindingKind = 'const' | 'let' | 'assign';

export function kindOf(node: VariableDeclaration): BindingKind {
  if (node.kind === 'var') return 'assign';
  return node.kind === 'let' || node.kind === 'const' ? node.kind : unsupported(node);
}

export function keyOf(node: MemberExpression | Property | AssignmentProperty, scope: Scope): Key {
  const key = node.type === 'MemberExpression' ? node.property : node.key;
  if (!node.computed && key.type === 'Identifier') return key.name;
  return asKey(scope.run.flow, scope.run.evaluate(key, scope), key);
}

interface Reference {
  get(): Thing;
  set(value: Thing): void;
}

/** A variable, element or property, with its object and index evaluated once. */
export function referenceTo(node: AnyNode, scope: Scope): Reference {
  if (node.type === 'Identifier')
    return { get: () => readName(node, scope), set: (value) => writeName(node, scope, value) };
  if (node.type !== 'MemberExpression') return unsupported(node);
  const { flow } = scope.run;
  const owner = scope.run.evaluate(node.object, scope);
  const key = keyOf(node, scope);
  return {
    get: () => getMember(flow, owner, key, node),
    set: (value) => setMember(flow, owner, key, value, node),
  };
}

export function bind(pattern: AnyNode, value: Thing, scope: Scope, kind: BindingKind): void {
  const { run } = scope;
  const { flow } = run;
  flow.budget.enter(pattern);
  if (pattern.type === 'AssignmentPattern') {
    const absent = isEqual(flow, value, undefined, true, pattern);
    bind(
      pattern.left,
      flow.branch(
        absent,
        () => run.evaluate(pattern.right, scope),
        () => value,
      ),
      scope,
      kind,
    );
  } else if (pattern.type === 'ArrayPattern') {
    const list =
      value instanceof List ? sliceOf(flow, value, pattern) : new List(asElements(flow, value, pattern));
    bindElements(pattern.elements, list, scope, kind);
  } else if (pattern.type === 'ObjectPattern') {
    const taken = new Set<string>();
    for (const property of pattern.properties) {
      if (property.type === 'RestElement') {
        const rest = entriesOf(flow, value, property).filter(([name]) => !taken.has(name));
        bind(property.argument, new Fields(rest), scope, kind);
      } else {
        const key = keyOf(property, scope);
        taken.add(nameOf(flow, key, property));
        bind(property.value, getMember(flow, value, key, property), scope, kind);
      }
    }
  } else if (pattern.type === 'Identifier' && kind !== 'assign') {
    scope.declare(pattern.name, value, kind === 'const');
  } else {
    referenceTo(pattern, scope).set(value);
  }
  flow.budget.leave();
}

function bindElements(
  patterns: readonly (AnyNode | null)[],
  list: List,
  scope: Scope,
  kind: BindingKind,
): void {
  const { flow } = scope.run;
  patterns.forEach((pattern, index) => {
    if (pattern?.type === 'RestElement')
      bind(pattern.argument, sliceOf(flow, list, pattern, index), scope, kind);
    else if (pattern) bind(pattern, elementAt(flow, list, index, pattern), scope, kind);
  });
}

export function bindParameters(patterns: readonly AnyNode[], args: readonly Thing[], scope: Scope): void {
  patterns.forEach((pattern, index) => {
    if (pattern.type === 'RestElement')
      return bind(pattern.argument, new List(args.slice(index)), scope, 'let');
    const given =
      index < args.length
        ? args[index]
        : new Missing(
            pattern,
            `nothing is passed for ${quote(pattern)}: the function gets ${args.length} arguments.`,
          );
    bind(pattern, given, scope, 'let');
  });
}
