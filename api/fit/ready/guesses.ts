import { guessers } from '../../../problems/fit/guesses/index.js';
import type { FitData } from '../../../algorithms/fit/data.js';
import type { Guesser } from '../../../problems/fit/guesses/match.js';
import type { ReadyModel } from '../../../problems/fit/models.js';
import { ColumnReader } from './reader.js';

function areEqual(a: Float64Array, b: Float64Array): boolean {
  if (a.length !== b.length) return false;
  for (let k = 0; k < a.length; k++) if (a[k] !== b[k]) return false;
  return true;
}

/** A ready model's guesses for a batch. What depends on the inputs alone is kept while they stay the same. */
export class Guesses {
  /** The latest guess. */
  readonly start: Float64Array;
  private readonly inputs: ColumnReader[];
  private readonly observed: ColumnReader;
  private known: Float64Array[] = [];
  private prepared: ReturnType<Guesser> | undefined;

  constructor(
    private readonly model: ReadyModel,
    data: FitData,
  ) {
    this.start = new Float64Array(model.parameters.length);
    this.inputs = model.inputs.map((_, column) => new ColumnReader(data, column));
    this.observed = new ColumnReader(data, model.inputs.length);
  }

  /** Sets `start`, and returns the share of the fit's variation that it explains. */
  guess(fit: number): number {
    const { inputs } = this;
    for (let k = 0; this.prepared && k < inputs.length; k++)
      if (!inputs[k].isShared && !areEqual(inputs[k].of(fit), this.known[k])) this.prepared = undefined;
    if (!this.prepared) {
      this.known = inputs.map((input) => input.of(fit).slice());
      this.prepared = guessers[this.model.name](...this.known);
    }
    return this.prepared(this.observed.of(fit), this.start);
  }
}
