/** `defineModel`: a curve as the user wrote it, checked and ready to be recorded into a kernel. */
import type { Predict } from '../../algorithms/fit/normal-equations.js';
import type { InputKinds } from '../../algorithms/fit/observations.js';
import { InputError } from '../../core/errors.js';
import { type ReadyModel, readyModels } from '../../problems/fit/models.js';
import { checkKeys, describe } from '../checks.js';
import type { Named } from '../definition.js';
import { mostVariables } from '../problem.js';
import { type Numbers, oneRow } from '../rows.js';
import { curvePredictor, pointPredictor } from './predictors.js';

type Values = Float64Array | Float32Array;

/** Gets one fit's observed values and inputs, without the missing points, and returns its start. */
type Guess = (observed: Values, ...inputs: Values[]) => ArrayLike<number>;

type Elements<Name extends string> = Named<NoInfer<string extends Name ? never : Name>>;

type Arrays<Input extends string, Single extends string> = number[][] & {
  readonly [Name in NoInfer<string extends Input ? never : Input>]: Name extends NoInfer<Single>
    ? number
    : number[];
};

export interface ModelDefinition<
  Constants extends object = object,
  Parameter extends string = string,
  Input extends string = string,
  Single extends Input = never,
> {
  /** The names of what is fitted. */
  readonly parameters: readonly Parameter[];
  /** The names of what each point comes with, such as a time. */
  readonly inputs: readonly Input[];
  /** A string over those names, or a function such as `({ a, tau }, { t }) => ...`, which is read as source and never called. */
  readonly formula?:
    string | ((parameters: Elements<Parameter>, inputs: Elements<Input>, constants: Constants) => number);
  /** In place of `formula`, where points depend on one another: it gets each input as an array, and gives all predictions. */
  readonly curve?:
    | string
    | ((
        parameters: Elements<Parameter>,
        inputs: Arrays<Input, Single>,
        constants: Constants,
      ) => ArrayLike<number>);
  /** The inputs that are one number for a whole fit, such as a repetition time. */
  readonly perFit?: readonly Single[];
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
  /** The model's values at all points. An input is an array, or one number for all. */
  curve(parameters: Numbers, inputs: Readonly<Record<string, Numbers | number>>): number[];
}

interface Internals {
  readonly predict: Predict;
  readonly kinds: InputKinds;
  /** For a curve whose length is fixed. */
  readonly points?: number;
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

function kindsOf(
  inputs: readonly string[],
  { formula, curve, perFit = [] }: Record<string, unknown>,
): InputKinds {
  if (formula !== undefined && curve !== undefined)
    throw new InputError('Give a formula for one point or a curve for all of them, not both.');
  const [label, source] = curve === undefined ? ['formula', formula] : ['curve', curve];
  if (typeof source !== 'string' && typeof source !== 'function')
    throw new InputError(`${label} must be a string or a function, and is ${describe(source)}.`);
  const singles = checkNames('perFit', perFit, 0, mostInputs);
  const stray = singles.find((name) => !inputs.includes(name));
  if (stray) throw new InputError(`perFit names ${stray}, which must be one of the inputs too.`);
  return { single: inputs.map((name) => singles.includes(name)), dependent: curve !== undefined };
}

/** Describes a curve to fit. A formula that cannot be compiled throws a `FormulaError` that points at the place. */
export function defineModel<
  Constants extends object,
  Parameter extends string = string,
  Input extends string = string,
  Single extends Input = never,
>(definition: ModelDefinition<Constants, Parameter, Input, Single>): Model<Parameter, Input> {
  checkKeys('a model definition', definition, [
    'parameters',
    'inputs',
    'formula',
    'curve',
    'perFit',
    'constants',
    'guess',
  ]);
  const parameters = checkNames('parameters', definition.parameters, 1, mostVariables);
  const inputs = checkNames('inputs', definition.inputs ?? [], 0, mostInputs);
  const names = [...parameters, ...inputs];
  const all = [...names, ...Object.keys(definition.constants ?? {})];
  const repeated = all.find((name, k) => all.indexOf(name) !== k);
  if (repeated) throw new InputError(`The model has two things named ${repeated}.`);
  const { guess } = definition;
  if (guess !== undefined && typeof guess !== 'function')
    throw new InputError(`guess must be a function, and is ${describe(guess)}.`);

  const kinds = kindsOf(inputs, { ...definition });
  const { predict, points, curve } = (kinds.dependent ? curvePredictor : pointPredictor)(
    (definition.curve ?? definition.formula)!,
    { parameters, inputs, single: kinds.single },
    definition.constants as Readonly<Record<string, unknown>> | undefined,
  );
  const parametersIn = (values: Numbers): number[] =>
    oneRow('parameters', values, parameters.length, `of ${parameters.join(', ')}`);
  const model = Object.freeze<Model<Parameter, Input>>({
    parameters,
    inputs,
    predict(values, point) {
      if (kinds.dependent)
        throw new InputError("This model's points depend on one another. Call curve, with all of them.");
      return predict(
        parametersIn(values),
        oneRow('inputs', point, inputs.length, `of ${inputs.join(', ')}`),
      ) as number;
    },
    curve: (values, given) => curve(parametersIn(values), given),
  });
  internals.set(model, { predict, kinds, points, guess });
  return model;
}

export function internalsOf(model: Model): Internals {
  const found = internals.get(model);
  if (found) return found;
  throw new InputError(`The model must come from defineModel or models, and is ${describe(model)}.`);
}

function defineReady(ready: ReadyModel): Model {
  const { parameters, inputs, formula, curve } = ready;
  const model = defineModel({ parameters, inputs, formula, curve });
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
      get: () => (model ??= defineReady({ ...definition, name: name as ModelName })),
    });
  }, {} as ReadyModels),
);
