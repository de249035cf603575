/**
 * One workgroup of the warp layout, interpreted in lock step. It counts what a GPU would do, and stops at a
 * data race or a barrier that only some threads reach, which a software driver would let pass.
 */
import type { Table } from '../../backends/reference/interpreter.js';
import { partialCounts } from '../../backends/webgpu/cooperation.js';
import { operations } from '../../core/ir/operations.js';
import type { ValueId } from '../../core/ir/program.js';
import { reduceAsTree } from '../../core/ir/walk.js';
import type { WarpKernel } from '../../core/layouts/warp.js';
import type { ThreadBlock, ThreadStatement } from '../../core/layouts/warp-ir.js';

export interface Counts {
  barriers: number;
  shuffles: number;
  /** Statements issued, once for a workgroup however many of its threads run them. */
  statements: number;
}

const several = -1;

/** Who has used each cell since the last barrier. */
class RaceDetector {
  private readonly readers = new Map<number | string, number>();
  private readonly writers = new Map<number | string, number>();

  touch(cell: number | string, thread: number, writes: boolean): void {
    const [reader = thread, writer = thread] = [this.readers.get(cell), this.writers.get(cell)];
    if (writer !== thread || (writes && reader !== thread)) throw new Error(`Threads race for cell ${cell}.`);
    if (writes) this.writers.set(cell, thread);
    else this.readers.set(cell, reader === thread ? thread : several);
  }

  barrier(): void {
    this.readers.clear();
    this.writers.clear();
  }
}

export class Lockstep {
  private readonly threads: number[];
  private readonly values: Float64Array[];
  private readonly locals: Float64Array[];
  private readonly shared: Float64Array;
  private readonly inWorkgroup = new RaceDetector();
  private readonly inBuffers = new RaceDetector();
  private first = 0;

  constructor(
    private readonly kernel: WarpKernel,
    private readonly tables: ReadonlyMap<string, Table>,
    private readonly counts: Counts,
  ) {
    const { width, warps, sharedLength } = kernel.workgroup;
    const size = width * warps;
    this.threads = Array.from({ length: size }, (_, thread) => thread);
    this.values = kernel.values.map(({ constant = NaN }) =>
      new Float64Array(size).fill(Math.fround(constant)),
    );
    this.locals = kernel.locals.map(() => new Float64Array(size));
    this.shared = new Float64Array(warps * sharedLength);
  }

  run(): void {
    const { rows } = this.tables.get(this.kernel.outputs[0])!;
    for (this.first = 0; this.first < rows; this.first += this.kernel.workgroup.warps) {
      this.shared.fill(NaN);
      this.inWorkgroup.barrier();
      this.inBuffers.barrier();
      this.block(this.kernel.body, this.threads);
    }
  }

  private warpOf(thread: number): number {
    return Math.floor(thread / this.kernel.workgroup.width);
  }

  /** Returns the threads that have not left by an exit. */
  private block(block: ThreadBlock, entering: readonly number[]): readonly number[] {
    let active = entering;
    for (const statement of block) {
      if (active.length === 0) break;
      this.counts.statements++;
      if (statement.kind === 'exit')
        active = active.filter((thread) => !this.values[statement.condition][thread]);
      else this.statement(statement, active);
    }
    return active;
  }

  private meet(active: readonly number[], barriers: number, detector = this.inWorkgroup): void {
    if (active.length < this.threads.length)
      throw new Error('Only some threads reach a barrier or a shuffle.');
    this.counts.barriers += barriers;
    if (barriers > 0) detector.barrier();
  }

  private sharedCell(address: ValueId, thread: number, writes: boolean): number {
    const { sharedLength, spilled } = this.kernel.workgroup;
    const offset = this.values[address][thread];
    if (!(offset >= 0 && offset < sharedLength))
      throw new Error(`Address ${offset} is outside the warp's memory.`);
    const cell = this.warpOf(thread) * sharedLength + offset;
    (spilled ? this.inBuffers : this.inWorkgroup).touch(cell, thread, writes);
    return cell;
  }

  private bufferCell(buffer: string, row: number, column: number, thread: number, writes: boolean): number {
    const { rows, width } = this.tables.get(buffer)!;
    const cell = (rows === 1 && !writes ? 0 : row) * width + column;
    // A masked warp may load from anywhere, and makes no use of it.
    const own = row === this.first + this.warpOf(thread) && column >= 0 && column < width;
    if (own && this.kernel.outputs.includes(buffer))
      this.inBuffers.touch(`${buffer} ${row} ${column}`, thread, writes);
    return cell;
  }

  private statement(statement: Exclude<ThreadStatement, { kind: 'exit' }>, active: readonly number[]): void {
    const { values, locals, tables } = this;
    const { lanes, outputs, workgroup } = this.kernel;
    const { width, segment } = workgroup;
    const define = (id: ValueId, value: (thread: number) => number): void => {
      for (const thread of active) values[id][thread] = value(thread);
    };
    const instance = (thread: number): number => this.first + this.warpOf(thread);
    const ofWarp = (id: ValueId, thread: number): number[] =>
      Array.from(values[id].subarray(this.warpOf(thread) * width).subarray(0, lanes));

    switch (statement.kind) {
      case 'apply': {
        const [a, b = a, c = a] = statement.args.map((id) => values[id]);
        const { value } = operations[statement.op];
        return define(statement.id, (thread) => Math.fround(value(a[thread], b[thread], c[thread])));
      }
      case 'instance':
        return define(statement.id, instance);
      case 'lane':
        return define(statement.id, (thread) => thread % width);
      case 'occupied':
        return define(statement.id, (thread) => +(instance(thread) < tables.get(outputs[0])!.rows));
      case 'load': {
        const { id, buffer, row, column } = statement;
        const { data } = tables.get(buffer)!;
        return define(
          id,
          (t) => data[this.bufferCell(buffer, values[row][t], values[column][t], t, false)] ?? 0,
        );
      }
      case 'store': {
        const { buffer, column, value } = statement;
        const { data } = tables.get(buffer)!;
        for (const t of active)
          data[this.bufferCell(buffer, instance(t), values[column][t], t, true)] = values[value][t];
        return;
      }
      case 'declare':
        for (const thread of active) locals[statement.local][thread] = 0;
        return;
      case 'get':
        return define(statement.id, (thread) => locals[statement.local][thread]);
      case 'set':
        for (const thread of active) locals[statement.local][thread] = values[statement.value][thread];
        return;
      case 'read':
        return define(
          statement.id,
          (thread) => this.shared[this.sharedCell(statement.address, thread, false)],
        );
      case 'write':
        for (const t of active)
          this.shared[this.sharedCell(statement.address, t, true)] = values[statement.value][t];
        return;
      case 'barrier':
        return this.meet(
          active,
          1,
          statement.buffers || workgroup.spilled ? this.inBuffers : this.inWorkgroup,
        );
      case 'any': {
        // workgroupUniformLoad has a barrier on either side.
        this.meet(active, 2);
        const anywhere = active.some((thread) => thread % width === 0 && values[statement.condition][thread]);
        return define(statement.id, () => +anywhere);
      }
      case 'broadcast':
        this.meet(active, lanes <= segment ? 0 : 1);
        this.counts.shuffles += lanes <= segment ? 1 : 0;
        return define(
          statement.id,
          (t) => values[statement.value][t - (t % width) + values[statement.lane][t]],
        );
      case 'combine': {
        this.meet(active, partialCounts(lanes, segment).length - 1);
        this.counts.shuffles += Math.log2(segment);
        const pair = (a: number, b: number): number => Math.fround(operations[statement.op].value(a, b, 0));
        const { id, value } = statement;
        return define(id, (t) =>
          t % width === 0 ? reduceAsTree(ofWarp(value, t), pair) : values[id][t - 1],
        );
      }
      default:
        return this.steer(statement, active);
    }
  }

  private steer(statement: ThreadStatement, entering: readonly number[]): void {
    const { values } = this;
    let active = entering;
    if (statement.kind === 'when') {
      const taken = (thread: number): boolean => values[statement.condition][thread] !== 0;
      const others = active.filter((thread) => !taken(thread));
      this.block(statement.body, active.filter(taken));
      this.block(statement.otherwise, others);
    } else if (statement.kind === 'loop') {
      for (let pass = 0; pass < statement.limit && active.length > 0; pass++)
        active = this.block(statement.body, active);
    } else if (statement.kind === 'range') {
      const { id, from, to, body } = statement;
      for (let pass = 0; active.length > 0; pass++) {
        for (const thread of active) values[id][thread] = values[from][thread] + pass;
        active = this.block(
          body,
          active.filter((thread) => values[id][thread] < values[to][thread]),
        );
      }
    } else throw new Error(`The warp layout left a ${statement.kind} statement.`);
  }
}
