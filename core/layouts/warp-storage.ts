/** Where the warp layout keeps each vector and matrix: in the lanes' registers, or in memory that they share. */
import type { Block, Kernel, LocalId, Statement, ValueId } from '../ir/program.js';
import { blocksOf } from '../ir/walk.js';

export interface StoragePlan {
  /** The first address of each local in shared memory. Locals whose lives do not overlap may have the same. */
  readonly addresses: ReadonlyMap<LocalId, number>;
  /** How many numbers a warp shares. */
  readonly length: number;
}

/** Positions in program order. */
interface Span {
  start: number;
  end: number;
}

interface Usage {
  /** How many loops stand round its declaration. */
  readonly depth: number;
  /** Each use, widened to any loop that carries the local from one pass to the next. */
  readonly spans: Span[];
  /** The blocks that read one lane's element for all lanes, once for each read. */
  readonly broadcasts: Block[];
  readonly uniformlySetIn: Set<Block>;
  readAcrossLanes: boolean;
}

function findUsage({ body }: Kernel): Map<LocalId, Usage> {
  const usages = new Map<LocalId, Usage>();
  let position = 0;

  const note = (statement: Statement, block: Block, loops: readonly Span[], lane?: ValueId): void => {
    if (!('local' in statement)) return;
    if (statement.kind === 'declare') {
      const depth = loops.length;
      const unused = { spans: [], broadcasts: [], uniformlySetIn: new Set<Block>(), readAcrossLanes: false };
      usages.set(statement.local, { depth, ...unused });
      return;
    }
    const usage = usages.get(statement.local)!;
    usage.spans.push(loops[usage.depth] ?? { start: position, end: position });
    if (statement.kind === 'set' && lane === undefined) usage.uniformlySetIn.add(block);
    if (statement.kind !== 'get') return;
    if (lane === undefined) usage.broadcasts.push(block);
    else if (statement.index[0] !== lane) usage.readAcrossLanes = true;
  };

  const visit = (block: Block, loops: readonly Span[], lane?: ValueId): void => {
    for (const statement of block) {
      const span = { start: ++position, end: position };
      note(statement, block, loops, lane);
      for (const inner of blocksOf(statement)) {
        const around = statement.kind === 'when' ? loops : [...loops, span];
        visit(inner, around, statement.kind === 'lanes' ? statement.id : lane);
      }
      span.end = position;
    }
  };
  visit(body, []);
  return usages;
}

/**
 * A broadcast that is not a shuffle costs a barrier. That beats shared memory, which would cost two, only
 * where the element is read and set in turn, as in a triangular solve.
 */
function staysInRegisters(
  { readAcrossLanes, broadcasts, uniformlySetIn }: Usage,
  shuffled: boolean,
): boolean {
  if (readAcrossLanes) return false;
  const inTurn = broadcasts.every((block) => uniformlySetIn.has(block));
  return shuffled || (inTurn && new Set(broadcasts).size === broadcasts.length);
}

/** A vector has room for all `width` threads of a warp. `shuffled` says that a shuffle reaches them all. */
export function planStorage(kernel: Kernel, width: number, shuffled: boolean): StoragePlan {
  const shared: (Span & { local: LocalId; size: number })[] = [];
  for (const [local, usage] of findUsage(kernel)) {
    const { shape } = kernel.locals[local];
    if (shape === 'scalar' || (shape === 'vector' && staysInRegisters(usage, shuffled))) continue;
    shared.push({
      local,
      size: shape === 'vector' ? width : kernel.lanes ** 2,
      start: usage.spans.reduce((least, { start }) => Math.min(least, start), Infinity),
      end: usage.spans.reduce((most, { end }) => Math.max(most, end), 0),
    });
  }

  const addresses = new Map<LocalId, number>();
  const regions: { address: number; size: number; busyUntil: number }[] = [];
  let length = 0;
  for (const { local, size, start, end } of shared.sort((a, b) => a.start - b.start)) {
    let region = regions.find((other) => other.size === size && other.busyUntil < start);
    if (!region) {
      regions.push((region = { address: length, size, busyUntil: end }));
      length += size;
    }
    region.busyUntil = end;
    addresses.set(local, region.address);
  }
  return { addresses, length };
}
