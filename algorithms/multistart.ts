/** The two halves of multistart that are not a solve: seeded starts that cover a region, and telling minima apart. */

export interface Region {
  readonly lower: ArrayLike<number>;
  readonly upper: ArrayLike<number>;
}

/** Numbers in (0, 1): a counter, scrambled by the finaliser of MurmurHash3. */
function uniforms(seed: number): () => number {
  const scramble = (word: number): number => {
    const first = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
    const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
    return (second ^ (second >>> 16)) >>> 0;
  };
  let counter = scramble(seed);
  return () => (scramble((counter = (counter + 0x9e3779b9) | 0)) + 0.5) / 2 ** 32;
}

/** A Latin hypercube: along every variable, each of `count` equal slices holds one start. Rows end to end. */
export function spreadStarts({ lower, upper }: Region, count: number, seed: number): Float64Array {
  const n = lower.length;
  const random = uniforms(seed);
  const starts = new Float64Array(count * n);
  for (let variable = 0; variable < n; variable++) {
    for (let slice = 0; slice < count; slice++) {
      const share = (slice + random()) / count;
      const row = Math.floor(random() * (slice + 1));
      starts[slice * n + variable] = starts[row * n + variable];
      starts[row * n + variable] = (1 - share) * lower[variable] + share * upper[variable];
    }
  }
  return starts;
}

/** A share of the region along each variable. One that starts at a single value has no width to go by. */
export function reachOf({ lower, upper }: Region, share: number): number[] {
  return Array.from(lower, (least, k) => share * (upper[k] - least || Math.abs(least) || 1));
}

/**
 * Bounds are often far wider than the minima lie apart, so this is a share of the size of the ends, where that is less.
 * It still covers how far polishing moved them, which is how uncertain they are.
 */
export function fittedReach(
  region: Region,
  share: number,
  ends: Float64Array,
  polished: Float64Array,
  rows: readonly number[],
): number[] {
  const n = region.lower.length;
  return reachOf(region, share).map((widest, k) => {
    const needed = rows.reduce((most, row) => {
      const [before, after] = [ends[row * n + k], polished[row * n + k]];
      return Math.max(most, share * Math.abs(after), Math.abs(after - before));
    }, share * widest);
    return Math.min(widest, needed);
  });
}

export interface Cluster {
  /** The row that came first. */
  readonly leader: number;
  readonly members: number[];
}

/** Takes the listed rows of `points` in order. One joins the first leader that is within `reach` along every variable. */
export function clusters(points: Float64Array, rows: readonly number[], reach: readonly number[]): Cluster[] {
  const n = reach.length;
  const random = uniforms(0);
  // Near points have near shadows on a line, so each is compared with the leaders in three cells of it.
  const direction = reach.map((length) => (length > 0 ? (1 + random()) / (2 * n * length) : 0));
  const cells = new Map<number, Cluster[]>();
  const found: Cluster[] = [];
  for (const row of rows) {
    const cell = Math.floor(direction.reduce((sum, part, k) => sum + part * points[row * n + k], 0));
    const isNear = ({ leader }: Cluster): boolean =>
      reach.every((length, k) => Math.abs(points[row * n + k] - points[leader * n + k]) <= length);
    const home =
      cells.get(cell)?.find(isNear) ?? cells.get(cell - 1)?.find(isNear) ?? cells.get(cell + 1)?.find(isNear);
    if (home) home.members.push(row);
    else {
      found.push({ leader: row, members: [row] });
      if (!cells.has(cell)) cells.set(cell, []);
      cells.get(cell)!.push(found.at(-1)!);
    }
  }
  return found;
}
