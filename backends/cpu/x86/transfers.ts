/**
 * Moves cells between rows in memory and the slots of vectors. The processor's gather and scatter are slow on AMD, and
 * on Intel since the microcode against Downfall. So 128 bits of each row go into a part of a vector, and
 * shuffles within the parts transpose them. That reads up to three cells past a row, for which buffers leave room.
 */
import type { Cell, Register } from '../simd/target.js';
import { type Assembler, type Memory, memory, type Operand } from './assembler.js';
import { gpr, scalars } from './encodings.js';
import { memoryBase, type vectorForms, type VectorUnit } from './forms.js';
import type { Recorder } from './recorder.js';
import { type Emit, form, type Form } from './steps.js';

const partBytes = 16;

export class Transfers {
  /** How many cells a part has. That many vectors make a square, which is transposed as one. */
  private readonly side: number;
  private readonly parts: number;

  constructor(
    private readonly recorder: Recorder,
    private readonly unit: VectorUnit,
    private readonly forms: ReturnType<typeof vectorForms>,
  ) {
    this.side = partBytes / unit.float.bytes;
    this.parts = unit.width / partBytes;
  }

  /** Returns the vectors of `length` neighbouring cells, and maybe more. */
  load(length: number, cell: Cell): Register[] {
    const { recorder, side } = this;
    const squares = Array.from({ length: Math.ceil(length / side) }, () =>
      Array.from({ length: side }, () => recorder.register('vector', 'value')),
    );
    recorder.add(
      form(this.fetch(cell.spread), { mustBeInMemory: 0 }),
      squares.flat(),
      readsOf(cell),
      cell.offset,
    );
    return squares.flatMap((square) => this.transposed(square));
  }

  /** Reads a cell that is the same for all slots, `place` cells on from the one given. */
  loadShared(to: Register, cell: Cell, place: number): void {
    const { table, width, float } = this.unit;
    const isInteger = this.recorder.kinds[to] === 'integer';
    const emit: Emit = (code, { 0: register }, from, offset) => {
      const source = memory(baseOf(code, from[1]), offset, from[0] as number);
      code.vector(isInteger ? table.toInteger : table.broadcast, isInteger ? 16 : width, register, 0, source);
    };
    this.recorder.add(form(emit), [to], readsOf(cell), cell.offset + place * float.bytes);
  }

  store(from: readonly Register[], cell: Cell): void {
    const { recorder, side } = this;
    const whole = from.length - (from.length % side);
    const rows: Register[] = [];
    for (let first = 0; first < whole; first += side)
      rows.push(...this.transposed(from.slice(first, first + side)));
    const place = readsOf(cell);
    const traits: Partial<Form> = { mustBeInMemory: 0, overlap: 'apart', hasEffect: true };
    if (whole > 0)
      recorder.add(form(this.putSquares(place.length), traits), [], [...place, ...rows], cell.offset);
    for (let column = whole; column < from.length; column++) {
      const offset = cell.offset + column * this.unit.float.bytes;
      recorder.value('vector', form(this.putColumn(place.length), traits), [...place, from[column]], offset);
    }
  }

  private transposed(square: readonly Register[]): Register[] {
    const { lowSingles, highSingles, lowDoubles, highDoubles } = this.forms;
    const mix = (shuffles: Form[], a: Register, b: Register): Register[] =>
      shuffles.map((shuffle) => this.recorder.value('vector', shuffle, [a, b]));
    if (square.length === 2) return mix([lowDoubles, highDoubles], square[0], square[1]);
    const [upper, lower] = [0, 2].map((row) => mix([lowSingles, highSingles], square[row], square[row + 1]));
    return [0, 1].flatMap((half) => mix([lowDoubles, highDoubles], upper[half], lower[half]));
  }

  /** Puts a slot's address into rax. `addresses` is a vector of indices in memory. */
  private address(code: Assembler, addresses: Operand, slot: number): void {
    const { base, displacement } = addresses as Memory;
    code.scalar(scalars.load, gpr.rax, memory(base, displacement + slot * this.unit.float.bytes));
  }

  private fetch(spread: number | undefined): Emit {
    const { side, parts } = this;
    const { table, width } = this.unit;
    return (code, to, from, offset) => {
      const base = baseOf(code, from[1]);
      const source = (vector: number): Memory =>
        memory(base, offset + partBytes * Math.floor(vector / side), gpr.rax);
      const done = { position: 0 };
      for (let slot = 0; slot < side * parts; slot++) {
        const part = Math.floor(slot / side);
        this.address(code, from[0], slot);
        for (let vector = slot % side; vector < to.length; vector += side) {
          if (part === 0) code.vector(table.broadcastPart, width, to[vector], 0, source(vector));
          else code.vector(table.insertPart, width, to[vector], to[vector], source(vector), part);
        }
        if (slot !== side - 1 || spread === undefined) continue;
        // If all slots have the same row, the broadcasts have done everything.
        code.scalar(scalars.compareImmediate, 0, memory(memoryBase, spread), 0);
        code.jump(done, 'e');
      }
      code.mark(done);
    };
  }

  /** The vectors are the reads from `first` on. */
  private putSquares(first: number): Emit {
    const { side, parts } = this;
    const { table, width } = this.unit;
    return (code, _, from, offset) => {
      const base = baseOf(code, first > 1 ? from[1] : undefined);
      for (let slot = 0; slot < side * parts; slot++) {
        const part = Math.floor(slot / side);
        this.address(code, from[0], slot);
        for (let vector = slot % side; first + vector < from.length; vector += side) {
          const target = memory(base, offset + partBytes * Math.floor(vector / side), gpr.rax);
          const source = from[first + vector] as number;
          if (part === 0) code.vector(table.store, partBytes, source, 0, target);
          else code.vector(table.extractPart, width, source, 0, target, part);
        }
      }
    };
  }

  private putColumn(first: number): Emit {
    const { side, parts } = this;
    const { table, width } = this.unit;
    return (code, { 0: spare }, from, offset) => {
      const target = memory(baseOf(code, first > 1 ? from[1] : undefined), offset, gpr.rax);
      for (let part = 0; part < parts; part++) {
        const source = part === 0 ? (from[first] as number) : spare;
        if (part > 0) code.vector(table.extractPart, width, from[first] as number, 0, spare, part);
        for (let place = 0; place < side; place++) {
          this.address(code, from[0], part * side + place);
          if (side === 4) code.vector(table.storeSingle, partBytes, source, 0, target, place);
          else
            code.vector(
              place === 0 ? table.storeLowDouble : table.storeHighDouble,
              partBytes,
              source,
              0,
              target,
            );
        }
      }
    };
  }
}

function readsOf({ address, shift }: Cell): Register[] {
  return shift === undefined ? [address] : [address, shift];
}

/** The register that holds the start of the session's memory plus the shift. */
function baseOf(code: Assembler, shift: Operand | undefined): number {
  if (shift === undefined) return memoryBase;
  code.scalar(scalars.address, gpr.rdx, memory(memoryBase, 0, shift as number));
  return gpr.rdx;
}
