import type { Block, Kernel, Statement } from '../ir/program.js';
import { blocksOf, operandsOf } from '../ir/walk.js';

/** Keeps only what leads to a store. */
export function removeDeadCode(kernel: Kernel): Kernel {
  const definitions = new Array<Statement | undefined>(kernel.values.length);
  const writers: Statement[][] = kernel.locals.map(() => []);
  const parents = new Map<Statement, Statement | undefined>();
  const pending: Statement[] = [];

  const index = (block: Block, parent?: Statement): void => {
    for (const statement of block) {
      parents.set(statement, parent);
      if ('id' in statement) definitions[statement.id] = statement;
      else if ('local' in statement) writers[statement.local].push(statement);
      else if (statement.kind === 'store') pending.push(statement);
      for (const inner of blocksOf(statement)) index(inner, statement);
    }
  };
  index(kernel.body);

  const live = new Set<Statement>(pending);
  const keep = (statement: Statement | undefined): void => {
    if (!statement || live.has(statement)) return;
    live.add(statement);
    pending.push(statement);
  };
  for (let statement = pending.pop(); statement; statement = pending.pop()) {
    keep(parents.get(statement));
    for (const operand of operandsOf(statement)) keep(definitions[operand]);
    if (statement.kind === 'get' || statement.kind === 'reduce')
      writers[statement.local].splice(0).forEach(keep);
    if (statement.kind === 'loop') for (const inner of statement.body) if (inner.kind === 'exit') keep(inner);
  }

  const prune = (block: Block): Block =>
    block
      .filter((statement) => live.has(statement))
      .map((statement) => {
        if (statement.kind === 'when')
          return { ...statement, body: prune(statement.body), otherwise: prune(statement.otherwise) };
        return 'body' in statement ? { ...statement, body: prune(statement.body) } : statement;
      });
  return { ...kernel, body: prune(kernel.body) };
}
