/**
 * Questions about statements that passes and emitters share. Code that runs for each statement avoids `for … of` and
 * array destructuring: a first compile runs in the engine's interpreter, where their iterators make much garbage.
 */
import type { Block, Kernel, Statement, ValueId } from './program.js';

const nothing: readonly never[] = [];

/** The blocks directly inside a statement. */
export function blocksOf(statement: Statement): readonly Block[] {
  if (statement.kind === 'when') return [statement.body, statement.otherwise];
  return 'body' in statement ? [statement.body] : nothing;
}

/** The values that a statement reads, leaving out those read in its blocks. */
export function operandsOf(statement: Statement): readonly ValueId[] {
  switch (statement.kind) {
    case 'apply':
      return statement.args;
    case 'load':
      return [statement.row, statement.column];
    case 'store':
      return [statement.column, statement.value];
    case 'get':
      return statement.index;
    case 'set':
      return [...statement.index, statement.value];
    case 'when':
    case 'exit':
      return [statement.condition];
    case 'range':
    case 'lanes':
      return [statement.from, statement.to];
    default:
      return nothing;
  }
}

/** Visits every statement in program order, each before those inside it. */
export function walk(block: Block, visit: (statement: Statement) => void): void {
  for (let place = 0; place < block.length; place++) {
    const statement = block[place];
    visit(statement);
    if ('body' in statement) walk(statement.body, visit);
    if (statement.kind === 'when') walk(statement.otherwise, visit);
  }
}

export function countStatements(block: Block): number {
  let count = 0;
  walk(block, () => count++);
  return count;
}

/** Marks the integers that depend on no data, and so are the same in every instance. */
export function staticIntegers({ values, body }: Kernel): boolean[] {
  const marked = values.map(({ type, constant }) => type === 'int' && constant !== undefined);
  walk(body, (statement) => {
    const derived = statement.kind === 'apply' || statement.kind === 'range' || statement.kind === 'lanes';
    if (derived && values[statement.id].type === 'int') {
      marked[statement.id] = operandsOf(statement).every((operand) => marked[operand]);
    }
  });
  return marked;
}

/** Combines items in the order of a shuffle-down reduction: each round folds the upper half onto the lower. */
export function reduceAsTree<T>(items: readonly T[], combine: (a: T, b: T) => T): T {
  const lanes = [...items];
  for (let offset = 2 ** Math.ceil(Math.log2(lanes.length)) / 2; offset >= 1; offset /= 2) {
    for (let lane = 0; lane + offset < lanes.length; lane++)
      lanes[lane] = combine(lanes[lane], lanes[lane + offset]);
    lanes.length = offset;
  }
  return lanes[0];
}

export interface WorkEstimate {
  readonly total: number;
  /** The share of one run of a `range` or `lanes` statement. */
  of(loop: Statement): number;
}

/**
 * Roughly how many statements one instance runs, for sizing chunks and dispatches. It counts each `loop`
 * as one pass, which a caller scales by the passes that it expects, and each range of unknown length as `dataPasses`.
 */
export function estimateWork(kernel: Kernel, dataPasses = 1): WorkEstimate {
  const isStatic = staticIntegers(kernel);
  const loops = new Map<Statement, number>();
  const ofBlock = (block: Block): number => block.reduce((sum, statement) => sum + ofStatement(statement), 0);
  const ofStatement = (statement: Statement): number => {
    if (statement.kind === 'reduce') return kernel.lanes;
    if (!('body' in statement)) return 1;
    const inside = blocksOf(statement).reduce((sum, inner) => sum + ofBlock(inner), 0);
    if (statement.kind !== 'range' && statement.kind !== 'lanes') return 1 + inside;
    const [from, to] = [kernel.values[statement.from].constant, kernel.values[statement.to].constant];
    const expected =
      kernel.values[statement.id].passes ?? (isStatic[statement.id] ? kernel.lanes / 2 : dataPasses);
    const work = inside * (from === undefined || to === undefined ? expected : Math.max(0, to - from));
    loops.set(statement, work);
    return work;
  };
  return { total: ofBlock(kernel.body), of: (loop) => loops.get(loop)! };
}
