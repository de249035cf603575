/** Data that a constant fits about as well as the model does. A fit to them can chase the noise without end. */
import { pick, span } from '../../../algorithms/batch/selection.js';
import { assessmentColumns } from '../../../algorithms/fit/assessment.js';
import type { FitData } from '../../../algorithms/fit/data.js';
import type { FitOutput } from '../../../algorithms/fit/batch.js';
import { statusCodes } from '../../../algorithms/tron/status.js';
import type { ReadyModel } from '../../../problems/fit/models.js';
import { type Job, place } from '../../choice/job.js';
import { Guesses } from './guesses.js';
import { ColumnReader } from './reader.js';

/** The normal deviate of the test's level, which is 1%. */
const significant = 2.326;
/** With very few points no test is passed, so a curve that explains this share of the variation is never flat. */
const plainShare = 0.9;
/** Nearly every fit of a real curve has converged after this many iterations from its guess. */
const patience = 40;

export class Flatness {
  private readonly observed: ColumnReader;
  private readonly weights: ColumnReader | undefined;
  private readonly guesses: Guesses;

  /** `free` is the number of parameters that are not fixed. */
  constructor(
    model: ReadyModel,
    private readonly data: FitData,
    private readonly free: number,
  ) {
    this.observed = new ColumnReader(data, model.inputs.length);
    if (data.arrangement.weighted) this.weights = new ColumnReader(data, model.inputs.length + 1);
    this.guesses = new Guesses(model, data);
  }

  /** The guess must fail too, or a fit that is lost for its start or its bounds would pass for flat. */
  isFlat(fit: number, rss: number): boolean {
    const variation = this.variationOf(fit);
    if (variation === 0) return true;
    return !this.standsOut(fit, 1 - rss / variation) && !this.standsOut(fit, this.guesses.guess(fit));
  }

  /** The job, with the flat fits left where they are once `patience` has run out. Other slow ones are run anew in full. */
  endingEarly<T>(job: Job<T, FitOutput>): Job<T, FitOutput> {
    return {
      ...job,
      solve: async (runner, options, part) => {
        if (options.maxIterations <= patience) return job.solve(runner, options, part);
        const output = await job.solve(runner, { ...options, maxIterations: patience }, part);
        const { statusCodes: codes, assessment } = output;
        if (!codes.includes(statusCodes['iteration-limit'])) return output;
        const fitOf = (row: number): number => (part ? part.problems[row] : row);
        const rssOf = (row: number): number =>
          assessment[row * (assessment.length / codes.length) + assessmentColumns.rss];
        const rows = span(0, codes.length).filter(
          (row) => codes[row] === statusCodes['iteration-limit'] && !this.isFlat(fitOf(row), rssOf(row)),
        );
        if (rows.length === 0) return output;
        const rest = await job.solve(
          runner,
          { ...options, onProgress: undefined },
          { problems: rows.map(fitOf), start: part?.start && pick(part.start, job.variables, rows) },
        );
        return place(rest, rows, codes.length, output);
      },
    };
  }

  /** The F test against a constant, by Paulson's approximation (1942). */
  private standsOut(fit: number, share: number): boolean {
    if (!(share < plainShare)) return true;
    const [spent, left] = [Math.max(this.free - 1, 1), this.data.points[fit] - this.free];
    const root = Math.cbrt(Math.max(share, 0) / spent / ((1 - share) / left));
    const [a, b] = [2 / (9 * spent), 2 / (9 * left)];
    return left < 1 || (1 - b) * root - (1 - a) > significant * Math.sqrt(a + b * root * root);
  }

  /** The rss of the best constant. */
  private variationOf(fit: number): number {
    const [observed, weights] = [this.observed.of(fit), this.weights?.of(fit)];
    let total = 0;
    let sum = 0;
    let squares = 0;
    for (let k = 0; k < observed.length; k++) {
      const weight = weights ? weights[k] : 1;
      const value = observed[k] - observed[0];
      total += weight;
      sum += weight * value;
      squares += weight * value * value;
    }
    return squares - (sum * sum) / total;
  }
}
