/** How warps fill a workgroup. */

export interface WarpTarget {
  /** The fewest threads that a shuffle reaches: a power of two, and 1 on a device without subgroups. */
  readonly subgroupSize: number;
  /** Warps are packed until a workgroup has about this many threads. */
  readonly threads: number;
  /** How many numbers fit in a workgroup's memory. */
  readonly memory: number;
}

export interface Workgroup {
  /** The threads of one warp: its lanes, and idle ones that keep warps from straddling subgroups. */
  readonly width: number;
  readonly warps: number;
  /** How many neighbouring lanes shuffle among themselves. */
  readonly segment: number;
  /** How many numbers each warp shares, apart from those of votes and exchanges. */
  readonly sharedLength: number;
  /** Whether those are too many for workgroup memory, and lie in a buffer. */
  readonly spilled: boolean;
}

/** A vote, and two numbers a thread for exchanges. */
function overhead(width: number): number {
  return 1 + 2 * width;
}

/** Left for the emitter's own flags, and for alignment. */
const reserve = 32;

export function shapeWarp(lanes: number, { subgroupSize }: WarpTarget): Pick<Workgroup, 'width' | 'segment'> {
  const segment = Math.min(subgroupSize, 2 ** Math.ceil(Math.log2(lanes)));
  return { width: Math.ceil(lanes / segment) * segment, segment };
}

export function shapeWorkgroup(lanes: number, sharedLength: number, target: WarpTarget): Workgroup {
  const { width, segment } = shapeWarp(lanes, target);
  const fitting = Math.floor((target.memory - reserve) / (sharedLength + overhead(width)));
  const wanted = Math.max(1, Math.floor(target.threads / width));
  const spilled = fitting < 1;
  return { width, warps: spilled ? wanted : Math.min(wanted, fitting), segment, sharedLength, spilled };
}
