/**
 * For kernels that are too large to unroll. Mesa's time to compile grows with the square of the number of
 * places that touch an array, so the zeros of a sparse matrix are stored by one loop.
 */
import { real } from '../../core/formula/tags.js';
import type { Block, BufferShape, Kernel, StatementOf } from '../../core/ir/program.js';
import { Rewriter } from '../../core/passes/rewriter.js';

class Roller extends Rewriter {
  protected override block(block: Block): void {
    for (let first = 0; first < block.length;) {
      const sets = this.setsFrom(block, first);
      const isZero = ({ value }: StatementOf<'set'>): boolean => Object.is(this.values[value], 0);
      if (this.coverAll(sets) && sets.filter(isZero).length > sets.length / 2) {
        this.clear(sets[0]);
        super.block(sets.filter((set) => !isZero(set)));
      } else super.block(sets.length > 0 ? sets : [block[first]]);
      first += Math.max(1, sets.length);
    }
  }

  /** The unbroken run of statements that set elements of one matrix at literal indices. */
  private setsFrom(block: Block, first: number): StatementOf<'set'>[] {
    const sets: StatementOf<'set'>[] = [];
    for (let at = first; at < block.length; at++) {
      const next = block[at];
      if (next.kind !== 'set' || next.index.length !== 2 || next.local !== (sets[0] ?? next).local) break;
      if (!this.integers(next.index).every((part) => typeof part === 'number')) break;
      sets.push(next);
    }
    return sets;
  }

  /** Whether they set each element exactly once. */
  private coverAll(sets: readonly StatementOf<'set'>[]): boolean {
    if (sets.length === 0) return false;
    const { lanes, locals } = this.source;
    const { shape } = locals[sets[0].local];
    const size = shape === 'matrix' ? lanes ** 2 : (lanes * (lanes + 1)) / 2;
    const places = sets.map(({ index }) => this.integers(index) as number[]);
    const names = places.map((place) =>
      String(shape === 'symmetric' ? place.toSorted((a, b) => a - b) : place),
    );
    return sets.length === size && new Set(names).size === size;
  }

  private clear({ local }: StatementOf<'set'>): void {
    const { recorder, source } = this;
    recorder.count('range', 0, source.lanes, (row) => {
      const end = source.locals[local].shape === 'symmetric' ? real`${row} + 1` : source.lanes;
      recorder.count('range', 0, end, (column) => recorder.set(this.locals[local], [row, column], 0));
    });
  }
}

export function rollUp(kernel: Kernel, buffers: readonly BufferShape[]): Kernel {
  return new Roller(kernel, buffers).run();
}
