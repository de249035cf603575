/** Turns a program in `f32x2` into one in `f32`, in which each real number is a pair. */
import type { Operation } from '../ir/operations.js';
import type {
  BufferShape,
  Kernel,
  LocalId,
  Program,
  Statement,
  StatementOf,
  ValueId,
} from '../ir/program.js';
import { apply } from '../trace/apply.js';
import type { Bool, Int, Real } from '../trace/value.js';
import {
  add,
  choose,
  divide,
  exponentOf,
  floor,
  isEqual,
  isLess,
  isLessOrEqual,
  lowPartOf,
  magnitude,
  multiply,
  negate,
  type Pair,
  round,
  single,
  squareRoot,
} from './double-single-arithmetic.js';
import { expandElementary } from './expand-elementary.js';
import { Rewriter } from './rewriter.js';

/** About how many statements each one becomes. Backends divide their unrolling and work budgets by it. */
export const doubleSingleGrowth = 12;

/** The base class's `values` and `locals` hold the high parts. */
class DoubleSingle extends Rewriter {
  private readonly lows: Real[] = [];
  private readonly lowLocals: LocalId[] = [];

  constructor(
    kernel: Kernel,
    private readonly shapes: readonly BufferShape[],
  ) {
    super(kernel, shapes);
    kernel.values.forEach(({ type, constant }, id) => {
      if (type === 'real' && constant !== undefined)
        this.define(id, { high: Math.fround(constant), low: lowPartOf(constant) });
    });
  }

  protected override statement(statement: Statement): void {
    const { recorder, source } = this;
    switch (statement.kind) {
      case 'apply':
        if (![statement.id, ...statement.args].some((id) => this.isReal(id))) break;
        return this.apply(statement);
      case 'load': {
        if (!this.isReal(statement.id)) break;
        const [buffer, ...columns] = this.cells(statement);
        const [high, low] = columns.map((at) => recorder.load(buffer, this.values[statement.row] as Int, at));
        return this.define(statement.id, { high, low });
      }
      case 'store': {
        if (!this.isReal(statement.value)) break;
        const [buffer, first, second] = this.cells(statement);
        const { high, low } = this.pair(statement.value);
        recorder.store(buffer, first, high);
        return recorder.store(buffer, second, low);
      }
      case 'declare':
        if (source.locals[statement.local].type === 'real')
          this.lowLocals[statement.local] = recorder.declare(source.locals[statement.local]);
        break;
      case 'get':
        if (!this.isReal(statement.id)) break;
        return this.define(statement.id, this.get(statement.local, this.integers(statement.index)));
      case 'set':
        if (this.isReal(statement.value))
          recorder.set(
            this.lowLocals[statement.local],
            this.integers(statement.index),
            this.lows[statement.value],
          );
        break;
      case 'reduce':
        return this.define(statement.id, this.reduce(statement));
    }
    super.statement(statement);
  }

  private isReal(id: ValueId): boolean {
    return this.source.values[id].type === 'real';
  }

  private pair(id: ValueId): Pair {
    return { high: this.values[id] as Real, low: this.lows[id] };
  }

  private define(id: ValueId, { high, low }: Pair): void {
    [this.values[id], this.lows[id]] = [high, low];
  }

  private cells({ buffer, column }: StatementOf<'load' | 'store'>): [BufferShape, Int, Int] {
    const first = apply('mul', this.values[column], 2);
    return [this.shapes.find(({ name }) => name === buffer)!, first, apply('add', first, 1)];
  }

  private get(local: LocalId, index: readonly Int[]): Pair {
    const [high, low] = [this.locals, this.lowLocals].map((parts) => this.recorder.get(parts[local], index));
    return { high, low };
  }

  /** A shuffle carries one f32, so this is a loop over the lanes. It is also a fifth of the code of a tree. */
  private reduce({ op, local }: StatementOf<'reduce'>): Pair {
    const { recorder } = this;
    const total = [0, 1].map(() => recorder.declare({ type: 'real', shape: 'scalar' }));
    const read = (): Pair => ({ high: recorder.get(total[0], []), low: recorder.get(total[1], []) });
    const write = ({ high, low }: Pair): void => {
      recorder.set(total[0], [], high);
      recorder.set(total[1], [], low);
    };
    write(this.get(local, [0]));
    if (this.source.lanes > 1) {
      recorder.count('range', 1, this.source.lanes, (lane) =>
        write(this.compute(op, read(), this.get(local, [lane]))),
      );
    }
    return read();
  }

  private apply({ id, op, args }: StatementOf<'apply'>): void {
    const [a, b, c] = args.map((arg) => this.pair(arg));
    if (op === 'select') this.define(id, choose(this.values[args[0]] as Bool, b, c));
    else if (this.isReal(id)) this.define(id, this.compute(op, a, b));
    else if (op === 'less') this.values[id] = isLess(a, b);
    else if (op === 'lessOrEqual') this.values[id] = isLessOrEqual(a, b);
    else if (op === 'equal') this.values[id] = isEqual(a, b);
    else this.values[id] = apply(op, op === 'toInt' ? floor(a).high : a.high);
  }

  private compute(op: Operation, a: Pair, b: Pair): Pair {
    switch (op) {
      case 'add':
        return add(a, b);
      case 'sub':
        return add(a, negate(b));
      case 'mul':
        return multiply(a, b);
      case 'div':
        return divide(a, b);
      case 'neg':
        return negate(a);
      case 'abs':
        return magnitude(a);
      case 'min':
        return choose(isLess(b, a), b, a);
      case 'max':
        return choose(isLess(a, b), b, a);
      case 'sqrt':
        return squareRoot(a);
      case 'floor':
        return floor(a);
      case 'round':
        return round(a);
      case 'exponent':
        return exponentOf(a);
      default:
        // powerOfTwo and toReal, whose arguments and results fit in one f32.
        return single(apply(op, a.high) as Real);
    }
  }
}

/**
 * Column c of a real buffer becomes columns 2c and 2c + 1. Any layout may follow. The serial layout may also
 * come first, which is quicker and gives less code, since it then drops the sums with a structural zero too.
 */
export function lowerDoubleSingle(source: Program): Program {
  const program = expandElementary(source);
  const buffers = program.buffers.map((buffer) =>
    buffer.type === 'real' ? { ...buffer, width: 2 * buffer.width } : buffer,
  );
  const kernels = program.kernels.map((kernel) => new DoubleSingle(kernel, buffers).run());
  return { precision: 'f32', buffers, kernels };
}
