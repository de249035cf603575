/** Loop statements, unrolled or rolled. */
import type { AnyNode, DoWhileStatement, ForOfStatement, ForStatement, WhileStatement } from 'acorn';
import { mostAbove } from '../core/loops/integers.js';
import { apply } from '../core/trace/apply.js';
import type { Bool, Real } from '../core/trace/value.js';
import { asCondition, asElements, sizeOf } from './convert.js';
import { Counting } from './counting.js';
import { elementAt } from './elements.js';
import type { Flow, Target } from './flow.js';
import { grouped, limits } from './limits.js';
import { bind, kindOf } from './patterns.js';
import { roll } from './roll.js';
import type { Scope } from './run.js';
import { fail } from './source.js';
import { Cell, Choice, List, type Thing } from './things.js';

/** Where each jump lands, under `return`, `break`, `continue`, or the last two with a label after a space. */
export type Jumps = Readonly<Record<string, Target>>;

type Loop = ForStatement | ForOfStatement | WhileStatement | DoWhileStatement;

interface Surroundings {
  readonly jumps: Jumps;
  readonly labels: readonly string[];
  execute(node: AnyNode, scope: Scope, jumps: Jumps): void;
}

const nothing = (): undefined => undefined;

function runPass(node: Loop, scope: Scope, goesOn: Bool, { jumps, labels, execute }: Surroundings): void {
  const { flow } = scope.run;
  flow.branch(goesOn, nothing, () => flow.jump(jumps.break));
  const next = flow.open();
  const inner: Record<string, Target> = { ...jumps, continue: next };
  for (const label of labels) inner[`continue ${label}`] = next;
  if (flow.reachable) execute(node.body, scope, inner);
  flow.land(next);
}

/** `prepare` readies a pass, and gives its scope and whether it runs. */
function unroll(
  node: Loop,
  flow: Flow,
  most: number | undefined,
  around: Surroundings,
  prepare: (pass: number) => [Scope, Bool],
): void {
  const end = flow.open();
  const inner = { ...around, jumps: { ...around.jumps, break: end } };
  const mostPasses = limits.passes * flow.budget.patience;
  flow.rolling.unrolling(node, most, (passed) => {
    for (let pass = 0, undecided = 0; flow.reachable; pass++) {
      const [scope, goesOn] = prepare(pass);
      if (goesOn === false) break;
      if (goesOn !== true && ++undecided > limits.undecidedPasses) {
        const reason =
          'the end of this loop depends on the inputs. Give it a bound that is known at compile time, as in "for (let i = 0; i < 20 && condition; i++)".';
        if (most === undefined) fail(node, reason);
        flow.budget.exhaust(
          node,
          `the loop runs past the limit of ${grouped(limits.undecidedPasses)} passes that may each be its last.`,
        );
      }
      if (pass >= mostPasses)
        flow.budget.exhaust(node, `the loop runs past the limit of ${grouped(mostPasses)} passes.`);
      runPass(node, scope, goesOn, inner);
      passed();
    }
  });
  flow.land(end);
}

/** A rolled loop makes all its passes. A jump out of it is noted, idles the passes that are left, and is taken after them. */
function rolled(
  node: Loop,
  flow: Flow,
  { count, most }: { readonly count: Real; readonly most: number },
  around: Surroundings,
  prepare: (index: Real) => [Scope, Bool, () => void],
): void {
  const ways = ['break', ...Object.keys(around.jumps).filter((way) => way !== 'break' && way !== 'continue')];
  const taken = ways.map(() => new Cell(false));
  const result = new Cell(undefined);
  const pass = (index: Real): undefined => {
    const end = flow.open();
    const leaving = ways.map((way, k): [string, Target] => {
      const before = (value: Thing): void => {
        flow.write(taken[k], true);
        if (way === 'return') flow.write(result, value);
      };
      return [way, { ...end, before }];
    });
    const [scope, goesOn, finish] = prepare(index);
    runPass(node, scope, goesOn, { ...around, jumps: Object.fromEntries(leaving) });
    if (flow.reachable) finish();
    flow.land(end);
  };
  const hasLeft = (): Bool =>
    taken.reduce<Bool>((any, cell) => apply('or', any, flow.read(cell) as Bool), false);
  roll(flow, { node, most }, count, (index) => flow.branch(hasLeft(), nothing, () => pass(index)));
  const returned =
    result.value instanceof Choice && result.value.whenFalse === undefined
      ? result.value.whenTrue
      : result.value;
  ways.forEach((way, k) => {
    const jump = (): undefined => flow.jump(around.jumps[way], way === 'return' ? returned : undefined);
    if (k > 0 && flow.reachable) flow.branch(taken[k].value as Bool, jump, nothing);
  });
  for (const cell of [...taken, result]) cell.dead = true;
}

export function conditionalLoop(
  node: Exclude<Loop, ForOfStatement>,
  outer: Scope,
  around: Surroundings,
): void {
  const { run } = outer;
  const { flow } = run;
  const { init, update } = node.type === 'ForStatement' ? node : { init: null, update: null };
  let scope = outer.child();
  if (init?.type === 'VariableDeclaration') around.execute(init, scope, around.jumps);
  else if (init) run.evaluate(init, scope);
  const test = (): Bool => !node.test || asCondition(flow, run.evaluate(node.test, scope), node.test);
  const counting = node.type === 'DoWhileStatement' ? undefined : Counting.of(node, scope);

  if (counting && flow.rolling.rolls({ node, most: counting.most }, typeof counting.count === 'number')) {
    rolled(node, flow, counting, around, (index) => {
      const value = counting.enter(scope, index);
      const finish = (): void => {
        if (typeof index === 'number') scope = scope.next();
        if (update) run.evaluate(update, scope);
        if (!counting.hasStepped(scope, value))
          fail(
            node,
            'its counter or its bound changes on the way. Step the counter once a pass, and leave early with "break".',
          );
      };
      return [scope, test(), finish];
    });
  } else {
    unroll(node, flow, counting?.most, around, (pass) => {
      scope = scope.next();
      if (pass > 0 && update) run.evaluate(update, scope);
      const goesOn = (pass === 0 && node.type === 'DoWhileStatement') || test();
      const isOver =
        typeof goesOn !== 'boolean' &&
        counting &&
        pass >= counting.most &&
        counting.hasStepped(scope, undefined, pass);
      return [scope, !isOver && goesOn];
    });
  }
  scope.close();
}

export function elementLoop(node: ForOfStatement, outer: Scope, around: Surroundings): void {
  const { flow } = outer.run;
  const { left, right } = node;
  const given = outer.run.evaluate(right, outer);
  const list = given instanceof List ? given : new List(asElements(flow, given, right));
  const scopeAt = (index: Real): Scope => {
    const [scope, element] = [outer.child(), elementAt(flow, list, index, right)];
    if (left.type === 'VariableDeclaration') bind(left.declarations[0].id, element, scope, kindOf(left));
    else bind(left, element, scope, 'assign');
    return scope;
  };
  const count = sizeOf(flow, list, right);
  const most = mostAbove(count, 0);
  if (typeof count !== 'number' || flow.rolling.rolls({ node, most }, true)) {
    const finish = (): void => {
      if (sizeOf(flow, list, right) !== count)
        fail(node, 'it changes the length of the array that it goes through. Fill another.');
    };
    return rolled(node, flow, { count, most }, around, (index) => [scopeAt(index), true, finish]);
  }
  let scope: Scope | undefined;
  unroll(node, flow, most, around, (pass) => {
    scope?.close();
    const goesOn = apply('less', pass, sizeOf(flow, list, right));
    return [(scope = goesOn ? scopeAt(pass) : outer.child()), goesOn];
  });
}
