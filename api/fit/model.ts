/** `defineModel`: a curve as the user wrote it, checked and ready to be recorded into a kernel. */
import type { Predict } from '../../algorithms/fit/normal-equations.js';
import { FormulaError, InputError } from '../../core/errors.js';
import { defineBuffer, type Real } from '../../core/index.js';
import { parseSource, withNames } from '../../language/index.js';
import { Recorder } from '../../core/trace/recorder.js';
import { type ReadyModel, readyModels } from '../../problems/fit/models.js';
import { checkKeys, describe } from '../checks.js';
import type { Named } from '../definition.js';
import { mostVariables } from '../problem.js';
import { type Numbers, oneRow } from '../rows.js';

type Values = Float64Array | Float32Array;

/** Gets one fit's observed values and inputs, without the missing points, and returns its start. */
type Guess = (observed: Values, ...inputs: Values[]) => ArrayLike<number>;

type Elements<Name extends string> = Named<NoInfer<string extends Name ? never : Name>>;

export interface ModelDefinition<
  Constants extends object = object,
  Parameter extends string = string,
  Input extends string = string,
> {
  /** The names of what is fitted. */
  readonly parameters: readonly Parameter[];
  /** The names of what each point comes with, such as a time. */
  readonly inputs: readonly Input[];
  /** A string over those names, or a function such as `({ a, tau }, { t }) => ...`, which is read as source and never called. */
  readonly formula:
    string | ((parameters: Elements<Parameter>, inputs: Elements<Input>, constants: Constants) => number);
  /** Numbers, arrays and helper functions that the formula uses by name. */
  readonly constants?: Constants;
  /** An ordinary function that gives one fit's start from its points. With it, `start` may be left out. */
  readonly guess?: Guess;
}

/** TypeScript takes the names in batches and results from the type's arguments. Any model may stand for another. */
export interface Model<_Parameter extends string = string, _Input extends string = string> {
  readonly parameters: readonly string[];
  readonly inputs: readonly string[];
  /** The model's value at one point, for drawing a curve. */
  predict(parameters: Numbers, inputs: Numbers): number;
}

interface Internals {
  readonly predict: Predict;
  readonly guess: Guess | undefined;
  readonly ready?: ReadyModel;
}

const mostInputs = 64;
const identifier = /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u;

const internals = new WeakMap<Model, Internals>();

function checkNames(what: string, names: unknown, least: number, most: number): readonly string[] {
  if (!Array.isArray(names))
    throw new InputError(`${what} must be an array of names, and is ${describe(names)}.`);
  if (names.length < least || names.length > most)
    throw new InputError(`A model takes from ${least} to ${most} ${what}, and this one has ${names.length}.`);
  for (const name of names) {
    if (typeof name !== 'string' || !identifier.test(name))
      throw new InputError(
        `${describe(name)} cannot name one of the ${what}. Use letters, digits and _, as in tau_1.`,
      );
  }
  return Object.freeze([...names]);
}

function predictorOf<Constants extends object, Parameter extends string, Input extends string>(
  { formula, constants }: ModelDefinition<Constants, Parameter, Input>,
  names: readonly string[],
): Predict {
  if (typeof formula !== 'string' && typeof formula !== 'function')
    throw new InputError(`formula must be a string or a function, and is ${describe(formula)}.`);
  const trace = parseSource(formula, {
    label: 'formula',
    constants: constants as Readonly<Record<string, unknown>> | undefined,
  });
  return (parameters, inputs) => {
    const values = [...parameters, ...inputs];
    const result = trace(Object.fromEntries(names.map((name, k) => [name, values[k]])), {
      parameters: withNames(parameters, names.slice(0, parameters.length)),
      inputs: withNames(inputs, names.slice(parameters.length)),
    });
    if (Array.isArray(result)) throw new FormulaError('The formula must give a number, and gives an array.');
    return result as Real;
  };
}

/** Describes a curve to fit. A formula that cannot be compiled throws a `FormulaError` that points at the place. */
export function defineModel<
  Constants extends object,
  Parameter extends string = string,
  Input extends string = string,
>(definition: ModelDefinition<Constants, Parameter, Input>): Model<Parameter, Input> {
  checkKeys('a model definition', definition, ['parameters', 'inputs', 'formula', 'constants', 'guess']);
  const parameters = checkNames('parameters', definition.parameters, 1, mostVariables);
  const inputs = checkNames('inputs', definition.inputs ?? [], 0, mostInputs);
  const names = [...parameters, ...inputs];
  const all = [...names, ...Object.keys(definition.constants ?? {})];
  const repeated = all.find((name, k) => all.indexOf(name) !== k);
  if (repeated) throw new InputError(`The model has two things named ${repeated}.`);
  const { guess } = definition;
  if (guess !== undefined && typeof guess !== 'function')
    throw new InputError(`guess must be a function, and is ${describe(guess)}.`);

  // A trial run, so that a fault in the formula shows where the model is defined.
  const predict = predictorOf(definition, names);
  const recorder = new Recorder('trial', 1);
  const unknown = (): Real => recorder.load(defineBuffer('trial', 1), 0, 0);
  predict(parameters.map(unknown), inputs.map(unknown));

  const model: Model<Parameter, Input> = Object.freeze({
    parameters,
    inputs,
    predict: (values: Numbers, point: Numbers) =>
      predict(
        oneRow('parameters', values, parameters.length, `of ${parameters.join(', ')}`),
        oneRow('inputs', point, inputs.length, `of ${inputs.join(', ')}`),
      ) as number,
  });
  internals.set(model, { predict, guess });
  return model;
}

export function internalsOf(model: Model): Internals {
  const found = internals.get(model);
  if (found) return found;
  throw new InputError(`The model must come from defineModel or models, and is ${describe(model)}.`);
}

function defineReady(ready: ReadyModel): Model {
  const { parameters, inputs, formula } = ready;
  const model = defineModel({ parameters, inputs, formula });
  internals.set(model, { ...internalsOf(model), ready });
  return model;
}

export type ModelName = keyof typeof readyModels;

type ReadyModels = {
  readonly [Name in ModelName]: Model<
    (typeof readyModels)[Name]['parameters'][number],
    (typeof readyModels)[Name]['inputs'][number]
  >;
};

/** The usual models, each with its own starting guess. One is compiled when it is first read. */
export const models: ReadyModels = Object.freeze(
  Object.entries(readyModels).reduce((all, [name, definition]) => {
    let model: Model | undefined;
    return Object.defineProperty(all, name, {
      enumerable: true,
      get: () => (model ??= defineReady(definition)),
    });
  }, {} as ReadyModels),
);
