/** Counts the work of one evaluation, and stops it at the limits. */
import type { Node } from 'acorn';
import { Value } from '../core/trace/value.js';
import { grouped, limits } from './limits.js';
import { fail } from './source.js';

export class Budget {
  private depth = 0;
  private steps = 0;
  private operations = 0;
  private newest = -1;

  /** `at` is the place that a limit is blamed on: the node that was entered last. */
  constructor(private at: Node) {}

  enter(node: Node): void {
    this.at = node;
    this.spend(1);
    if (++this.depth > limits.depth) {
      fail(
        node,
        `calls and expressions nest deeper than the limit of ${limits.depth}. A recursion must end on a condition that is known at compile time; a loop may serve instead.`,
      );
    }
  }

  leave(): void {
    this.depth--;
  }

  spend(steps: number): void {
    this.steps += steps;
    if (this.steps > limits.steps) {
      fail(
        this.at,
        `unrolling takes more than the limit of ${grouped(limits.steps)} steps. Shorten the loops, or compute tables beforehand and hand them in through constants.`,
      );
    }
  }

  /** Counts a result if it is a new operation, and passes it on. */
  record<T>(result: T): T {
    if (!(result instanceof Value) || result.id <= this.newest) return result;
    this.newest = result.id;
    this.reserve(1);
    return result;
  }

  reserve(operations: number): void {
    this.operations += operations;
    if (this.operations > limits.operations) {
      fail(
        this.at,
        `unrolling gives more than the limit of ${grouped(limits.operations)} operations. Shorten the loops; for a sum over many observations, use defineModel.`,
      );
    }
  }

  /** Pays for an array before it is made, or before it grows from `existing` elements. */
  allocate(length: number, at: Node, existing = 0): void {
    if (length > limits.elements)
      fail(at, `the array is longer than the limit of ${grouped(limits.elements)}.`);
    this.spend(Math.max(0, length - existing));
  }
}
