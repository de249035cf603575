/** Which names a syntax tree declares, and which it leaves open. No walk here recurses. */
import type { AnyNode, Function as FunctionNode, Node } from 'acorn';
import { isLibraryPrefix } from './hints.js';

function isFunction(node: Node): node is FunctionNode {
  return node.type.includes('Function');
}

/** In the order of the text, without labels and the names of properties. */
export function childrenOf(node: AnyNode): AnyNode[] {
  const named = 'computed' in node && !node.computed;
  return Object.entries(node)
    .filter(([key]) => key !== 'label' && !(named && (key === 'key' || key === 'property')))
    .flatMap(([, value]: [string, unknown]) => value)
    .filter((value): value is AnyNode => typeof (value as Partial<Node> | null)?.type === 'string');
}

function walk(root: AnyNode, next: (node: AnyNode) => readonly (AnyNode | null)[]): void {
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop())
    for (const child of next(node).toReversed()) if (child) pending.push(child);
}

function addBound(pattern: AnyNode, names: Set<string>): void {
  walk(pattern, (node) => {
    if (node.type === 'Identifier') names.add(node.name);
    if (node.type === 'AssignmentPattern') return [node.left];
    return node.type === 'Property' ? [node.value] : childrenOf(node);
  });
}

/** The names that a function's body declares, with `var` alone or in any way. */
export function declaredIn(body: AnyNode, kinds: 'var' | 'all'): Set<string> {
  const names = new Set<string>();
  walk(body, (node) => {
    if (node.type === 'VariableDeclaration' && (kinds === 'all' || node.kind === 'var'))
      for (const { id } of node.declarations) addBound(id, names);
    if (node.type === 'FunctionDeclaration' && kinds === 'all' && node.id) names.add(node.id.name);
    return isFunction(node) || node.type.endsWith('Expression') ? [] : childrenOf(node);
  });
  return names;
}

function namesFunction(callee: AnyNode): boolean {
  if (callee.type !== 'MemberExpression') return callee.type === 'Identifier';
  return callee.object.type === 'Identifier' && isLibraryPrefix(callee.object.name);
}

/** The undeclared names that are used as values, not called, in the order of their first use. */
export function undeclaredIn(root: AnyNode): string[] {
  const found = new Set<string>();
  const open = [{ end: Infinity, names: declaredIn(root, 'all') }];
  walk(root, (node) => {
    while (node.start >= open.at(-1)!.end) open.pop();
    if (isFunction(node)) {
      const names = declaredIn(node.body, 'all');
      for (const pattern of node.id ? [node.id, ...node.params] : node.params) addBound(pattern, names);
      open.push({ end: node.end, names });
    }
    if (node.type === 'Identifier' && !open.some(({ names }) => names.has(node.name))) found.add(node.name);
    return node.type === 'CallExpression' && namesFunction(node.callee) ? node.arguments : childrenOf(node);
  });
  return [...found];
}
