/**
 * Which loops stay loops. Each is unrolled until it shows itself to be long, and then the evaluation starts again
 * and rolls it. If an error follows, the evaluation starts again and unrolls it after all. So rolling takes nothing
 * away from the language, and an error that stands is the one that plain unrolling gives.
 */
import type { Node } from 'acorn';
import { FormulaError } from '../core/errors.js';
import { KnownNumbers } from '../core/loops/known.js';
import type { Recorder } from '../core/trace/recorder.js';
import type { Bool, Loop } from '../core/trace/value.js';
import type { Budget } from './budget.js';
import { grouped, limits, shortList } from './limits.js';
import { errorAt, reasonOf, sourceOf } from './source.js';
import type { List, Thing } from './things.js';

/** Unrolled code is the faster, since it folds and has no counter, but it takes time to compile. */
export const worthRolling = {
  passes: 8,
  operations: 1000,
  steps: 100_000,
  /** A short array is worth more as separate values, which can be read in any order, unless they are dear. */
  fillingPasses: 128,
  fillingOperations: 8000,
};
/** A count that is bounded only by the number of a fit's points is above this. */
export const unbounded = 2 ** 22;
/** All tries together may take this many times the limit on steps. */
const mostTries = 3;

/** One use of a loop, or of a method that loops. */
export interface Site {
  readonly node: Node;
  /** The most passes that it makes. */
  readonly most: number;
}

/** An array that a loop fills: each pass writes the element at its counter plus `offset`. */
export interface Filling {
  readonly offset: number;
  /** What was written, when it was found. */
  readonly sample: Thing;
}

/** A loop that is being recorded. */
export interface Frame extends Site {
  readonly loop: Loop;
  readonly born: number;
  /** The first try only finds out what a pass changes. */
  readonly isSurvey: boolean;
  readonly fillings: Map<List, Filling>;
}

class StartAgain extends Error {}

/** What has been learnt of one formula's loops. */
export class Plan {
  readonly known = new KnownNumbers();
  /** The fewest passes from which each loop is rolled, and the operations that they would have taken. */
  readonly long = new Map<Node, { readonly passes: number; readonly operations: number }>();
  /** Why each loop cannot be rolled. One far longer use of it gets a try of its own. */
  readonly refused = new Map<Node, { readonly upTo: number; readonly cause: FormulaError }>();
  /** The loops whose first pass is unrolled, since it may set up what the others use. */
  readonly peeled = new Set<Node>();

  follow<Result>(
    recorder: Recorder | undefined,
    newBudget: () => Budget,
    evaluate: (rolling: Rolling) => Result,
  ): Result {
    let [steps, outside] = [0, undefined as FormulaError | undefined];
    for (;;) {
      const rolling = new Rolling(this, newBudget(), recorder);
      try {
        return evaluate(rolling);
      } catch (error) {
        steps += rolling.budget.steps;
        if (error instanceof StartAgain) continue;
        if (!(error instanceof FormulaError)) throw error;
        const isLimit = error === rolling.budget.exhausted;
        const suspect =
          error === rolling.refusal || steps > mostTries * limits.steps ? undefined : rolling.suspect();
        if (!suspect) throw (isLimit && outside) || error;
        if (!isLimit && !rolling.accused && rolling.open.length + rolling.peeling.length === 0)
          outside = error;
        const mayPeel =
          !isLimit && !rolling.accused && rolling.open.length > 0 && !this.peeled.has(suspect.node);
        if (mayPeel) this.peeled.add(suspect.node);
        else this.refused.set(suspect.node, { upTo: 4 * suspect.most, cause: error });
      }
    }
  }
}

/** The loops of one evaluation. */
export class Rolling {
  readonly known: KnownNumbers;
  readonly open: Frame[] = [];
  /** Those whose first pass is being unrolled. */
  readonly peeling: Site[] = [];
  readonly finished: Site[] = [];
  /** The loop that an error is known to come from. */
  accused: Node | undefined;
  /** The error that ends all tries. */
  refusal: FormulaError | undefined;
  private readonly absences = new Map<Thing, Bool>();

  /** Without a recorder all inputs are numbers, and nothing is rolled. */
  constructor(
    private readonly plan: Plan,
    readonly budget: Budget,
    readonly recorder: Recorder | undefined,
  ) {
    this.known = plan.known;
  }

  get isUsed(): boolean {
    return this.open.length + this.finished.length > 0;
  }

  /** `isExact` says that the number of passes is known at compile time. */
  rolls(site: Site, isExact: boolean): boolean {
    return (
      this.canRoll(site) && (!isExact || site.most >= (this.plan.long.get(site.node)?.passes ?? Infinity))
    );
  }

  peels({ node }: Site): boolean {
    return this.plan.peeled.has(node);
  }

  /** About how many operations unrolling would give. */
  sizeOf({ node }: Site): number {
    return this.plan.long.get(node)?.operations ?? Infinity;
  }

  /** Runs `unroll`, which reports the end of each pass. `most` is left out where the passes cannot be counted. */
  unrolling(node: Node, most: number | undefined, unroll: (passed: () => void) => void): void {
    const { budget, recorder } = this;
    const mayRoll = most !== undefined && this.canRoll({ node, most });
    const sizeNow = (): number => budget.operations + budget.expansion;
    const atStart = sizeNow();
    let [passes, size, steps] = [0, 0, 0];
    const isLong = (): boolean => recorder !== undefined && (most ?? passes) > shortList;
    const passed = (): void => {
      // The first pass also holds all that the others share.
      if (++passes === 1) [size, steps] = [sizeNow(), budget.steps];
      else if (mayRoll)
        this.consider(
          { node, most },
          (sizeNow() - size) / (passes - 1),
          (budget.steps - steps) / (passes - 1),
        );
      else if (isLong() && sizeNow() - atStart > limits.operations)
        budget.exhaust(
          node,
          `unrolling gives more than the limit of ${grouped(limits.operations)} operations.`,
        );
    };
    try {
      unroll(passed);
    } catch (error) {
      if (error === budget.exhausted && error !== this.refusal && isLong() && !mayRoll && passes > 1)
        this.refuse(node, error as FormulaError);
      throw error;
    }
  }

  /** An error that unrolling this loop would avoid. */
  giveUp(loop: Node, at: Node, reason: string): never {
    this.accused = loop;
    throw errorAt(sourceOf(at), at.start, reason);
  }

  /** Without more to go by it is the shortest, which is the cheapest to unroll. */
  suspect(): Site | undefined {
    const canUnroll = ({ most }: Site): boolean => most < unbounded;
    const open = [...this.open, ...this.peeling].filter(canUnroll);
    const sites = [...open, ...this.finished.toReversed().filter(canUnroll)];
    if (this.accused) return sites.find(({ node }) => node === this.accused);
    return (open.length > 0 ? open : sites).toSorted((a, b) => a.most - b.most)[0];
  }

  /** Notes that an element stands in for `undefined` where its index was out of range. */
  markAbsent(element: Thing, when: Bool): void {
    this.absences.set(element, when);
  }

  absenceOf(thing: Thing): Bool {
    return this.absences.get(thing) ?? false;
  }

  private canRoll({ node, most }: Site): boolean {
    const fits = most >= worthRolling.passes && most <= 2 * limits.table;
    return this.recorder !== undefined && fits && most > (this.plan.refused.get(node)?.upTo ?? 0);
  }

  private consider({ node, most }: Site, operations: number, steps: number): void {
    if (operations * most <= worthRolling.operations && steps * most <= worthRolling.steps) return;
    this.plan.long.set(node, { passes: most, operations: operations * most });
    throw new StartAgain();
  }

  private refuse(node: Node, limit: FormulaError): never {
    const cause = this.plan.refused.get(node)?.cause;
    const why = cause
      ? reasonOf(cause)
      : `its passes cannot be counted beforehand. Count them as in "for (let i = 0; i < n; i++)", up to ${grouped(limits.table)}.`;
    const size = /limit of [\d,]+ \w+/.exec(limit.message)?.[0] ?? 'limit';
    const reason = `this loop is too long to unroll (past the ${size}), and cannot stay a loop: ${why}`;
    throw (this.refusal = this.budget.exhausted = errorAt(sourceOf(node), node.start, reason));
  }
}
