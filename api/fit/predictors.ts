/** A model's formula or curve, as what records one point's prediction and as what computes all of them. */
import type { Predict } from '../../algorithms/fit/normal-equations.js';
import type { Curve } from '../../algorithms/fit/observations.js';
import { FormulaError, InputError } from '../../core/errors.js';
import { defineBuffer, real, type Real } from '../../core/index.js';
import { asLength, difference, placeOf } from '../../core/loops/integers.js';
import { Recorder, recorderOf } from '../../core/trace/recorder.js';
import { Series } from '../../core/trace/series.js';
import { type Scope, Value } from '../../core/trace/value.js';
import { type Input, parseSource, type SourceOptions, type Traced, withNames } from '../../language/index.js';
import { checkKeys } from '../checks.js';
import { Rows } from '../rows.js';

type Source = Parameters<typeof parseSource>[0];

interface Names {
  readonly parameters: readonly string[];
  readonly inputs: readonly string[];
  readonly single: readonly boolean[];
}

interface Predictor {
  readonly predict: Predict;
  /** For a curve whose length is fixed. */
  readonly points?: number;
  curve(parameters: readonly number[], inputs: unknown): number[];
}

/** On plain numbers every loop is stepped through, and a model's may be long. */
const patience = 40;
const trial = defineBuffer('trial', 1);

function tracerOf(
  source: Source,
  names: Names,
  options: SourceOptions,
): (parameters: readonly Real[], inputs: readonly Input[]) => Traced {
  const trace = parseSource(source, { ...options, patience });
  const all = [...names.parameters, ...names.inputs];
  return (parameters, inputs) => {
    const values = [...parameters, ...inputs];
    return trace(Object.fromEntries(all.map((name, k) => [name, values[k]])), {
      parameters: withNames(parameters, names.parameters),
      inputs: withNames(inputs, names.inputs),
    });
  };
}

/** Stand-ins for a trial run, so that a fault shows where the model is defined. */
function unknowns({ parameters, inputs }: Names): [Value[], Value[]] {
  const recorder = new Recorder('trial', 1);
  const unknown = (): Value => recorder.load(trial, 0, 0);
  return [parameters.map(unknown), inputs.map(unknown)];
}

/** Each input at full length. */
function columnsOf({ inputs, single }: Names, given: unknown): { columns: number[][]; points: number } {
  checkKeys('inputs', given ?? {}, inputs);
  const rows = inputs.map((name) => {
    const values = (given as Record<string, unknown> | undefined)?.[name];
    return new Rows(`inputs.${name}`, typeof values === 'number' ? [values] : values, 1);
  });
  const points = rows.find(({ isShared }, k) => !isShared && !single[k])?.length ?? 1;
  const columns = rows.map((row, k) => {
    if (!row.isShared && (single[k] || row.length !== points))
      throw new InputError(`${row.name} has ${row.length} numbers. It needs ${single[k] ? 1 : points}.`);
    return Array.from({ length: points }, (_, point) => row.slice(point, point + 1)[0]);
  });
  return { columns, points };
}

export function pointPredictor(
  source: Source,
  names: Names,
  constants: SourceOptions['constants'],
): Predictor {
  const trace = tracerOf(source, names, { label: 'formula', constants });
  const predict: Predict = (parameters, inputs) => {
    const result = trace(parameters, inputs);
    if (!Array.isArray(result)) return result as Real;
    throw new FormulaError(
      'The formula must give a number, and gives an array. To give all points at once, call it curve.',
    );
  };
  predict(...unknowns(names));
  const curve: Predictor['curve'] = (parameters, given) => {
    const { columns, points } = columnsOf(names, given);
    return Array.from(
      { length: points },
      (_, point) =>
        predict(
          parameters,
          columns.map((column) => column[point]),
        ) as number,
    );
  };
  return { predict, curve };
}

/** For a caller that asks only how a prediction depends on the parameters. */
function unknownCurve(recorder: Recorder, inputs: readonly Real[]): Curve {
  const whole = (): Real => real`toInt(${recorder.load(trial, 0, 0)})`;
  const length = asLength(whole() as Value);
  const series = inputs.map(
    (_, k) => new Series(recorder, length, (row) => recorder.lookUp(defineBuffer(`trial${k}`, 1), row)),
  );
  return { inputs: series, length, index: whole() as Value };
}

export function curvePredictor(
  source: Source,
  names: Names,
  constants: SourceOptions['constants'],
): Predictor {
  const trace = tracerOf(source, names, { label: 'curve', constants, givesSeries: true });
  const asNumbers = (result: Traced): Series | readonly Real[] => {
    if (result instanceof Series) return result;
    if (
      Array.isArray(result) &&
      result.length > 0 &&
      !result.some((each) => Array.isArray(each) || each instanceof Series)
    )
      return result;
    throw new FormulaError('The curve must give an array with a number for each point.');
  };
  let points: number | undefined;
  const predict: Predict = (parameters, inputs) => {
    const values = [...parameters, ...inputs].filter((value) => value instanceof Value);
    const recorder = recorderOf(values[0]);
    const { inputs: series, length, index } = inputs.curve ?? unknownCurve(recorder, inputs);
    // The curve is recorded ahead of the loop over the points, which then reads it.
    const outside = inputs.curve ? index.scope.parent! : index.scope;
    const home = parameters.reduce<Scope>(
      (deepest, value) =>
        value instanceof Value && value.scope.depth > deepest.depth ? value.scope : deepest,
      outside,
    );
    const all = recorder.within(home, () =>
      asNumbers(
        trace(
          parameters,
          series.map((each, k) => (names.single[k] ? each.at(0) : each)),
        ),
      ),
    );
    if (typeof all.length === 'number') points = all.length;
    else if (difference(all.length, length) !== 0)
      throw new FormulaError(
        'The curve must give a number for each point, and its array may be longer or shorter than the inputs.',
      );
    if (all instanceof Series) return all.at(points === undefined ? index : placeOf(index, points));
    return all.reduce((earlier, each, k) => real`${index} < ${k} ? ${earlier} : ${each}`);
  };
  predict(...unknowns(names));
  const curve: Predictor['curve'] = (parameters, given) => {
    const { columns } = columnsOf(names, given);
    return asNumbers(
      trace(
        parameters,
        columns.map((column, k) => (names.single[k] ? column[0] : column)),
      ),
    ) as number[];
  };
  return { predict, points, curve };
}
