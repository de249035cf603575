/** Statements. Loops are unrolled, and `Flow` turns conditions and jumps into `select`. */
import type {
  AnyNode,
  DoWhileStatement,
  ForOfStatement,
  ForStatement,
  SwitchStatement,
  VariableDeclaration,
  WhileStatement,
} from 'acorn';
import { apply } from '../core/trace/apply.js';
import type { Bool } from '../core/trace/value.js';
import { elementAt } from './arrays.js';
import { asCondition, asElements, lengthOf } from './convert.js';
import { checkUsed, evaluate } from './expressions.js';
import type { Target } from './flow.js';
import { grouped, limits } from './limits.js';
import { isEqual } from './operators.js';
import { bind, type BindingKind } from './patterns.js';
import type { Scope } from './scope.js';
import { fail, unsupported } from './source.js';
import { List } from './things.js';

/** Where each jump lands, under `return`, `break`, `continue`, or the last two with a label after a space. */
export type Jumps = Readonly<Record<string, Target>>;

type Loop = ForStatement | ForOfStatement | WhileStatement | DoWhileStatement;

function kindOf(node: VariableDeclaration): BindingKind {
  if (node.kind === 'var') return 'assign';
  return node.kind === 'let' || node.kind === 'const' ? node.kind : unsupported(node);
}

export function declareFunctions(body: readonly AnyNode[], scope: Scope): void {
  scope.run.flow.budget.spend(body.length);
  for (const node of body)
    if (node.type === 'FunctionDeclaration' && node.id)
      scope.declare(node.id.name, scope.run.closure(node, scope));
}

export function executeAll(body: readonly AnyNode[], scope: Scope, jumps: Jumps): void {
  for (const node of body) if (scope.run.flow.reachable) execute(node, scope, jumps);
}

/** Unrolls a loop. `prepare` readies a pass, and gives its scope and whether it runs. */
function unroll(
  node: Loop,
  scope: Scope,
  jumps: Jumps,
  labels: readonly string[],
  prepare: (pass: number) => [Scope, Bool],
): void {
  const { flow } = scope.run;
  const end = flow.open();
  const inner: Record<string, Target> = { ...jumps, break: end };
  for (let pass = 0, undecided = 0; flow.reachable; pass++) {
    const [passScope, goesOn] = prepare(pass);
    if (goesOn === false) break;
    if (goesOn !== true && ++undecided > limits.undecidedPasses) {
      fail(
        node,
        'the end of this loop depends on the inputs. Give it a bound that is known at compile time, as in "for (let i = 0; i < 20 && condition; i++)".',
      );
    }
    if (pass >= limits.passes) {
      fail(
        node,
        `the loop runs past the limit of ${grouped(limits.passes)} passes. Loops are unrolled, so give it a smaller bound that is known at compile time.`,
      );
    }
    flow.branch(
      goesOn,
      () => undefined,
      () => flow.jump(end),
    );
    const next = (inner.continue = flow.open());
    for (const label of labels) inner[`continue ${label}`] = next;
    executeAll([node.body], passScope, inner);
    flow.land(next);
  }
  flow.land(end);
}

function conditionalLoop(
  node: Exclude<Loop, ForOfStatement>,
  outer: Scope,
  jumps: Jumps,
  labels: readonly string[],
): void {
  const { init, update } = node.type === 'ForStatement' ? node : { init: null, update: null };
  let scope = outer.child();
  if (init?.type === 'VariableDeclaration') execute(init, scope, jumps);
  else if (init) evaluate(init, scope);
  unroll(node, outer, jumps, labels, (pass) => {
    scope = scope.next();
    if (pass > 0 && update) evaluate(update, scope);
    if (!node.test || (pass === 0 && node.type === 'DoWhileStatement')) return [scope, true];
    return [scope, asCondition(outer.run.flow, evaluate(node.test, scope), node.test)];
  });
  scope.close();
}

function elementLoop(node: ForOfStatement, outer: Scope, jumps: Jumps, labels: readonly string[]): void {
  const { flow } = outer.run;
  const { left, right } = node;
  const given = evaluate(right, outer);
  const list = given instanceof List ? given : new List(asElements(flow, given, right));
  let scope: Scope | undefined;
  unroll(node, outer, jumps, labels, (pass) => {
    scope?.close();
    scope = outer.child();
    if (pass >= lengthOf(flow, list, right)) return [scope, false];
    const element = elementAt(flow, list, pass, right);
    if (left.type === 'VariableDeclaration') bind(left.declarations[0].id, element, scope, kindOf(left));
    else bind(left, element, scope, 'assign');
    return [scope, true];
  });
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
      return conditionalLoop(node, scope, jumps, labels);
    case 'ForOfStatement':
      return elementLoop(node, scope, jumps, labels);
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
