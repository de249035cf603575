/** Rewrites a kernel so that any subset of its instances can run alone, on just their rows. */
import type { Block, BufferShape, Kernel, Program, Statement, ValueId } from '../../core/ir/program.js';
import { estimateWork, operandsOf, walk } from '../../core/ir/walk.js';

export interface SplitKernel {
  /** The rewritten kernel alone, with the buffers that it touches. */
  readonly program: Program;
  readonly name: string;
  readonly outputs: readonly BufferShape[];
  /** Buffers that are touched only at the instance's own row, the outputs among them. A shard takes its rows of these. */
  readonly sliced: readonly BufferShape[];
  /** Buffers that every shard needs in full. */
  readonly whole: readonly BufferShape[];
  /** A further buffer, with each instance's number in the whole batch, for a kernel that needs to know it. */
  readonly numbers?: BufferShape;
  /** Whether it has a `loop`, so that instances differ in length. */
  readonly iterates: boolean;
  /** As `estimateWork` counts it. */
  readonly work: number;
}

function mapBlock(block: Block, replace: (statement: Statement) => readonly Statement[]): Block {
  return block.flatMap((statement) => {
    if (statement.kind === 'when') {
      const [body, otherwise] = [statement.body, statement.otherwise].map((part) => mapBlock(part, replace));
      return { ...statement, body, otherwise };
    }
    return 'body' in statement
      ? { ...statement, body: mapBlock(statement.body, replace) }
      : replace(statement);
  });
}

/** The value that stood for the instance is loaded from `numbers`, and a new one picks the rows of sliced buffers. */
function renumbered(kernel: Kernel, numbers: string, isSliced: (buffer: string) => boolean): Kernel {
  const values = [...kernel.values];
  const column = values.push({ type: 'int', constant: 0 }) - 1;
  const placeInShard = new Map<ValueId, ValueId>();
  const body = mapBlock(kernel.body, (statement) => {
    if (statement.kind === 'load' && isSliced(statement.buffer))
      return [{ ...statement, row: placeInShard.get(statement.row)! }];
    if (statement.kind !== 'instance') return [statement];
    const row = values.push({ type: 'int' }) - 1;
    placeInShard.set(statement.id, row);
    return [
      { kind: 'instance', id: row },
      { kind: 'load', id: statement.id, buffer: numbers, row, column },
    ];
  });
  return { ...kernel, values, body };
}

export function splitKernel({ precision, buffers }: Program, kernel: Kernel): SplitKernel {
  const instances = new Set<ValueId>();
  const [touched, gathered] = [new Set(kernel.outputs), new Set<string>()];
  let iterates = false;
  walk(kernel.body, (statement) => {
    if (statement.kind === 'instance') instances.add(statement.id);
    if (statement.kind === 'loop') iterates = true;
    if (statement.kind !== 'load') return;
    touched.add(statement.buffer);
    if (!instances.has(statement.row)) gathered.add(statement.buffer);
  });
  const isSliced = (buffer: string): boolean => !gathered.has(buffer);

  let needsNumber = false;
  walk(kernel.body, (statement) => {
    const isOwnRow = statement.kind === 'load' && isSliced(statement.buffer);
    needsNumber ||= (isOwnRow ? [statement.column] : operandsOf(statement)).some((id) => instances.has(id));
  });

  const used = buffers.filter(({ name }) => touched.has(name));
  let freeName = 'instanceNumbers';
  while (touched.has(freeName)) freeName += 'X';
  const numbers: BufferShape | undefined = needsNumber
    ? { name: freeName, type: 'int', width: 1 }
    : undefined;
  return {
    program: {
      precision,
      buffers: numbers ? [...used, numbers] : used,
      kernels: [numbers ? renumbered(kernel, numbers.name, isSliced) : kernel],
    },
    name: kernel.name,
    outputs: used.filter(({ name }) => kernel.outputs.includes(name)),
    sliced: used.filter(({ name }) => isSliced(name)),
    whole: used.filter(({ name }) => !isSliced(name)),
    numbers,
    iterates,
    work: estimateWork(kernel).total,
  };
}
