/**
 * Prints a kernel's statements in a C-style shading language. The kernel is in f32, has been through
 * `expandElementary` and a layout, and its names in the text are `v`, `m` or `pass` and a number.
 */
import { KernelError } from '../../core/errors.js';
import { isPrimitive } from '../../core/ir/operations.js';
import type { Block, LocalId, StatementOf, ValueId } from '../../core/ir/program.js';
import { walk } from '../../core/ir/walk.js';
import type { ThreadBlock, ThreadKernel, ThreadStatement } from '../../core/layouts/warp-ir.js';
import { isPin } from '../../core/trace/pin.js';
import { commonOperations, type Dialect, type Spellings } from './dialect.js';

export function realLiteral(value: number, dialect: Dialect): string {
  const single = Math.fround(value);
  if (!Number.isFinite(single)) return dialect.nonFinite(single);
  // Nine digits name an f32 exactly, but would round the largest one up and out of range.
  const digits = Math.abs(single) > 3e38 ? Math.abs(single) : Number(Math.abs(single).toPrecision(9));
  const text = `${digits}${/[.e]/.test(String(digits)) ? '' : '.0'}${dialect.realSuffix}`;
  return single < 0 || Object.is(single, -0) ? `(-${text})` : text;
}

export function lengthOfLocal({ locals, lanes }: ThreadKernel, local: LocalId): number {
  const { shape } = locals[local];
  return shape === 'scalar' ? 1 : shape === 'vector' ? lanes : lanes ** 2;
}

/**
 * The products and quotients that are factors of others. In another order, as a² / b² for (a / b)², they may overflow
 * or underflow. Pinning them leaves the last product of each chain free to fuse with a sum.
 */
function innerProducts({ body, values }: ThreadKernel): Set<ValueId> {
  const [products, inner] = [new Set<ValueId>(), new Set<ValueId>()];
  walk(body as Block, (statement) => {
    if (statement.kind !== 'apply' || values[statement.id].type !== 'real') return;
    if (statement.op !== 'mul' && statement.op !== 'div') return;
    products.add(statement.id);
    for (const factor of statement.args) if (products.has(factor)) inner.add(factor);
  });
  return inner;
}

class Printer {
  readonly lines: string[] = [];
  private readonly spellings: Spellings;
  private readonly pinned: ReadonlySet<ValueId>;
  private depth = 1;

  constructor(
    private readonly kernel: ThreadKernel,
    private readonly dialect: Dialect,
  ) {
    this.spellings = { ...commonOperations, ...dialect.operations };
    this.pinned = innerProducts(kernel);
  }

  block(block: ThreadBlock): void {
    for (const statement of block) this.statement(statement);
  }

  private line(text: string): void {
    this.lines.push('  '.repeat(this.depth) + text);
  }

  private nested(head: string, block: ThreadBlock): void {
    this.line(`${head} {`);
    this.depth++;
    this.block(block);
    this.depth--;
    this.line('}');
  }

  private readonly operand = (id: ValueId): string => {
    const { type, constant } = this.kernel.values[id];
    if (constant === undefined) return `v${id}`;
    if (type === 'real') return realLiteral(constant, this.dialect);
    if (type === 'bool') return String(constant === 1);
    const whole = Math.max(1 - 2 ** 31, Math.min(2 ** 31 - 1, constant));
    return whole < 0 ? `(${whole})` : String(whole);
  };

  private define(id: ValueId, expression: string): void {
    this.line(`${this.dialect.constant(this.kernel.values[id].type, `v${id}`, expression)};`);
  }

  private element(local: LocalId, index: readonly ValueId[]): string {
    const { lanes, values } = this.kernel;
    // Unrolling can leave a literal index out of range in a branch that never runs, which compilers refuse.
    const [row, column] = index.map((id) => {
      const { constant } = values[id];
      return constant === undefined ? this.operand(id) : Math.max(0, Math.min(lanes - 1, constant));
    });
    const place = column === undefined ? `${row ?? 0}` : `${row} * ${lanes} + ${column}`;
    return this.dialect.spilled?.(local, place) ?? (row === undefined ? `m${local}` : `m${local}[${place}]`);
  }

  private declaration(local: LocalId): string {
    const { dialect, kernel } = this;
    const { type, shape } = kernel.locals[local];
    if (shape === 'scalar') return dialect.variable(type, `m${local}`);
    return dialect.array(`m${local}`, lengthOfLocal(kernel, local));
  }

  private expression(statement: StatementOf<'apply'>): string {
    const { op, args } = statement;
    if (isPin(statement, this.kernel)) return this.dialect.pin(this.operand(args[0]));
    if (!isPrimitive(op)) return this.refuse(op);
    const isInteger = this.kernel.values[args[args.length - 1]].type === 'int';
    const spell = (isInteger && this.dialect.integerOperations?.[op]) || this.spellings[op];
    const [a, b, c] = args.map(this.operand);
    return this.pinned.has(statement.id) ? this.dialect.pin(spell(a, b, c)) : spell(a, b, c);
  }

  private count(counter: string, from: string, to: string, body: ThreadBlock): void {
    const start = this.dialect.variable('int', counter, from);
    this.nested(`for (${start}; ${counter} < ${to}; ${counter}++)`, body);
  }

  private refuse(what: string): never {
    throw new KernelError(`Kernel ${this.kernel.name} still has "${what}", which a shader cannot express.`);
  }

  private statement(statement: ThreadStatement): void {
    const { dialect, operand } = this;
    switch (statement.kind) {
      case 'apply':
        return this.define(statement.id, this.expression(statement));
      case 'instance':
        return this.define(statement.id, dialect.instance);
      case 'load':
        return this.define(
          statement.id,
          dialect.load(statement.buffer, operand(statement.row), operand(statement.column)),
        );
      case 'store':
        return this.line(
          dialect.store(statement.buffer, operand(statement.column), operand(statement.value)),
        );
      case 'declare':
        if (dialect.spilled?.(statement.local, '0')) return;
        return this.line(`${this.declaration(statement.local)};`);
      case 'get':
        return this.define(statement.id, this.element(statement.local, statement.index));
      case 'set':
        return this.line(`${this.element(statement.local, statement.index)} = ${operand(statement.value)};`);
      case 'when':
        this.nested(`if (${operand(statement.condition)})`, statement.body);
        if (statement.otherwise.length > 0) this.nested('else', statement.otherwise);
        return;
      case 'loop':
        return this.count(`pass${this.depth}`, '0', String(statement.limit), statement.body);
      case 'exit':
        return this.line(`if (${operand(statement.condition)}) { break; }`);
      case 'range':
        return this.count(`v${statement.id}`, operand(statement.from), operand(statement.to), statement.body);
      case 'lanes':
      case 'reduce':
        return this.refuse(statement.kind);
      default: {
        const text = dialect.cooperate?.(statement, operand) ?? this.refuse(statement.kind);
        return 'id' in statement ? this.define(statement.id, text) : this.line(text);
      }
    }
  }
}

/** The statements alone. The caller puts them in a function, and defines what its dialect refers to. */
export function printBody(kernel: ThreadKernel, dialect: Dialect): string {
  const printer = new Printer(kernel, dialect);
  printer.block(kernel.body);
  return printer.lines.join('\n');
}
