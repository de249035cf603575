import type { Block, Kernel, StatementOf, ValueId } from '../../../core/ir/program.js';

/** A kernel seen as a solver: its main loop is the one whose length differs from instance to instance. */
export interface SolverShape {
  /** Present when all the rest stands under one `when`, as it does to skip instances that have ended. */
  readonly gate?: { readonly block: Block; readonly condition: ValueId };
  readonly setUp: Block;
  readonly main: StatementOf<'loop'>;
  readonly finish: Block;
}

function aroundLastLoop(block: Block): SolverShape | undefined {
  const main = block.findLast((statement) => statement.kind === 'loop');
  if (!main) return undefined;
  const position = block.indexOf(main);
  return { setUp: block.slice(0, position), main, finish: block.slice(position + 1) };
}

export function solverShapeOf({ body }: Kernel): SolverShape | undefined {
  const last = body.at(-1);
  if (last?.kind !== 'when' || last.otherwise.length > 0) return aroundLastLoop(body);
  const gated = aroundLastLoop(last.body);
  return (
    aroundLastLoop(body) ??
    (gated && { ...gated, gate: { block: body.slice(0, -1), condition: last.condition } })
  );
}
