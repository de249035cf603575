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

const lists = Symbol('lists');

/** They are worked out when they are first read, since that can take as long as a small solve. */
interface Lists {
  readonly statusOf: (index: number) => Status;
  status?: Status[];
  failed?: number[];
}

type Result = Outcomes<unknown> & { readonly [lists]: Lists };

function dataOf(result: object): [string, unknown][] {
  return Object.entries(result).filter(([, value]) => typeof value !== 'function');
}

/** All results share these. Getters made anew for each would cost more than the rest of a small solve. */
const shared: PropertyDescriptorMap = {
  status: {
    enumerable: true,
    get(this: Result): Status[] {
      const known = this[lists];
      return (known.status ??= Array.from({ length: this.count }, (_, index) => known.statusOf(index)));
    },
  },
  failed: {
    enumerable: true,
    get(this: Result): number[] {
      const known = this[lists];
      if (known.failed) return known.failed;
      known.failed = [];
      for (let index = 0; index < this.count; index++)
        if (known.statusOf(index) !== 'converged') known.failed.push(index);
      return known.failed;
    },
  },
  [inspect]: {
    value(this: Result): object {
      return Object.fromEntries(dataOf(this));
    },
  },
};

function* eachOf(this: Result): Iterator<unknown> {
  for (let index = 0; index < this.count; index++) yield this.at(index);
}

function toJSON(this: Result): Record<string, unknown> {
  return Object.fromEntries(
    dataOf(this).map(([key, value]) => [
      key,
      ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value,
    ]),
  );
}

export function withOutcomes<Fields extends object, One>(
  fields: Fields,
  count: number,
  statusOf: (index: number) => Status,
  at: (index: number) => One,
): Fields & Outcomes<One> {
  const result = {
    count,
    ...fields,
    at: (index: number) => at(checkWhole('The index of a result', index, 0, count - 1)),
    [Symbol.iterator]: eachOf,
    toJSON,
  };
  Object.defineProperty(result, lists, { value: { statusOf } });
  return Object.defineProperties(result, shared) as unknown as Fields & Outcomes<One>;
}
