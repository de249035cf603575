/** Counts the work of one evaluation, and stops it at the limits. */
import type { Node } from 'acorn';
import type { FormulaError } from '../core/errors.js';
import { isPrimitive } from '../core/ir/operations.js';
import { Value } from '../core/trace/value.js';
import { grouped, limits } from './limits.js';
import { errorAt, fail, sourceOf } from './source.js';

/** About how many primitives an elementary function becomes. */
const expandedSize = 20;

export class Budget {
  depth = 0;
  steps = 0;
  operations = 0;
  /** What expanding the elementary functions will add to the operations. */
  expansion = 0;
  /** The error that it stopped with, if there was too much to unroll. */
  exhausted: FormulaError | undefined;
  private newest = -1;

  /** `at` is the place that a limit is blamed on: the node that was entered last. */
  constructor(
    private at: Node,
    /** How many times the limits on passes and steps are allowed. */
    readonly patience = 1,
  ) {}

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
    if (this.steps > limits.steps * this.patience) {
      this.exhaust(
        this.at,
        `unrolling takes more than the limit of ${grouped(limits.steps * this.patience)} steps. Shorten the loops, or compute tables beforehand and hand them in through constants.`,
      );
    }
  }

  /** Counts a result if it is a new operation, and passes it on. */
  record<T>(result: T): T {
    if (!(result instanceof Value) || result.id <= this.newest) return result;
    this.newest = result.id;
    if (result.op && result.op !== 'times' && !isPrimitive(result.op)) this.expansion += expandedSize;
    this.reserve(1);
    return result;
  }

  reserve(operations: number): void {
    this.operations += operations;
    if (this.operations > limits.operations) {
      this.exhaust(
        this.at,
        `unrolling gives more than the limit of ${grouped(limits.operations)} operations. Shorten the formula, or write its repetitions as loops over arrays.`,
      );
    }
  }

  exhaust(at: Node, reason: string): never {
    throw (this.exhausted = errorAt(sourceOf(at), at.start, reason));
  }

  /** Pays for an array before it is made, or before it grows from `existing` elements. */
  allocate(length: number, at: Node, existing = 0): void {
    if (length > limits.elements)
      fail(at, `the array is longer than the limit of ${grouped(limits.elements)}.`);
    this.spend(Math.max(0, length - existing));
  }
}
