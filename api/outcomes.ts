/** What the results of every batch have in common, so that a failure shows however they are read. */
import type { Status } from '../algorithms/tron/status.js';
import { checkWhole } from './checks.js';

export interface Outcomes<One> extends Iterable<One> {
  readonly count: number;
  /** One for each problem. */
  readonly status: Status[];
  /** The indices of those that did not converge. */
  readonly failed: number[];
  at(index: number): One;
  /** The fields, `status` and `failed` among them, with plain arrays for typed ones. */
  toJSON(): Record<string, unknown>;
}

/** Node would print a getter as `[Getter]`. */
const inspect = Symbol.for('nodejs.util.inspect.custom');

/** `status` and `failed` are worked out when they are first read, since that can take as long as a small solve. */
export function withOutcomes<Fields extends object, One>(
  fields: Fields,
  count: number,
  statusOf: (index: number) => Status,
  at: (index: number) => One,
): Fields & Outcomes<One> {
  let status: Status[] | undefined;
  let failed: number[] | undefined;
  const result: Fields & Outcomes<One> = {
    count,
    ...fields,
    get status() {
      return (status ??= Array.from({ length: count }, (_, index) => statusOf(index)));
    },
    get failed() {
      if (failed) return failed;
      failed = [];
      for (let index = 0; index < count; index++) if (statusOf(index) !== 'converged') failed.push(index);
      return failed;
    },
    at: (index: number) => at(checkWhole('The index of a result', index, 0, count - 1)),
    *[Symbol.iterator]() {
      for (let index = 0; index < count; index++) yield at(index);
    },
    toJSON: () =>
      Object.fromEntries(
        data().map(([key, value]) => [
          key,
          ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value,
        ]),
      ),
  };
  const data = (): [string, unknown][] =>
    Object.entries(result).filter(([, value]) => typeof value !== 'function');
  return Object.defineProperty(result, inspect, { value: () => Object.fromEntries(data()) });
}
