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
import { type Emitter, type Int, type Operand, type Scope, Value } from './value.js';

const commutative = new Set<Operation>(['add', 'mul', 'times', 'equal', 'and', 'or']);

const operationNumbers = new Map(Object.keys(operations).map((op, number) => [op, number]));

/** A number where one is exact, since building a string for each operation would dominate the time to compile. */
function keyOf(op: Operation, { 0: a, 1: b = 0, 2: c }: readonly ValueId[]): number | string {
  if (c !== undefined || a >= 2 ** 23 || b >= 2 ** 23) return `${op} ${a} ${b} ${c}`;
  return (b * 2 ** 23 + a) * 2 ** 6 + operationNumbers.get(op)!;
}

export class Recorder implements Emitter {
  /** The block that statements go to. */
  scope: Scope = { parent: undefined, depth: 0, kind: 'kernel', statements: [], open: true };
  readonly instance: Value;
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
    if (known?.scope.open) return known;

    const scope = this.outermostHome(args);
    const value = new Value(this, this.values.push({ type }) - 1, type, scope, op, args);
    scope.statements.push({ kind: 'apply', id: value.id, op, args: ids });
    this.computed.set(key, value);
    return value;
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

  finish(): Kernel {
    const { name, lanes, values, locals } = this;
    return { name, lanes, outputs: [...this.outputs], values, locals, body: this.scope.statements };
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
    record();
    scope.open = false;
    this.scope = parent;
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
