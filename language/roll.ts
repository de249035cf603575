/**
 * Records a loop once, on an unknown counter. What a pass changes is found by trying: each try carries the cells
 * and fills the arrays that the tries before saw it write, until one finds nothing new. The others are dead code.
 */
import type { Node } from 'acorn';
import { mostAbove, realOf, wholeOf } from '../core/loops/integers.js';
import { trackRounding } from '../core/loops/sums.js';
import { apply, typeOf } from '../core/trace/apply.js';
import type { Carried, Loop, Real } from '../core/trace/value.js';
import { append } from './elements.js';
import { FilledList } from './filling.js';
import type { Flow } from './flow.js';
import { type Frame, type Site, unbounded, worthRolling } from './rolling.js';
import { type Shape, Shapes } from './shapes.js';
import { fail } from './source.js';
import { Cell, Choice, type Fields, List, now, Store, type Thing } from './things.js';

type Pass = (index: Real) => unknown;

const mostTries = 12;

class Roller {
  private readonly born = now();
  private readonly shapes: Shapes;
  private readonly changing = new Map<Cell, Shape>();
  private readonly filled = new Map<List, FilledList>();
  private carried = new Map<Cell, Carried[]>();
  /** Whether an array or an object is handed on under two names, so that its copies must not change. */
  private isShared = false;

  constructor(
    private readonly flow: Flow,
    private readonly site: Site,
    private readonly count: Real,
    private readonly pass: Pass,
  ) {
    this.shapes = new Shapes(flow, site.node, this.born);
  }

  run(): void {
    const { flow, site, count, shapes } = this;
    const { rolling } = flow;
    const hint = typeof count === 'number' || site.most >= unbounded ? undefined : site.most;
    for (let tries = 0, isSettled = false; !isSettled; tries++) {
      const finished = rolling.finished.length;
      const record = (loop: Loop): void => {
        const frame: Frame = { ...site, loop, born: this.born, isSurvey: tries === 0, fillings: new Map() };
        rolling.open.push(frame);
        if (tries > mostTries)
          fail(site.node, 'what its passes change does not settle. Hand on a few numbers.');
        isSettled = this.attempt(frame);
        rolling.open.pop();
      };
      rolling.recorder!.repeat(0, wholeOf(count)!, record, hint);
      if (!isSettled) rolling.finished.length = finished;
    }
    rolling.finished.push(site);
    for (const [cell, carried] of this.carried) {
      const last = carried.map((each) => rolling.known.lastOf(each));
      flow.write(cell, shapes.build(this.changing.get(cell)!, last, this.isShared));
    }
    for (const filled of this.filled.values()) filled.finish(count);
  }

  private attempt(frame: Frame): boolean {
    const { flow, shapes } = this;
    const recorder = flow.rolling.recorder!;
    const copied = new Set<List | Fields>();
    let isSettled = !frame.isSurvey;
    this.carried = new Map();
    const changes = flow.aside(() => {
      for (const [cell, shape] of this.changing) {
        const first = shapes.flatten(shape, flow.read(cell), (group) => copied.add(group));
        const carried = first.map((operand) =>
          recorder.start(recorder.carry(frame.loop, typeOf(operand)), operand),
        );
        this.carried.set(cell, carried);
        flow.write(
          cell,
          shapes.build(
            shape,
            carried.map(({ current }) => current),
            true,
          ),
        );
      }
      for (const filled of this.filled.values()) filled.open(frame.loop);
      this.pass(realOf(frame.loop.counter));
      for (const filled of this.filled.values()) isSettled = filled.close() && isSettled;
    });
    for (const list of this.filled.keys()) for (const cell of [list.length, list.store]) changes.delete(cell);
    isSettled = this.learn(frame, changes) && isSettled;
    if (isSettled) this.advance(changes, copied);
    return isSettled;
  }

  /** Says whether there was nothing to learn. */
  private learn({ fillings }: Frame, changes: ReadonlyMap<Cell, Thing>): boolean {
    const { flow, site, shapes, count } = this;
    const { rolling } = flow;
    if (
      fillings.size > 0 &&
      site.most <= worthRolling.fillingPasses &&
      rolling.sizeOf(site) <= worthRolling.fillingOperations
    )
      rolling.giveUp(site.node, site.node, 'it fills a short array.');
    for (const [list, filling] of fillings)
      this.filled.set(list, new FilledList(flow, shapes, site.node, list, filling, count));
    let isKnown = fillings.size === 0;
    for (const [cell, next] of changes) {
      if (cell.born > this.born) continue;
      if (cell.value instanceof Store) {
        if (next === cell.value) continue;
        const store = next instanceof Choice ? next.whenTrue : next;
        const reason =
          'each pass of an outer loop sets a whole long array anew. Compute its elements where they are used.';
        rolling.giveUp((store instanceof Store && store.backing.maker) || site.node, site.node, reason);
      }
      const shape = this.changing.get(cell);
      const wider = shapes.widen(shape ?? shapes.widen(undefined, flow.read(cell)), next);
      this.changing.set(cell, wider);
      isKnown &&= wider === shape;
    }
    return isKnown;
  }

  /** The loop works on copies of arrays and objects, which is sound only if the originals hold still. */
  private advance(changes: ReadonlyMap<Cell, Thing>, copied: ReadonlySet<List | Fields>): void {
    const { flow, shapes } = this;
    const refuse = (): never =>
      fail(
        this.site.node,
        'it hands on an array or an object that may also change in place. Make a new one in each pass, or only set its elements.',
      );
    for (const group of copied) {
      const cells = group instanceof List ? (group.store.value as Store).cells : [...group.cells.values()];
      if (this.filled.has(group as List) || cells.some((cell) => changes.has(cell))) refuse();
    }
    const met = new Set<List | Fields>();
    const meet = (group: List | Fields): void => {
      if (group.born < this.born && !group.fixed) refuse();
      this.isShared ||= met.has(group);
      met.add(group);
    };
    for (const [cell, carried] of this.carried) {
      const next = shapes.flatten(this.changing.get(cell)!, changes.get(cell), meet);
      carried.forEach((each, k) => flow.rolling.recorder!.advance(each, next[k]));
    }
    for (const filled of this.filled.values()) filled.advance(meet);
    for (const carried of this.carried.values()) carried.forEach(trackRounding);
  }
}

/** `count` is whole, and may be below 0. */
export function roll(flow: Flow, site: Site, count: Real, pass: Pass): void {
  if (typeof count !== 'number' || !flow.rolling.peels(site))
    return new Roller(flow, site, count, pass).run();
  flow.rolling.peeling.push(site);
  pass(0);
  flow.rolling.peeling.pop();
  new Roller(flow, site, count - 1, (index) => pass(apply('add', index, 1))).run();
}

function siteOf(flow: Flow, node: Node, count: Real): Site & { readonly isRolled: boolean } {
  const site = { node, most: typeof count === 'number' ? count : mostAbove(count, 0) };
  const isRolled = typeof count !== 'number' || flow.rolling.rolls(site, true);
  return { ...site, isRolled };
}

/** Calls `pass` with each index below `count`, or once with an unknown one. */
export function repeat(flow: Flow, node: Node, count: Real, pass: Pass): void {
  const site = siteOf(flow, node, count);
  if (site.isRolled) return roll(flow, site, count, pass);
  flow.rolling.unrolling(node, site.most, (passed) => {
    for (let index = 0; index < site.most; index++) {
      pass(index);
      passed();
    }
  });
}

export function fold(
  flow: Flow,
  node: Node,
  count: Real,
  first: Thing,
  step: (total: Thing, index: Real) => Thing,
): Thing {
  const total = new Cell(first);
  repeat(flow, node, count, (index) => flow.write(total, step(flow.read(total), index)));
  total.dead = true;
  return total.value;
}

export function collect(flow: Flow, node: Node, count: Real, element: (index: Real) => Thing): List {
  if (!siteOf(flow, node, count).isRolled) {
    const elements: Thing[] = [];
    repeat(flow, node, count, (index) => elements.push(element(index)));
    return new List(elements);
  }
  const list = new List([]);
  repeat(flow, node, count, (index) => append(flow, list, element(index), node));
  return list;
}
