/** A sparse symmetric matrix of 4 × 4 blocks, factored in place as LDLᵀ. It pivots only inside a block. */
import type { Pattern } from './ordering.js';

export const BLOCK = 4;
const CELLS = BLOCK * BLOCK;

export class BlockMatrix {
  private readonly cells: Float64Array;
  /** The column under elimination, before it is divided by its pivot. */
  private readonly column: Float64Array;

  constructor(private readonly pattern: Pattern) {
    const { starts, rows } = pattern;
    this.cells = new Float64Array(CELLS * rows.length);
    const longest = starts.reduce((most, start, k) => Math.max(most, start - (starts[k - 1] ?? 0)), 0);
    this.column = new Float64Array(CELLS * longest);
  }

  clear(): void {
    this.cells.fill(0);
  }

  /** Adds a block, given row by row from `first`, at (i, j). Off the diagonal, that implies its transpose at (j, i). */
  add(i: number, j: number, block: Float64Array, first: number = 0): void {
    const { rank, starts, rows } = this.pattern;
    let entry = starts[Math.min(rank[i], rank[j])];
    while (rows[entry] !== Math.max(rank[i], rank[j])) entry++;
    const down = rank[i] >= rank[j] ? BLOCK : 1;
    const across = BLOCK + 1 - down;
    for (let r = 0; r < BLOCK; r++) {
      for (let c = 0; c < BLOCK; c++)
        this.cells[CELLS * entry + r * down + c * across] += block[first + r * BLOCK + c];
    }
  }

  /**
   * Leaves D⁻¹ on the diagonal and L below, and returns the number of negative eigenvalues. A singular matrix leaves
   * numbers that are not finite.
   */
  factor(): number {
    let negatives = 0;
    const { cells, column } = this;
    const { starts, rows } = this.pattern;
    for (let k = 0; k + 1 < starts.length; k++) {
      const [first, end] = [starts[k] + 1, starts[k + 1]];
      negatives += countNegatives(cells, CELLS * starts[k]);
      invert(cells, CELLS * starts[k]);
      for (let at = CELLS * first; at < CELLS * end; at++) {
        column[at - CELLS * first] = -cells[at];
        cells[at] = 0;
      }
      for (let i = first; i < end; i++)
        subtractProduct(cells, CELLS * i, column, CELLS * (i - first), CELLS * starts[k]);
      for (let at = 0; at < CELLS * (end - first); at++) column[at] = -column[at];
      for (let j = first; j < end; j++) {
        let target = starts[rows[j]];
        for (let i = j; i < end; i++) {
          while (rows[target] !== rows[i]) target++;
          subtractProduct(cells, CELLS * target, column, CELLS * (i - first), CELLS * j);
        }
      }
    }
    return negatives;
  }

  /** After `factor`, replaces the right-hand side by the solution. */
  solve(vector: Float64Array): void {
    const { cells } = this;
    const { rank, starts, rows } = this.pattern;
    const [y, x] = [new Float64Array(vector.length), new Float64Array(vector.length)];
    for (let at = 0; at < vector.length; at++) y[BLOCK * rank[at >> 2] + (at & 3)] = vector[at];
    for (let k = 0; k < rank.length; k++) {
      for (let at = 0; at < CELLS; at++)
        x[BLOCK * k + (at >> 2)] += cells[CELLS * starts[k] + at] * y[BLOCK * k + (at & 3)];
      for (let entry = starts[k] + 1; entry < starts[k + 1]; entry++)
        subtractImage(y, BLOCK * rows[entry], cells, CELLS * entry, BLOCK, 1, BLOCK * k);
    }
    for (let k = rank.length - 1; k >= 0; k--) {
      for (let entry = starts[k] + 1; entry < starts[k + 1]; entry++)
        subtractImage(x, BLOCK * k, cells, CELLS * entry, 1, BLOCK, BLOCK * rows[entry]);
    }
    for (let at = 0; at < vector.length; at++) vector[at] = x[BLOCK * rank[at >> 2] + (at & 3)];
  }
}

/** The block of `cells` at `target` −= the block of `left` at `a` × the transpose of the block of `cells` at `b`. */
function subtractProduct(
  cells: Float64Array,
  target: number,
  left: Float64Array,
  a: number,
  b: number,
): void {
  for (let c = 0; c < BLOCK; c++) {
    const b0 = cells[b + 4 * c];
    const b1 = cells[b + 4 * c + 1];
    const b2 = cells[b + 4 * c + 2];
    const b3 = cells[b + 4 * c + 3];
    for (let r = 0; r < CELLS; r += BLOCK) {
      cells[target + r + c] -=
        left[a + r] * b0 + left[a + r + 1] * b1 + left[a + r + 2] * b2 + left[a + r + 3] * b3;
    }
  }
}

/** The part of `vector` at `target` −= a block, read with these strides, × its part at `source`. */
function subtractImage(
  vector: Float64Array,
  target: number,
  cells: Float64Array,
  block: number,
  down: number,
  across: number,
  source: number,
): void {
  const v0 = vector[source];
  const v1 = vector[source + 1];
  const v2 = vector[source + 2];
  const v3 = vector[source + 3];
  for (let r = 0, at = block; r < BLOCK; r++, at += down) {
    vector[target + r] -=
      cells[at] * v0 + cells[at + across] * v1 + cells[at + 2 * across] * v2 + cells[at + 3 * across] * v3;
  }
}

const rest = new Float64Array(CELLS);

/** Of the eigenvalues of a symmetric block. Congruences keep their signs, so it eliminates, the largest pivot first. */
function countNegatives(cells: Float64Array, first: number): number {
  for (let at = 0; at < CELLS; at++) rest[at] = cells[first + at];
  let negatives = 0;
  for (let round = 0; round < BLOCK; round++) {
    let k = 0;
    let partner = 0;
    let largest = 0;
    for (let r = 0; r < BLOCK; r++) {
      for (let c = 0; c <= r; c++) {
        const size = Math.abs(rest[BLOCK * r + c]) * (r === c ? 3 : 1);
        if (size <= largest) continue;
        largest = size;
        k = r;
        partner = c;
      }
    }
    // Where an entry dwarfs the diagonal, adding its row and column to another moves it there.
    if (partner !== k) {
      for (let c = 0; c < BLOCK; c++) rest[BLOCK * k + c] += rest[BLOCK * partner + c];
      for (let r = 0; r < BLOCK; r++) rest[BLOCK * r + k] += rest[BLOCK * r + partner];
    }
    const pivot = rest[BLOCK * k + k];
    if (pivot < 0) negatives++;
    for (let r = 0; r < BLOCK; r++) {
      if (r === k) continue;
      const multiple = rest[BLOCK * r + k] / pivot;
      for (let c = 0; c < BLOCK; c++) rest[BLOCK * r + c] -= multiple * rest[BLOCK * k + c];
    }
    for (let at = 0; at < BLOCK; at++) rest[BLOCK * k + at] = rest[BLOCK * at + k] = 0;
  }
  return negatives;
}

const WIDE = 2 * BLOCK;
const tableau = new Float64Array(BLOCK * WIDE);

/** Gauss-Jordan with row pivoting, on a symmetric block. */
function invert(cells: Float64Array, at: number): void {
  const mean = (source: Float64Array, first: number, stride: number, r: number, c: number): number =>
    (source[first + r * stride + c] + source[first + c * stride + r]) / 2;
  for (let r = 0; r < BLOCK; r++) {
    for (let c = 0; c < BLOCK; c++) {
      tableau[r * WIDE + c] = mean(cells, at, BLOCK, r, c);
      tableau[r * WIDE + BLOCK + c] = r === c ? 1 : 0;
    }
  }
  for (let k = 0; k < BLOCK; k++) {
    let best = k;
    for (let r = k + 1; r < BLOCK; r++)
      if (Math.abs(tableau[r * WIDE + k]) > Math.abs(tableau[best * WIDE + k])) best = r;
    const pivot = tableau[best * WIDE + k];
    for (let c = k; c < WIDE; c++) {
      const value = tableau[best * WIDE + c] / pivot;
      tableau[best * WIDE + c] = tableau[k * WIDE + c];
      tableau[k * WIDE + c] = value;
    }
    for (let r = 0; r < BLOCK; r++) {
      const multiple = tableau[r * WIDE + k];
      if (r !== k) for (let c = k; c < WIDE; c++) tableau[r * WIDE + c] -= multiple * tableau[k * WIDE + c];
    }
  }
  for (let r = 0; r < BLOCK; r++)
    for (let c = 0; c < BLOCK; c++) cells[at + r * BLOCK + c] = mean(tableau, BLOCK, WIDE, r, c);
}
