/**
 * A session that hands its heavy kernels to Web Workers. Shared memory needs cross-origin isolation, so the
 * buffers stay with the caller, and each range of instances takes along a copy of what it uses.
 */
import type { RunOptions, Session } from '../../core/backend.js';
import type { Kernel, ValueId } from '../../core/ir/program.js';
import { walk } from '../../core/ir/walk.js';
import type { Send, WorkerPool } from './browser-pool.js';
import type { Order, Patch, Span } from './browser-worker.js';
import type { CpuSession, SessionParts } from './session.js';
import { addressOf, cursorAddress } from './directory.js';

/** In statements: a few round trips to a worker at least, and at most what an abort may wait for. */
const [smallestShared, smallestRange, largestRange] = [4e6, 1e6, 1e8];
/** A solver passes over its data many times, which the count of its statements does not show. */
const workOfSolvedNumber = 50;

interface Uses {
  /** Buffers that an instance may read in rows other than its own. */
  readonly anywhere: ReadonlySet<string>;
  readonly all: readonly string[];
  readonly loops: boolean;
}

const knownUses = new WeakMap<Kernel, Uses>();

function usesOf(kernel: Kernel): Uses {
  if (knownUses.has(kernel)) return knownUses.get(kernel)!;
  const [anywhere, all, ownRow] = [new Set<string>(), new Set(kernel.outputs), new Set<ValueId>()];
  let loops = false;
  walk(kernel.body, (statement) => {
    loops ||= statement.kind === 'loop';
    if (statement.kind === 'instance') ownRow.add(statement.id);
    if (statement.kind !== 'load') return;
    all.add(statement.buffer);
    if (!ownRow.has(statement.row)) anywhere.add(statement.buffer);
  });
  knownUses.set(kernel, { anywhere, all: [...all], loops });
  return usesOf(kernel);
}

export class RelayedSession implements Session {
  private readonly parts: SessionParts;
  private relaying: Promise<unknown> | undefined;

  constructor(
    private readonly local: CpuSession,
    private readonly pool: WorkerPool,
  ) {
    this.parts = local.parts;
  }

  write(buffer: string, data: ArrayLike<number>): void {
    this.local.write(buffer, data);
  }

  read(buffer: string, target?: Float64Array): Promise<Float64Array> {
    return this.local.read(buffer, target);
  }

  async run(sequence: readonly string[], { repeat = 1, signal }: RunOptions = {}): Promise<void> {
    const heavy = sequence.map((kernel) => this.workOf(kernel) >= smallestShared);
    if (!heavy.includes(true)) return this.local.run(sequence, { repeat, signal });
    // Refuses a session that has been disposed.
    await this.local.run([], { signal });
    for (let pass = 0; pass < repeat; pass++) {
      for (const [position, kernel] of sequence.entries()) {
        if (heavy[position] && !this.pool.broken) await (this.relaying = this.relay(kernel, signal));
        else await this.local.run([kernel], { signal });
      }
    }
  }

  dispose(): void {
    // The memory is reused, so no answer may still be on its way to it.
    const release = (): void => this.local.dispose();
    if (this.relaying) this.relaying.then(release, release);
    else release();
  }

  private workOf(kernel: string): number {
    const { allocation, code } = this.parts;
    const { all, loops } = usesOf(allocation.kernel(kernel));
    const instances = allocation.instances(kernel);
    const numbers = loops && instances > 0 ? all.reduce((sum, name) => sum + allocation.length(name), 0) : 0;
    return instances * code.profiles.get(kernel)!.work + workOfSolvedNumber * numbers;
  }

  private async relay(kernel: string, signal?: AbortSignal): Promise<void> {
    const { pool, parts } = this;
    const instances = parts.allocation.instances(kernel);
    const { slots } = parts.code.profiles.get(kernel)!;
    const work = this.workOf(kernel) / instances;
    let next = 0;
    const serve = async (send: Send): Promise<void> => {
      for (let isFirst = true; next < instances && !signal?.aborted; isFirst = false) {
        // Ranges shrink, so that the workers end together.
        const share = Math.max((instances - next) / (2 * pool.size), smallestRange / work);
        const first = next;
        const end = (next = Math.min(
          instances,
          first + slots * Math.ceil(Math.min(share, largestRange / work) / slots),
        ));
        const answer = pool.broken ? undefined : await send(this.orderFor(kernel, first, end, isFirst));
        if (answer) this.apply(answer);
        else this.runHere(kernel, first, end);
      }
    };
    await Promise.all(Array.from({ length: pool.size }, () => pool.borrow(serve)));
    signal?.throwIfAborted();
  }

  private orderFor(name: string, first: number, end: number, isFirst: boolean): Order {
    const { allocation, code, memory, scratch, views } = this.parts;
    const kernel = allocation.kernel(name);
    const { anywhere, all } = usesOf(kernel);
    const rowsOf = (buffer: string, from: number, to: number): Span => {
      const { byteOffset, BYTES_PER_ELEMENT } = views.get(buffer)!;
      const rowBytes = BYTES_PER_ELEMENT * allocation.buffer(buffer).width;
      return { address: byteOffset + from * rowBytes, length: (to - from) * rowBytes };
    };
    const spans = all.flatMap((buffer) => {
      const isWhole = anywhere.has(buffer) || allocation.rows[buffer] < allocation.instances(name);
      if (!isWhole) return [rowsOf(buffer, first, end)];
      return isFirst ? [rowsOf(buffer, 0, allocation.rows[buffer])] : [];
    });
    const directory = { address: 0, length: addressOf(allocation.program.buffers.length) };
    const copyOf = ({ address, length }: Span): Patch => ({
      address,
      bytes: new Uint8Array(memory.buffer, address, length).slice(),
    });
    return {
      setUp: isFirst
        ? { module: code.portable as WebAssembly.Module, bytes: memory.buffer.byteLength }
        : undefined,
      patches: [...[directory, ...spans].map(copyOf), cursorAt(first)],
      kernel: name,
      args: [first, end, scratch],
      results: kernel.outputs.map((buffer) => rowsOf(buffer, first, end)),
    };
  }

  private apply(patches: readonly Patch[]): void {
    for (const { address, bytes } of patches) new Uint8Array(this.parts.memory.buffer).set(bytes, address);
  }

  private runHere(kernel: string, first: number, end: number): void {
    this.apply([cursorAt(first)]);
    this.parts.kernels[kernel](first, end, this.parts.scratch);
  }
}

/** A solver takes its instances from the cursor, and from its range only their number. */
function cursorAt(instance: number): Patch {
  return { address: cursorAddress, bytes: new Uint8Array(Int32Array.of(instance).buffer) };
}
