/**
 * Objectives and models as users write them. The source is parsed once and then partially evaluated: whatever
 * is known at compile time is computed, and the rest is recorded as operations. No user code is ever run.
 */
import type { AnyNode, Function as FunctionNode, Node, Program } from 'acorn';
import { FormulaError } from '../core/errors.js';
import { wholeOf } from '../core/loops/integers.js';
import { type Recorder, recorderOf } from '../core/trace/recorder.js';
import { Series } from '../core/trace/series.js';
import { type Real, Value } from '../core/trace/value.js';
import { Budget } from './budget.js';
import { asComparisons, type Comparison } from './comparisons.js';
import { copyConstants } from './constants.js';
import { asElements, asNumber, call, sizeOf, storeOf } from './convert.js';
import { contentsOf } from './gather.js';
import { evaluate } from './expressions.js';
import { Flow } from './flow.js';
import { closure, runBody } from './functions.js';
import { globals } from './globals.js';
import { type Input, thingOf } from './named.js';
import { undeclaredIn } from './names.js';
import { parseFunction, parseText } from './parse.js';
import { Plan } from './rolling.js';
import { type Constants, type Run, Scope } from './run.js';
import { fail, sourceOf } from './source.js';
import { Choice, describe, isCondition, isNumeric, List, Missing, type Thing } from './things.js';

export type { Comparison, Input };
export { withNames } from './named.js';

export type Traced = Real | Series | readonly Traced[];

export type Inputs = Readonly<Record<string, Input>>;

export interface SourceOptions {
  /** What messages call the source: `objective`, `gradient`, `formula`. */
  readonly label: string;
  readonly constants?: Readonly<Record<string, unknown>>;
  /** Whether a long array of numbers may be given as a `Series`, which costs nothing for its length. */
  readonly givesSeries?: boolean;
  /** How many times the usual steps a computation on plain numbers may take. It has to unroll every loop. */
  readonly patience?: number;
}

class Evaluation implements Run {
  readonly root: Scope = new Scope(this);
  readonly literals = new Map<Node, Thing>();
  readonly evaluate = evaluate;
  readonly closure = closure;

  constructor(
    readonly flow: Flow,
    readonly constants: Constants,
  ) {}
}

/** For an array of numbers that is long or has a loop behind it. */
function asSeries(flow: Flow, list: List, at: Node): Series | undefined {
  const [{ recorder }, size] = [flow.rolling, sizeOf(flow, list, at)];
  if (!recorder || size === 0 || (typeof size === 'number' && !storeOf(flow, list, at).backing.maker))
    return undefined;
  const elements = contentsOf(flow, list, at);
  if (elements(0) instanceof List) return undefined;
  return new Series(recorder, wholeOf(size)!, (place) => asTraced(flow, elements(place), at, false) as Real);
}

function asTraced(flow: Flow, thing: Thing, at: Node, givesSeries: boolean): Traced {
  const series = givesSeries && thing instanceof List ? asSeries(flow, thing, at) : undefined;
  if (series) {
    // A fault in an element shows now, while loops can still be unrolled.
    series.recorder.repeat(0, series.length, ({ counter }) => series.at(counter));
    return series;
  }
  let sample = thing;
  while (sample instanceof Choice) sample = sample.whenTrue;
  if (sample instanceof List) {
    flow.budget.enter(at);
    const elements = asElements(flow, thing, at).map((element) => asTraced(flow, element, at, givesSeries));
    flow.budget.leave();
    return elements;
  }
  const asResult = (side: Thing): Thing => {
    if (side instanceof Choice) return flow.split(side, at, asResult);
    if (isNumeric(side) || isCondition(side) || side instanceof Missing) return asNumber(flow, side, at);
    const remedy = side === undefined ? ' End every path with "return" and a value.' : '';
    return fail(at, `the ${sourceOf(at).label} must give numbers, and gives ${describe(side)}.${remedy}`);
  };
  return asResult(thing) as Real;
}

/** Turns what a formula gives into what its caller wants. */
type Reading<Result> = (flow: Flow, thing: Thing, at: Node) => Result;

type Source = string | ((...args: never[]) => unknown);

function trace<Result>(
  flow: Flow,
  tree: Program | FunctionNode,
  constants: Constants,
  inputs: Inputs,
  args: Inputs,
  read: Reading<Result>,
): Result {
  const run = new Evaluation(flow, constants);
  const bare = !('params' in tree);
  const hidden = bare && Object.keys(inputs).find((name) => constants.fields.cells.has(name));
  if (hidden)
    throw new FormulaError(
      `The ${sourceOf(tree).label} has ${hidden} as an input, which hides the constant of that name. Rename the constant.`,
    );
  const scope = run.root.child();
  if (sourceOf(tree).written)
    for (const [name, input] of Object.entries(inputs)) scope.declare(name, thingOf(input, bare), true);
  // The outermost journal, which no branch undoes.
  run.flow.open();
  const result = bare
    ? runBody(tree, scope.child())
    : call(
        run,
        closure(tree, scope),
        [...Object.values(args).map((input) => thingOf(input, bare)), constants.fields],
        tree,
      );
  return read(run.flow, result, tree);
}

function recorderIn(input: Input): Recorder | undefined {
  if (typeof input === 'number') return undefined;
  if (input instanceof Series || input instanceof Value)
    return input instanceof Series ? input.recorder : recorderOf(input);
  for (const part of input) {
    const recorder = recorderIn(part);
    if (recorder) return recorder;
  }
  return undefined;
}

function parseWith<Result>(
  read: Reading<Result>,
  source: Source,
  { label, constants, patience }: SourceOptions,
): (inputs: Inputs, args?: Inputs) => Result {
  const tree = typeof source === 'string' ? parseText(source, label) : parseFunction(source, label);
  const copied = copyConstants(constants);
  const plan = new Plan();
  return (inputs, args = inputs) => {
    const recorder = recorderIn([...Object.values(args), ...Object.values(inputs)]);
    return plan.follow(
      recorder,
      () => new Budget(tree, recorder ? 1 : patience),
      (rolling) => trace(new Flow(rolling.budget, rolling), tree, copied, inputs, args, read),
    );
  };
}

/**
 * Parses a function or a formula string. The result records it on the inputs, or computes it if they are numbers.
 * A string sees the inputs by name. A function, in a string or not, gets `args` in order, and then the constants as one object.
 */
export function parseSource(
  source: Source,
  options: SourceOptions,
): (inputs: Inputs, args?: Inputs) => Traced {
  return parseWith(
    (flow, thing, at) => asTraced(flow, thing, at, options.givesSeries ?? false),
    source,
    options,
  );
}

/** As `parseSource`, for a formula that gives comparisons. Some input must be unknown, or they would be settled. */
export function parseComparisons(
  source: Source,
  options: SourceOptions,
): (inputs: Inputs, args?: Inputs) => Comparison[] {
  return parseWith(asComparisons, source, options);
}

export interface FreeName {
  readonly name: string;
  /** True for `e`, `pi` and the like, which have a value unless an input takes their name. */
  readonly builtIn: boolean;
}

/** The names that a formula string uses as values and does not declare, in the order of their first use. */
export function freeNames(formula: string, label = 'formula'): FreeName[] {
  const { standard, written } = globals();
  return undeclaredIn(parseText(formula, label) as AnyNode)
    .filter((name) => !standard.has(name))
    .map((name) => ({ name, builtIn: typeof written.get(name)?.value === 'number' }));
}
