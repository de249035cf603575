/** Checks the rules of the IR that can be checked without running it. Emitters rely on them. */
import { KernelError } from '../errors.js';
import { operations } from './operations.js';
import { numberFormats } from './precision.js';
import type {
  Block,
  BufferShape,
  Kernel,
  Local,
  Program,
  Statement,
  StatementOf,
  Type,
  ValueId,
} from './program.js';
import { staticIntegers } from './walk.js';

/** Names reach shader source, so they are plain identifiers. */
const identifier = /^[A-Za-z][A-Za-z0-9]{0,63}$/;
const dimensions = { scalar: 0, vector: 1, matrix: 2, symmetric: 2 };
const types: readonly unknown[] = ['real', 'int', 'bool'];

function isCount(value: number): boolean {
  return Number.isInteger(value) && value >= 1 && value < 2 ** 31;
}

class KernelCheck {
  private readonly visible: boolean[];
  private readonly isStatic: boolean[];
  /** For each local in scope, whether it belongs to one lane. */
  private readonly declared = new Map<number, boolean>();
  private instance: ValueId | undefined;
  private lane: ValueId | undefined;

  constructor(
    private readonly kernel: Kernel,
    private readonly buffers: ReadonlyMap<string, BufferShape>,
  ) {
    this.visible = kernel.values.map(({ constant }) => constant !== undefined);
    this.isStatic = staticIntegers(kernel);
  }

  run(): void {
    const { lanes, outputs, values, locals, body } = this.kernel;
    this.require(isCount(lanes), 'needs a whole number of lanes, at least 1');
    this.require(outputs.length > 0, 'stores nothing');
    for (const output of outputs) this.buffer(output);
    for (const { type, constant } of values) {
      const fits = type === 'real' ? typeof constant === 'number' : Number.isInteger(constant);
      this.require(types.includes(type) && (constant === undefined || fits), 'has a malformed value');
    }
    for (const { type, shape } of locals) {
      const fits = shape === 'scalar' ? types.includes(type) : type === 'real';
      this.require(Object.hasOwn(dimensions, shape) && fits, 'has a malformed local');
    }
    this.block(body, false);
  }

  private require(condition: boolean, complaint: string): void {
    if (!condition) throw new KernelError(`Kernel ${this.kernel.name} ${complaint}.`);
  }

  private read(id: ValueId, type: Type): void {
    this.require(Number.isInteger(id) && this.visible[id], 'uses a value outside the block that computed it');
    this.require(this.kernel.values[id].type === type, 'uses a value of the wrong type');
  }

  private define(id: ValueId, type: Type): void {
    this.require(Number.isInteger(id) && this.visible[id] === false, 'defines a value twice');
    this.visible[id] = true;
    this.read(id, type);
  }

  private buffer(name: string, column?: ValueId): BufferShape {
    const buffer = this.buffers.get(name);
    this.require(buffer !== undefined, 'uses an unknown buffer');
    if (column !== undefined) this.index(column, buffer!.width, `a column outside buffer ${name}`);
    return buffer!;
  }

  private index(id: ValueId, length: number, what: string): void {
    this.read(id, 'int');
    const { constant = 0 } = this.kernel.values[id];
    this.require(constant >= 0 && constant < length, `uses ${what}`);
  }

  private element(local: number, index: readonly ValueId[]): Local {
    this.require(this.declared.has(local), 'uses a variable outside the block that declared it');
    const description = this.kernel.locals[local];
    this.require(index.length === dimensions[description.shape], 'gives the wrong number of indices');
    for (const id of index) {
      this.index(id, this.kernel.lanes, 'an index past the last lane');
      this.require(
        this.isStatic[id],
        'indexes a vector or matrix by data. Loop over the lanes and select instead',
      );
    }
    return description;
  }

  private block(block: Block, inLoop: boolean): void {
    for (const statement of block) this.statement(statement, inLoop);
    for (const statement of block) {
      if ('id' in statement) this.visible[statement.id] = false;
      if (statement.kind === 'declare') this.declared.delete(statement.local);
    }
  }

  private apply({ id, op, args }: StatementOf<'apply'>): void {
    this.require(Object.hasOwn(operations, op), 'uses an unknown operation');
    const { takes, gives } = operations[op];
    this.require(args.length === takes.length, `gives ${op} the wrong number of arguments`);
    const same = this.kernel.values[args[args.length - 1]]?.type;
    this.require(same !== 'bool' || op === 'select' || !takes.includes('same'), `gives ${op} a condition`);
    takes.forEach((place, index) => this.read(args[index], place === 'same' ? same : place));
    this.define(id, gives === 'same' ? same : gives);
  }

  private counted({ kind, id, from, to, body }: StatementOf<'range' | 'lanes'>): void {
    const outerLane = this.lane;
    if (kind === 'lanes') {
      this.require(outerLane === undefined, 'nests lanewise work. Inside eachLane, compute with scalars');
      this.require(this.isStatic[id], 'chooses its lanes by data. Use when inside eachLane instead');
      for (const bound of [from, to]) this.index(bound, this.kernel.lanes + 1, 'more lanes than it has');
      this.lane = id;
    }
    this.read(from, 'int');
    this.read(to, 'int');
    this.define(id, 'int');
    this.block(body, false);
    this.visible[id] = false;
    this.lane = outerLane;
  }

  private statement(statement: Statement, inLoop: boolean): void {
    switch (statement.kind) {
      case 'apply':
        return this.apply(statement);
      case 'instance':
        this.instance = statement.id;
        return this.define(statement.id, 'int');
      case 'load':
        this.read(statement.row, 'int');
        this.require(
          statement.row === this.instance || !this.kernel.outputs.includes(statement.buffer),
          `reads another instance's row of its output ${statement.buffer}`,
        );
        return this.define(statement.id, this.buffer(statement.buffer, statement.column).type);
      case 'store':
        this.require(
          this.kernel.outputs.includes(statement.buffer),
          'stores to a buffer that is not its output',
        );
        return this.read(statement.value, this.buffer(statement.buffer, statement.column).type);
      case 'declare': {
        const local = Number.isInteger(statement.local) ? this.kernel.locals[statement.local] : undefined;
        this.require(
          local !== undefined && !this.declared.has(statement.local),
          'has a malformed declaration',
        );
        this.require(
          this.lane === undefined || local!.shape === 'scalar',
          'makes a vector or matrix inside eachLane',
        );
        this.declared.set(statement.local, this.lane !== undefined);
        return;
      }
      case 'get':
        return this.define(statement.id, this.element(statement.local, statement.index).type);
      case 'set':
        this.read(statement.value, this.element(statement.local, statement.index).type);
        return this.require(
          this.lane === undefined ||
            this.declared.get(statement.local) === true ||
            statement.index[0] === this.lane,
          'lets a lane set more than its own element or row',
        );
      case 'reduce':
        this.require(this.lane === undefined, 'reduces inside eachLane');
        this.require(['add', 'min', 'max'].includes(statement.op), 'uses an unknown reduction');
        this.require(
          this.declared.has(statement.local) && this.kernel.locals[statement.local].shape === 'vector',
          'reduces what is not a vector in scope',
        );
        return this.define(statement.id, 'real');
      case 'when':
        this.read(statement.condition, 'bool');
        this.block(statement.body, false);
        return this.block(statement.otherwise, false);
      case 'loop':
        this.require(isCount(statement.limit), 'needs a whole loop limit, from 1 to 2^31 - 1');
        return this.block(statement.body, true);
      case 'exit':
        this.require(inLoop, 'has an exit that is not directly in a loop');
        return this.read(statement.condition, 'bool');
      case 'range':
      case 'lanes':
        return this.counted(statement);
      default:
        return this.require(false, 'has an unknown statement');
    }
  }
}

export function validateProgram({ precision, buffers, kernels }: Program): void {
  if (!Object.hasOwn(numberFormats, precision))
    throw new KernelError(`There is no precision "${precision}".`);
  for (const named of [buffers, kernels]) {
    const names = named.map(({ name }) => name);
    const bad = names.findIndex(
      (name, index) => typeof name !== 'string' || !identifier.test(name) || names.indexOf(name) !== index,
    );
    if (bad >= 0)
      throw new KernelError(`The name "${names[bad]}" must be unique, and made of letters and digits.`);
  }
  for (const { name, type, width } of buffers) {
    if (!isCount(width) || (type !== 'real' && type !== 'int')) {
      throw new KernelError(`Buffer ${name} needs a whole width of at least 1, and the type real or int.`);
    }
  }
  const byName = new Map(buffers.map((buffer) => [buffer.name, buffer]));
  for (const kernel of kernels) new KernelCheck(kernel, byName).run();
}
