/** Builds one kernel's statements. It shares common subexpressions and lifts invariants out of loops. */
import { KernelError } from '../errors.js';
import { type Operation, operations } from '../ir/operations.js';
import type {
  Block,
  BufferShape,
  Kernel,
  Local,
  LocalId,
  Reduction,
  Statement,
  Type,
  ValueId,
  ValueInfo,
} from '../ir/program.js';
import { convert } from './apply.js';
import { Table, TableBuffers } from './table.js';
import {
  type Carried,
  type Emitter,
  type Int,
  type Loop,
  type Operand,
  type Real,
  type Scope,
  Value,
} from './value.js';

const commutative = new Set<Operation>(['add', 'mul', 'times', 'equal', 'and', 'or']);

const operationNumbers = new Map(Object.keys(operations).map((op, number) => [op, number]));

/** A number where one is exact, since building a string for each operation would dominate the time to compile. */
function keyOf(op: Operation, { 0: a, 1: b = 0, 2: c }: readonly ValueId[]): number | string {
  if (c !== undefined || a >= 2 ** 23 || b >= 2 ** 23) return `${op} ${a} ${b} ${c}`;
  return (b * 2 ** 23 + a) * 2 ** 6 + operationNumbers.get(op)!;
}

function isInSight({ scope, place }: Value): boolean {
  return scope.open && (scope.reentered === undefined || place < scope.reentered.place);
}

function chainOf(innermost: Scope): Scope[] {
  const chain: Scope[] = [];
  for (let scope: Scope | undefined = innermost; scope; scope = scope.parent) chain.push(scope);
  return chain;
}

export class Recorder implements Emitter {
  /** The block that statements go to. */
  scope: Scope = { parent: undefined, depth: 0, kind: 'kernel', statements: [], open: true };
  readonly instance: Value;
  /** The finished loops that are part of expressions. */
  private readonly loops = new Map<Loop, Statement>();
  /** Whether any such loop has been started. */
  hasLoops = false;
  private readonly values: ValueInfo[] = [];
  private readonly locals: Local[] = [];
  private readonly outputs = new Set<string>();
  private readonly computed = new Map<number | string, Value>();
  private readonly literals = {
    real: new Map<number | '-0', ValueId>(),
    int: new Map<number | '-0', ValueId>(),
    bool: new Map<number | '-0', ValueId>(),
  };

  constructor(
    readonly name: string,
    readonly lanes: number,
    private readonly tables = new TableBuffers(),
  ) {
    this.instance = this.define('int', (id) => ({ kind: 'instance', id }));
  }

  get size(): number {
    return this.values.length;
  }

  emit(op: Operation, type: Type, operandType: Type, args: readonly Operand[]): Value {
    const { takes } = operations[op];
    const ids = args.map((operand, index) =>
      this.idOf(operand, takes[index] === 'same' ? operandType : takes[index]),
    );
    if (ids[0] > ids[1] && commutative.has(op)) ids.reverse();
    const key = keyOf(op, ids);
    const known = this.computed.get(key);
    if (known && isInSight(known)) return known;

    const value = new Value(this, this.values.push({ type }) - 1, type, this.outermostHome(args), op, args);
    return this.settle(key, value, { kind: 'apply', id: value.id, op, args: ids });
  }

  /** As `load`, but shared and lifted like an operation, so the place must exist even where it is not wanted. */
  lookUp(source: BufferShape | Table, row: Int, column: Int = 0): Real {
    if (source instanceof Table && typeof row === 'number') return source.numbers[row];
    const { name, type } = source instanceof Table ? this.tables.bufferOf(source) : source;
    const place = [convert(row, 'int', 'A row'), convert(column, 'int', 'A column')] as Int[];
    const [rowId, columnId] = place.map((part) => this.idOf(part, 'int'));
    const key = `${name}[${rowId} ${columnId}]`;
    const known = this.computed.get(key);
    if (known && isInSight(known)) return known;

    const id = this.values.push({ type }) - 1;
    const value = new Value(this, id, type, this.outermostHome(place), undefined, []);
    value.origin = { kind: 'lookup', source, row: place[0], column: place[1] };
    return this.settle(key, value, { kind: 'load', id, buffer: name, row: rowId, column: columnId });
  }

  load(buffer: BufferShape, row: Int, column: Int): Value {
    const [rowId, columnId] = [this.operand(row, 'int', 'A row'), this.operand(column, 'int', 'A column')];
    return this.define(buffer.type, (id) => ({
      kind: 'load',
      id,
      buffer: buffer.name,
      row: rowId,
      column: columnId,
    }));
  }

  store(buffer: BufferShape, column: Int, value: Operand): void {
    this.outputs.add(buffer.name);
    this.scope.statements.push({
      kind: 'store',
      buffer: buffer.name,
      column: this.operand(column, 'int', 'A column'),
      value: this.operand(value, buffer.type, `Buffer ${buffer.name}`),
    });
  }

  /** A pass that finds it needs a local only later may declare it in an outer `scope`. */
  declare(description: Local, scope: Scope = this.scope): LocalId {
    const local = this.locals.push(description) - 1;
    scope.statements.push({ kind: 'declare', local });
    return local;
  }

  get(local: LocalId, at: readonly Int[]): Value {
    const index = at.map((part) => this.operand(part, 'int', 'An index'));
    return this.define(this.locals[local].type, (id) => ({ kind: 'get', id, local, index }));
  }

  set(local: LocalId, at: readonly Int[], value: Operand): void {
    const index = at.map((part) => this.operand(part, 'int', 'An index'));
    this.scope.statements.push({
      kind: 'set',
      local,
      index,
      value: this.operand(value, this.locals[local].type, 'A variable'),
    });
  }

  reduce(op: Reduction, local: LocalId): Value {
    return this.define('real', (id) => ({ kind: 'reduce', id, op, local }));
  }

  when(test: Operand, onTrue: () => void, onFalse?: () => void): void {
    if (typeof test === 'boolean') return test ? onTrue() : onFalse?.();
    const condition = this.operand(test, 'bool', 'when');
    const body = this.block('when', onTrue);
    const otherwise = onFalse ? this.block('when', onFalse) : [];
    this.scope.statements.push({ kind: 'when', condition, body, otherwise });
  }

  loop(limit: number, record: () => void): void {
    const body = this.block('loop', record);
    this.scope.statements.push({ kind: 'loop', limit, body });
  }

  exit(test: Operand): void {
    if (test !== false)
      this.scope.statements.push({ kind: 'exit', condition: this.operand(test, 'bool', 'exitIf') });
  }

  count(kind: 'range' | 'lanes', first: Int, end: Int, record: (counter: Value) => void): void {
    const [from, to] = [this.operand(first, 'int', 'A bound'), this.operand(end, 'int', 'A bound')];
    const id = this.values.push({ type: 'int' }) - 1;
    const body = this.block(kind, () => record(new Value(this, id, 'int', this.scope, undefined, [])));
    this.scope.statements.push({ kind, id, from, to, body });
  }

  /** A `range` whose body only computes, and hands on what it computes through `carry`. */
  repeat(first: Int, end: Int, record: (loop: Loop) => void, passes?: number): Loop {
    const bounds = [first, end].map((bound) => convert(bound, 'int', 'A bound') as Int);
    const [from, to] = bounds.map((bound) => this.idOf(bound, 'int'));
    const id = this.values.push(passes === undefined ? { type: 'int' } : { type: 'int', passes }) - 1;
    let loop!: Loop;
    this.hasLoops = true;
    const body = this.block('range', () => {
      const counter = new Value(this, id, 'int', this.scope, undefined, []);
      const around = { before: [], top: [], after: [] };
      loop = {
        kind: 'counter',
        counter,
        from: bounds[0],
        to: bounds[1],
        passes,
        carried: [],
        around,
        place: Infinity,
      };
      this.scope.loop = counter.origin = loop;
      record(loop);
    });
    const statement: Statement = { kind: 'range', id, from, to, body };
    this.scope.statements.push(statement);
    this.loops.set(loop, statement);
    loop.place = this.size;
    for (const carried of loop.carried) this.carryOut(carried);
    return loop;
  }

  /** Gives a loop, finished or not, one more value to carry. `start` and `advance` say what it is. */
  carry(loop: Loop, type: Type): Carried {
    const local = this.locals.push({ type, shape: 'scalar' }) - 1;
    const current = new Value(this, this.values.push({ type }) - 1, type, loop.counter.scope, undefined, []);
    const carried: Carried = {
      kind: 'carried',
      loop,
      local,
      first: 0,
      current,
      next: current,
      last: current,
    };
    current.origin = carried;
    loop.around.before.push({ kind: 'declare', local });
    loop.around.top.push({ kind: 'get', id: current.id, local, index: [] });
    loop.carried.push(carried);
    if (this.loops.has(loop)) this.carryOut(carried);
    return carried;
  }

  /** `first` must not depend on anything inside the loop. */
  start(carried: Carried, first: Operand): Carried {
    const { local, loop, current } = carried;
    carried.first = convert(first, current.type, 'A loop');
    loop.around.before.push({ kind: 'set', local, index: [], value: this.idOf(carried.first, current.type) });
    return carried;
  }

  /** In the body of the loop. */
  advance(carried: Carried, next: Operand): void {
    carried.next = convert(next, carried.current.type, 'A loop');
    this.set(carried.local, [], carried.next);
  }

  /** Records at the end of a block that is open, or of the body of a finished loop in one. */
  within<Result>(scope: Scope, record: () => Result): Result {
    const here = this.scope;
    if (scope === here) return record();
    const chain = chainOf(scope);
    const left = chainOf(here).filter((other) => !chain.includes(other));
    const finished = chain.filter(({ open }) => !open);
    const enter = (entering: boolean): void => {
      for (const other of left) other.open = !entering;
      for (const body of finished)
        [body.open, body.parent!.reentered] = [entering, entering ? body.loop : undefined];
      this.scope = entering ? scope : here;
    };
    enter(true);
    try {
      return record();
    } finally {
      enter(false);
    }
  }

  finish(): Kernel {
    for (const [{ counter, around }, statement] of this.loops) {
      const { statements, parent } = counter.scope;
      const later = parent!.statements.splice(parent!.statements.lastIndexOf(statement));
      for (const part of [around.before, later.splice(0, 1), around.after, later])
        for (const each of part) parent!.statements.push(each);
      for (const each of around.top.concat(statements.splice(0))) statements.push(each);
    }
    this.loops.clear();
    const { name, lanes, values, locals } = this;
    return { name, lanes, outputs: [...this.outputs], values, locals, body: this.scope.statements };
  }

  private carryOut(carried: Carried): void {
    const { local, loop, current } = carried;
    const id = this.values.push({ type: current.type }) - 1;
    carried.last = new Value(this, id, current.type, current.scope.parent!, undefined, []);
    carried.last.origin = carried;
    loop.around.after.push({ kind: 'get', id, local, index: [] });
  }

  private settle(key: number | string, value: Value, statement: Statement): Value {
    const { reentered, statements } = value.scope;
    if (reentered) value.place = reentered.place - 0.5;
    (reentered ? reentered.around.before : statements).push(statement);
    this.computed.set(key, value);
    return value;
  }

  /** Work leaves loops, but stays under its `when`, which may be there to avoid it. */
  private outermostHome(args: readonly Operand[]): Scope {
    let depth = 0;
    for (let place = 0; place < args.length; place++) {
      const operand = args[place];
      if (operand instanceof Value) depth = Math.max(depth, operand.scope.depth);
    }
    let scope = this.scope;
    while (scope.parent && scope.kind !== 'when' && scope.depth > depth) scope = scope.parent;
    return scope;
  }

  private block(kind: Scope['kind'], record: () => void): Block {
    const parent = this.scope;
    const scope: Scope = { parent, depth: parent.depth + 1, kind, statements: [], open: true };
    this.scope = scope;
    try {
      record();
    } finally {
      scope.open = false;
      this.scope = parent;
    }
    return scope.statements;
  }

  private define(type: Type, statement: (id: ValueId) => Statement): Value {
    const id = this.values.push({ type }) - 1;
    this.scope.statements.push(statement(id));
    return new Value(this, id, type, this.scope, undefined, []);
  }

  private operand(operand: Operand, type: Type, place: string): ValueId {
    return this.idOf(convert(operand, type, place), type);
  }

  private idOf(operand: Operand, type: Type): ValueId {
    if (operand instanceof Value) {
      if (operand.emitter === this && operand.scope.open) return operand.id;
      throw new KernelError(
        `Kernel ${this.name} uses a value outside the block that computed it. Carry it out in a variable.`,
      );
    }
    const constant = type === 'real' ? Number(operand) : Number(operand) + 0;
    // A map takes -0 for 0.
    const key = Object.is(constant, -0) ? '-0' : constant;
    let id = this.literals[type].get(key);
    if (id === undefined) this.literals[type].set(key, (id = this.values.push({ type, constant }) - 1));
    return id;
  }
}

export function recorderOf(value: Value): Recorder {
  return value.emitter as Recorder;
}
