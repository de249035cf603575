/** Which loops the serial layout unrolls, and what that lets it do with each local. */
import type { Block, Kernel, LocalId, Statement, StatementOf } from '../ir/program.js';
import { blocksOf, operandsOf } from '../ir/walk.js';

export type Counted = StatementOf<'range' | 'lanes'>;

/**
 * `values`: set only in the block that declares it, so it needs no storage at all.
 * `cells`: every index folds, so each element becomes a scalar. `array`: indexed at run time.
 */
export type Treatment = 'values' | 'cells' | 'array';

export interface UnrollPlan {
  readonly unrolled: ReadonlySet<Statement>;
  readonly treatments: readonly Treatment[];
  /** The locals that each remaining loop sets, whose contents are unknown at its top. */
  readonly setInside: ReadonlyMap<Statement, ReadonlySet<LocalId>>;
}

/** `wanted` is asked about each loop whose bounds fold to literals. */
export function planUnrolling(kernel: Kernel, wanted: (loop: Counted) => boolean): UnrollPlan {
  const folds = kernel.values.map(({ constant }) => constant !== undefined);
  const unrolled = new Set<Statement>();
  const treatments = kernel.locals.map((): Treatment => 'values');
  const setInside = new Map<Statement, Set<LocalId>>();
  const homes: (Statement | undefined)[] = [];

  const visit = (block: Block, around: readonly Statement[]): void => {
    for (const statement of block) {
      const { kind } = statement;
      if (kind === 'apply' || kind === 'range' || kind === 'lanes') {
        folds[statement.id] =
          operandsOf(statement).every((id) => folds[id]) && (kind === 'apply' || wanted(statement));
        if (kind !== 'apply' && folds[statement.id]) unrolled.add(statement);
      }
      if (kind === 'declare') homes[statement.local] = around.at(-1);
      if ((kind === 'get' || kind === 'set') && !statement.index.every((id) => folds[id])) {
        treatments[statement.local] = 'array';
      }
      if (kind === 'set') {
        const { local } = statement;
        if (treatments[local] === 'values' && homes[local] !== around.at(-1)) treatments[local] = 'cells';
        for (const outer of around)
          setInside.set(outer, (setInside.get(outer) ?? new Set<LocalId>()).add(local));
      }
      for (const inner of blocksOf(statement))
        visit(inner, unrolled.has(statement) ? around : [...around, statement]);
    }
  };
  visit(kernel.body, []);
  return { unrolled, treatments, setInside };
}
