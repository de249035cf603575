/** What a check is, and what it is given to work with. */
import type { Backend, Device, DeviceOptions } from '../core/backend.js';
import { WarptronError } from '../core/errors.js';

/** A backend that gave a wrong answer, or broke the contract. */
export class ConformanceError extends WarptronError {
  override name: string = 'ConformanceError';
}

/** How much is tried. Most of the time on a GPU goes to compiling, so efforts differ in their number of programs. */
export interface Plan {
  /** The vector lengths, n. */
  readonly sizes: readonly number[];
  readonly randomPrograms: number;
  readonly randomObjectives: number;
  /** Sets of random inputs for each compiled program. */
  readonly draws: number;
}

export interface Subject {
  readonly backend: Backend;
  readonly options: DeviceOptions;
  /** Opened for this check, and disposed after it. */
  readonly device: Device;
  readonly plan: Plan;
  readonly seed: number;
}

export type Checks = Readonly<Record<string, (subject: Subject) => Promise<void>>>;

/** Prime, so that it fills no workgroup, subgroup or SIMD register evenly. */
export const unevenCount = 67;

export function forEachSize(
  { sizes }: Plan,
  name: string,
  check: (subject: Subject, n: number) => Promise<void>,
): Checks {
  return Object.fromEntries(sizes.map((n) => [`${name}, n = ${n}`, (subject: Subject) => check(subject, n)]));
}

export function demand(condition: boolean, complaint: string): void {
  if (!condition) throw new ConformanceError(complaint);
}

export async function demandRejection(
  what: string,
  work: () => unknown,
  isExpected: (error: unknown) => boolean,
): Promise<void> {
  try {
    await work();
  } catch (error) {
    return demand(isExpected(error), `${what} failed in the wrong way: ${String(error)}`);
  }
  throw new ConformanceError(`${what} should fail, and did not.`);
}
