/**
 * The serial layout: a lane becomes a step of a loop. Unrolling turns vectors and matrices into scalars, and
 * then structural zeros, and the zeros of a Cholesky factor that follow from them, fold away.
 * The result has no `lanes`, no `reduce` and no symmetric matrix.
 */
import type { BufferShape, Kernel, LocalId, Program, Statement, StatementOf } from '../ir/program.js';
import { estimateWork, reduceAsTree } from '../ir/walk.js';
import { Rewriter } from '../passes/rewriter.js';
import { apply } from '../trace/apply.js';
import type { Int, Operand, Scope } from '../trace/value.js';
import { type Counted, planUnrolling, type UnrollPlan } from './unroll-plan.js';

export interface SerialOptions {
  /** Unroll every loop over the lanes if the kernel then has at most this many values. */
  readonly kernelSize: number;
  /** Otherwise unroll only the loops that run at most this many statements. */
  readonly loopSize: number;
}

/** Unrolling visits the zeros that it drops, so it is not tried on a kernel this much larger than the budget. */
const hopelessRatio = 40;

/** In a kernel over budget, longer vectors stay loops. Its time goes on matrices, and they would double its size. */
const mostPassesUnrolled = 64;

/** One element of a local that was split into scalars. */
interface Element {
  cell?: LocalId;
  /** Its contents, known for as long as the block `knownIn` stays open. */
  value?: Operand;
  knownIn?: Scope;
}

/**
 * For each matrix element, the one literal that is ever stored in it, or NaN once it varies. Reads trust
 * this while it is still being learnt, and the layout starts again if a later store proves them wrong.
 */
type Literals = Map<string, number>;

class OverBudget extends Error {}

class SerialLayout extends Rewriter {
  misled = false;
  private readonly split: { scope: Scope; elements: Element[] }[] = [];
  private readonly outermost = this.recorder.scope;
  /** The room that reductions of long vectors share. */
  private halves: LocalId | undefined;
  private readonly trusted = new Set<string>();

  constructor(
    kernel: Kernel,
    buffers: readonly BufferShape[],
    private readonly plan: UnrollPlan,
    private readonly literals: Literals,
    private readonly budget: number,
  ) {
    super(kernel, buffers);
  }

  protected override statement(statement: Statement): void {
    const { values } = this;
    switch (statement.kind) {
      case 'declare':
        return this.declare(statement.local);
      case 'get':
        values[statement.id] = this.get(statement.local, this.integers(statement.index));
        return;
      case 'set':
        return this.set(statement.local, this.integers(statement.index), values[statement.value]);
      case 'reduce': {
        if (this.source.lanes > mostPassesUnrolled && this.plan.treatments[statement.local] === 'array') {
          values[statement.id] = this.reduceInLoops(statement);
          return;
        }
        const lanes = Array.from({ length: this.source.lanes }, (_, lane) =>
          this.get(statement.local, [lane]),
        );
        values[statement.id] = reduceAsTree(lanes, (a, b) => apply(statement.op, a, b));
        return;
      }
      case 'range':
      case 'lanes':
        if (this.plan.unrolled.has(statement)) return this.unroll(statement);
        this.forgetSetInside(statement);
        return super.statement({ ...statement, kind: 'range' });
      case 'loop':
        this.forgetSetInside(statement);
        return super.statement(statement);
      default:
        return super.statement(statement);
    }
  }

  /** In the order of `reduceAsTree`. */
  private reduceInLoops({ op, local }: StatementOf<'reduce'>): Operand {
    const { recorder } = this;
    const halves = (this.halves ??= recorder.declare({ type: 'real', shape: 'vector' }, this.outermost));
    let [from, length] = [this.locals[local], this.source.lanes];
    for (let offset = 2 ** Math.ceil(Math.log2(length)) / 2; offset >= 1; offset /= 2) {
      const at = (lane: Int): Operand => recorder.get(from, [lane]);
      recorder.count('range', 0, length - offset, (lane) =>
        recorder.set(halves, [lane], apply(op, at(lane), at(apply('add', lane, offset)))),
      );
      if (length < 2 * offset)
        recorder.count('range', length - offset, offset, (lane) => recorder.set(halves, [lane], at(lane)));
      [from, length] = [halves, offset];
    }
    return recorder.get(halves, [0]);
  }

  private unroll({ id, from, to, body }: Counted): void {
    const end = this.values[to] as number;
    for (let counter = this.values[from] as number; counter < end; counter++) {
      this.values[id] = counter;
      this.block(body);
    }
    if (this.recorder.size > this.budget) throw new OverBudget();
  }

  private forgetSetInside(loop: Statement): void {
    for (const local of this.plan.setInside.get(loop) ?? []) {
      this.split[local]?.elements.forEach((element) => (element.knownIn = undefined));
    }
  }

  private declare(local: LocalId): void {
    const { type, shape } = this.source.locals[local];
    if (this.plan.treatments[local] !== 'array')
      this.split[local] = { scope: this.recorder.scope, elements: [] };
    else
      this.locals[local] = this.recorder.declare({ type, shape: shape === 'symmetric' ? 'matrix' : shape });
  }

  private position(local: LocalId, index: readonly Int[]): number {
    const { 0: row = 0, 1: column } = index as number[];
    if (column === undefined) return row;
    const mirrored = column > row && this.source.locals[local].shape === 'symmetric';
    return mirrored ? column * this.source.lanes + row : row * this.source.lanes + column;
  }

  private cell(local: LocalId, element: Element): LocalId {
    const { type } = this.source.locals[local];
    return (element.cell ??= this.recorder.declare({ type, shape: 'scalar' }, this.split[local].scope));
  }

  private get(local: LocalId, index: readonly Int[]): Operand {
    if (this.plan.treatments[local] === 'array') return this.recorder.get(this.locals[local], index);
    const position = this.position(local, index);
    const element = (this.split[local].elements[position] ??= {});
    if (element.knownIn?.open) return element.value!;
    if (index.length === 2) {
      const key = `${local} ${position}`;
      const literal = this.literals.get(key) ?? 0;
      if (!Number.isNaN(literal)) {
        this.literals.set(key, literal);
        this.trusted.add(key);
        return literal;
      }
    }
    element.knownIn = this.recorder.scope;
    return (element.value = this.recorder.get(this.cell(local, element), []));
  }

  private set(local: LocalId, index: readonly Int[], value: Operand): void {
    const treatment = this.plan.treatments[local];
    if (treatment === 'array') {
      this.recorder.set(this.locals[local], index, value);
      const mirrored = this.source.locals[local].shape === 'symmetric' && index[0] !== index[1];
      if (mirrored) this.recorder.set(this.locals[local], index.toReversed(), value);
      return;
    }
    const position = this.position(local, index);
    const element = (this.split[local].elements[position] ??= {});
    if (treatment === 'cells' && index.length === 2) this.learn(`${local} ${position}`, value);
    if (element.knownIn?.open && Object.is(element.value, value)) return;
    if (treatment === 'cells') this.recorder.set(this.cell(local, element), [], value);
    element.value = value;
    element.knownIn = this.recorder.scope;
  }

  private learn(key: string, value: Operand): void {
    const literal = typeof value === 'number' ? value : NaN;
    const same = (this.literals.get(key) ?? literal) === literal;
    this.literals.set(key, same ? literal : NaN);
    if (!same && this.trusted.has(key)) this.misled = true;
  }
}

function layOut(kernel: Kernel, buffers: readonly BufferShape[], plan: UnrollPlan, budget: number): Kernel {
  const literals: Literals = new Map();
  for (;;) {
    const pass = new SerialLayout(kernel, buffers, plan, literals, budget);
    const result = pass.run();
    if (!pass.misled) return result;
  }
}

function layOutKernel(kernel: Kernel, buffers: readonly BufferShape[], options: SerialOptions): Kernel {
  const work = estimateWork(kernel);
  const isShort = (loop: Counted): boolean => work.of(loop) <= options.loopSize;
  // Bounds that are not literals come from the counter of an outer loop, as in a triangular solve.
  const spansLanes = ({ to }: Counted): boolean => (kernel.values[to].constant ?? 0) <= kernel.lanes;
  if (work.total <= hopelessRatio * options.kernelSize) {
    try {
      const plan = planUnrolling(kernel, (loop) => spansLanes(loop) || isShort(loop));
      return layOut(kernel, buffers, plan, options.kernelSize);
    } catch (error) {
      if (!(error instanceof OverBudget)) throw error;
    }
  }
  const hasFewPasses = ({ to }: Counted): boolean => (kernel.values[to].constant ?? 0) <= mostPassesUnrolled;
  const plan = planUnrolling(kernel, (loop) => isShort(loop) && hasFewPasses(loop));
  return layOut(kernel, buffers, plan, Infinity);
}

export function serialLayout(program: Program, options: SerialOptions): Program {
  return {
    ...program,
    kernels: program.kernels.map((kernel) => layOutKernel(kernel, program.buffers, options)),
  };
}
