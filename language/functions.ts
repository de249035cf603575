/** Functions, which are inlined at each call, and the statements of a formula string. */
import type { BlockStatement, Function as FunctionNode, Program } from 'acorn';
import { evaluate } from './expressions.js';
import { declaredIn } from './names.js';
import { bindParameters } from './patterns.js';
import { Callable, type Scope } from './run.js';
import { fail } from './source.js';
import { declareFunctions, executeAll } from './statements.js';
import { type Thing } from './things.js';

const hoisted = new WeakMap<BlockStatement | Program, Set<string>>();

/** Gives what the body returns. A formula string returns its last expression. */
export function runBody(node: BlockStatement | Program, scope: Scope): Thing {
  const { flow } = scope.run;
  if (!hoisted.has(node)) hoisted.set(node, declaredIn(node, 'var'));
  flow.budget.spend(hoisted.get(node)!.size);
  for (const name of hoisted.get(node)!) if (!scope.owns(name)) scope.declare(name, undefined);
  declareFunctions(node.body, scope);
  const last =
    node.type === 'Program'
      ? node.body.findLast(({ type }) => type !== 'EmptyStatement' && type !== 'FunctionDeclaration')
      : undefined;
  const result = last?.type === 'ExpressionStatement' ? last : undefined;
  return flow.call((exit) => {
    executeAll(result ? node.body.filter((statement) => statement !== result) : node.body, scope, {
      return: exit,
    });
    if (result && flow.reachable) flow.jump(exit, evaluate(result.expression, scope));
    scope.close();
  });
}

export function closure(node: FunctionNode, outer: Scope): Callable {
  if (node.async || node.generator) {
    fail(
      node,
      `${node.async ? 'an async function' : 'a generator'} is not supported. Write a plain function, and hand in what it needs through constants.`,
    );
  }
  const home = node.type === 'FunctionExpression' && node.id ? outer.child() : outer;
  home.capture();
  const callable = new Callable((args) => {
    const scope = home.child();
    bindParameters(node.params, args, scope);
    if (node.body.type === 'BlockStatement') return runBody(node.body, scope);
    const result = evaluate(node.body, scope);
    scope.close();
    return result;
  });
  if (home !== outer) home.declare(node.id!.name, callable, true);
  return callable;
}
