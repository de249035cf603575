/** A fitter at work: its options, its engine and its results. */
import { lossNames } from '../../algorithms/fit/losses.js';
import { FitOutcome } from '../../algorithms/fit/outcome.js';
import type { FitSettings } from '../../algorithms/fit/batch.js';
import { FitRunner } from '../../algorithms/fit/runner.js';
import { InputError } from '../../core/errors.js';
import { numberFormats } from '../../core/ir/precision.js';
import { backendOptionKeys, type BackendOptions } from '../backends.js';
import { BatchEngine } from '../batch-engine.js';
import { checkChoice, checkKeys, describe } from '../checks.js';
import { roundingMessage } from '../choice/rounding.js';
import { byName } from '../named-rows.js';
import { withOutcomes } from '../outcomes.js';
import type { Fit, FitOptions, Fits, Fitter } from './fitter.js';
import { fitBatchOf, type FitInput } from './input.js';
import { fitJob } from './job.js';
import { internalsOf, type Model } from './model.js';
import { type Outcome, ReadyFits } from './ready/index.js';
import { solveOptionKeys, withDefaults } from '../solve-options.js';

/** Gauss-Newton steps creep along a curved valley, where Newton's would not. */
const defaultIterations = 2000;
const defaultTolerance = 1e-6;

function settingsOf(options: FitOptions): FitSettings {
  checkKeys('the options of a fit', options, ['loss', 'threshold', 'absoluteWeights', ...solveOptionKeys]);
  const { loss = 'squares', threshold, absoluteWeights = false } = options;
  checkChoice('loss', loss, lossNames);
  if (threshold !== undefined && loss !== 'huber')
    throw new InputError(`A threshold is for the loss huber, and the loss is ${loss}.`);
  if (threshold !== undefined && !(Number.isFinite(threshold) && threshold > 0))
    throw new InputError(`threshold must be a finite number above 0, and is ${describe(threshold)}.`);
  if (typeof absoluteWeights !== 'boolean')
    throw new InputError(`absoluteWeights must be true or false, and is ${describe(absoluteWeights)}.`);
  if (absoluteWeights && loss === 'huber')
    throw new InputError(
      'Under the loss huber, standard errors come from the residuals, so weights cannot be absolute.',
    );
  return {
    ...withDefaults({
      ...options,
      tolerance: options.tolerance ?? defaultTolerance,
      maxIterations: options.maxIterations ?? defaultIterations,
    }),
    loss,
    threshold,
  };
}

function fitsOf(
  outcome: Outcome,
  iterations: Uint32Array,
  names: readonly string[],
  spoiled: ReadonlySet<number>,
): Fits {
  const { parameters, standardErrors, rss } = outcome;
  const at = (index: number): Fit => {
    const [values, errors] = [parameters, standardErrors].map((rows) =>
      names.map((_, k) => rows[index * names.length + k]),
    );
    return {
      parameters: values,
      standardErrors: errors,
      named: byName(names, values),
      namedErrors: byName(names, errors),
      covariance: outcome.covariance(index),
      rss: rss[index],
      points: outcome.points[index],
      iterations: iterations[index],
      status: outcome.status(index),
      message: spoiled.has(index) ? roundingMessage : outcome.message(index),
    };
  };
  const fields = { parameters, standardErrors, rss, iterations };
  return withOutcomes(fields, rss.length, (index) => outcome.status(index), at);
}

export async function openFitter<Parameter extends string, Input extends string>(
  model: Model<Parameter, Input>,
  options: BackendOptions,
): Promise<Fitter<Parameter, Input>> {
  const { predict, ready, kinds } = internalsOf(model);
  checkKeys('the options of a fitter', options, backendOptionKeys);
  const { parameters: names } = model;
  const engine = await BatchEngine.create(options, (device) =>
    FitRunner.create(device, names.length, kinds, predict),
  );
  return {
    get backend() {
      return engine.info;
    },
    async fit(input, fitOptions = {}) {
      const settings = settingsOf(fitOptions);
      const areCounts = settings.loss === 'poisson';
      const given = fitBatchOf(model, input as FitInput, areCounts);
      const care = ready && new ReadyFits(ready, given, settings.loss);
      const batch = care?.batch ?? given;
      const job = fitJob(batch, names.length, settings);
      const { output, precision, spoiled } = await engine.solve(care?.job(job) ?? job, settings);
      const knownNoise = areCounts || (fitOptions.absoluteWeights ?? false);
      const outcome = new FitOutcome(names, batch.data, output, numberFormats[precision], knownNoise);
      return fitsOf(care?.review(outcome) ?? outcome, output.iterations, names, spoiled);
    },
    dispose: () => engine.dispose(),
  };
}
