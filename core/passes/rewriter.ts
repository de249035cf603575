import type { Block, BufferShape, Kernel, LocalId, Statement, ValueId } from '../ir/program.js';
import { apply } from '../trace/apply.js';
import { Recorder } from '../trace/recorder.js';
import type { Int, Operand } from '../trace/value.js';
import { removeDeadCode } from './dead-code.js';

/**
 * Records a kernel again, statement by statement, which folds and shares whatever a change has exposed.
 * A pass overrides `statement` for the kinds that it changes.
 */
export class Rewriter {
  protected readonly recorder: Recorder;
  /** What each value of the source has become. */
  protected readonly values: Operand[];
  protected readonly locals: LocalId[] = [];
  private readonly buffers: ReadonlyMap<string, BufferShape>;

  constructor(
    protected readonly source: Kernel,
    buffers: readonly BufferShape[],
  ) {
    this.recorder = new Recorder(source.name, source.lanes);
    this.values = source.values.map(({ type, constant = NaN }) =>
      type === 'bool' ? constant === 1 : constant,
    );
    this.buffers = new Map(buffers.map((buffer) => [buffer.name, buffer]));
  }

  run(): Kernel {
    this.block(this.source.body);
    return removeDeadCode({ ...this.recorder.finish(), outputs: this.source.outputs });
  }

  protected block(block: Block): void {
    block.forEach((statement) => this.statement(statement));
  }

  protected integers(ids: readonly ValueId[]): Int[] {
    return ids.map((id) => this.values[id] as Int);
  }

  protected statement(statement: Statement): void {
    const { recorder, values, locals } = this;
    switch (statement.kind) {
      case 'apply':
        values[statement.id] = apply(statement.op, ...statement.args.map((id) => values[id]));
        return;
      case 'instance':
        values[statement.id] = recorder.instance;
        return;
      case 'load':
        values[statement.id] = recorder.load(
          this.buffers.get(statement.buffer)!,
          values[statement.row] as Int,
          values[statement.column] as Int,
        );
        return;
      case 'store':
        return recorder.store(
          this.buffers.get(statement.buffer)!,
          values[statement.column] as Int,
          values[statement.value],
        );
      case 'declare':
        locals[statement.local] = recorder.declare(this.source.locals[statement.local]);
        return;
      case 'get':
        values[statement.id] = recorder.get(locals[statement.local], this.integers(statement.index));
        return;
      case 'set':
        return recorder.set(locals[statement.local], this.integers(statement.index), values[statement.value]);
      case 'reduce':
        values[statement.id] = recorder.reduce(statement.op, locals[statement.local]);
        return;
      case 'when':
        return recorder.when(
          values[statement.condition],
          () => this.block(statement.body),
          () => this.block(statement.otherwise),
        );
      case 'loop':
        return recorder.loop(statement.limit, () => this.block(statement.body));
      case 'exit':
        return recorder.exit(values[statement.condition]);
      case 'range':
      case 'lanes':
        return recorder.count(
          statement.kind,
          values[statement.from] as Int,
          values[statement.to] as Int,
          (counter) => {
            values[statement.id] = counter;
            this.block(statement.body);
          },
        );
    }
  }
}
