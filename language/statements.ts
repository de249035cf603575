/** Statements. `Flow` turns conditions and jumps into `select`. */
import type { AnyNode, SwitchStatement } from 'acorn';
import { apply } from '../core/trace/apply.js';
import type { Bool } from '../core/trace/value.js';
import { asCondition } from './convert.js';
import { checkUsed, evaluate } from './expressions.js';
import { conditionalLoop, elementLoop, type Jumps } from './loops.js';
import { isEqual } from './operators.js';
import { bind, kindOf } from './patterns.js';
import type { Scope } from './run.js';
import { unsupported } from './source.js';

export function declareFunctions(body: readonly AnyNode[], scope: Scope): void {
  scope.run.flow.budget.spend(body.length);
  for (const node of body)
    if (node.type === 'FunctionDeclaration' && node.id)
      scope.declare(node.id.name, scope.run.closure(node, scope));
}

export function executeAll(body: readonly AnyNode[], scope: Scope, jumps: Jumps): void {
  for (const node of body) if (scope.run.flow.reachable) execute(node, scope, jumps);
}

/** A case runs if it or an earlier one matched, and no `break` came between. */
function switchCases(node: SwitchStatement, outer: Scope, jumps: Jumps): void {
  const { flow } = outer.run;
  const subject = evaluate(node.discriminant, outer);
  const scope = outer.child();
  declareFunctions(
    node.cases.flatMap(({ consequent }) => consequent),
    scope,
  );
  let unmatched: Bool = true;
  const matches = node.cases.map(({ test }) => {
    if (!test) return undefined;
    const match = flow.branch(
      unmatched,
      () => isEqual(flow, subject, evaluate(test, scope), true, test),
      () => false,
    ) as Bool;
    unmatched = apply('and', unmatched, apply('not', match));
    return match;
  });
  const end = flow.open();
  let entered: Bool = false;
  node.cases.forEach(({ consequent }, index) => {
    entered = apply('or', entered, matches[index] ?? unmatched);
    if (!flow.reachable) return;
    // With a default, every path has entered by the last case.
    const certain = index === node.cases.length - 1 && matches.includes(undefined);
    flow.branch(
      certain || entered,
      () => void executeAll(consequent, scope, { ...jumps, break: end }),
      () => undefined,
    );
  });
  flow.land(end);
  scope.close();
}

function perform(node: AnyNode, scope: Scope, jumps: Jumps, labels: readonly string[]): unknown {
  const { flow } = scope.run;
  switch (node.type) {
    case 'ExpressionStatement':
      checkUsed(node.expression);
      return evaluate(node.expression, scope);
    case 'VariableDeclaration':
      for (const { id, init } of node.declarations)
        if (init || node.kind !== 'var')
          bind(id, init ? evaluate(init, scope) : undefined, scope, kindOf(node));
      return undefined;
    case 'BlockStatement': {
      const inner = scope.child();
      declareFunctions(node.body, inner);
      executeAll(node.body, inner, jumps);
      return inner.close();
    }
    case 'IfStatement':
      return flow.branch(
        asCondition(flow, evaluate(node.test, scope), node.test),
        () => execute(node.consequent, scope, jumps),
        () => node.alternate && execute(node.alternate, scope, jumps),
      );
    case 'ForStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
      return conditionalLoop(node, scope, { jumps, labels, execute });
    case 'ForOfStatement':
      return elementLoop(node, scope, { jumps, labels, execute });
    case 'SwitchStatement':
      return switchCases(node, scope, jumps);
    case 'LabeledStatement': {
      const end = flow.open();
      execute(node.body, scope, { ...jumps, [`break ${node.label.name}`]: end }, [
        ...labels,
        node.label.name,
      ]);
      return flow.land(end);
    }
    case 'BreakStatement':
    case 'ContinueStatement': {
      const word = node.type === 'BreakStatement' ? 'break' : 'continue';
      return flow.jump(jumps[node.label ? `${word} ${node.label.name}` : word]);
    }
    case 'ReturnStatement':
      return flow.jump(jumps.return, node.argument ? evaluate(node.argument, scope) : undefined);
    case 'FunctionDeclaration':
    case 'EmptyStatement':
    case 'DebuggerStatement':
      return undefined;
    default:
      return unsupported(node);
  }
}

function execute(node: AnyNode, scope: Scope, jumps: Jumps, labels: readonly string[] = []): undefined {
  const { budget } = scope.run.flow;
  budget.enter(node);
  perform(node, scope, jumps, labels);
  budget.leave();
}
