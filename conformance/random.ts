/** Seeded inputs, on fast-check. */
import fc from 'fast-check';
import type { Precision } from '../core/index.js';
import { ConformanceError } from './check.js';

/** Each attempt at a smaller counterexample may compile a shader. */
const shrinkingMilliseconds = 3000;

/** Throws a `ConformanceError` with the failure on the smallest input found. */
export async function forAll<T>(
  seed: number,
  runs: number,
  inputs: fc.Arbitrary<T>,
  check: (input: T) => Promise<void>,
): Promise<void> {
  let deadline = Infinity;
  const property = fc.asyncProperty(inputs, async (input) => {
    if (performance.now() > deadline) return;
    try {
      await check(input);
    } catch (error) {
      deadline = Math.min(deadline, performance.now() + shrinkingMilliseconds);
      throw error;
    }
  });
  const {
    failed,
    errorInstance: cause,
    numRuns,
  } = await fc.check(property, { seed, numRuns: runs, unbiased: true });
  if (!failed) return;
  const message = cause instanceof Error ? cause.message : String(cause);
  throw new ConformanceError(`${message} (seed ${seed}, draw ${numRuns})`, { cause });
}

/** The decisions that build a random program. A shorter list, or smaller numbers, build a simpler one. */
export class Choices {
  private position = 0;

  constructor(private readonly list: readonly number[]) {}

  get exhausted(): boolean {
    return this.position >= this.list.length;
  }

  below(end: number): number {
    return (this.list[this.position++] ?? 0) % end;
  }

  among<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }
}

export function choiceLists(length: number): fc.Arbitrary<number[]> {
  const choice = fc.nat(2 ** 20);
  const full = fc.array(choice, { minLength: length, maxLength: length });
  // Always drawn at full length, yet free to shrink to a prefix.
  return fc
    .tuple(fc.nat(length), full)
    .map(([cut, list]) => (cut < length / 16 ? list.slice(0, cut * 16) : list));
}

/** Numbers for bulk inputs, which would take too long to draw and shrink one by one. */
export class Scatter {
  constructor(private state: number) {}

  /** Uniform, with 52 random bits, so that the low half of a double-single number is in use. */
  between(low: number, high: number): number {
    return low + ((high - low) * (this.bits() + this.bits() / 2 ** 26)) / 2 ** 26;
  }

  below(end: number): number {
    return Math.floor(this.between(0, end));
  }

  list(length: number, low: number, high: number): number[] {
    return Array.from({ length }, () => this.between(low, high));
  }

  wholes(length: number, end: number): number[] {
    return Array.from({ length }, () => this.below(end));
  }

  /** A Weyl sequence through MurmurHash3's finaliser. */
  private bits(): number {
    let mixed = (this.state = (this.state + 0x9e3779b9) | 0);
    mixed = Math.imul(mixed ^ (mixed >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return (mixed ^ (mixed >>> 16)) >>> 6;
  }
}

export function forScatters(
  seed: number,
  runs: number,
  check: (scatter: Scatter) => Promise<void>,
): Promise<void> {
  return forAll(seed, runs, fc.noShrink(fc.integer()), (state) => check(new Scatter(state)));
}

/** A nearby number that the precision holds exactly, so that every backend is given the same input. */
export function representable(precision: Precision, value: number): number {
  if (precision === 'f64' || !Number.isFinite(value)) return value;
  const high = Math.fround(value);
  return precision === 'f32' ? high : high + Math.fround(value - high);
}
