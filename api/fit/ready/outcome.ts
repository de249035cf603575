/** The results of a ready model: in the user's own origin, and with reasons that only the model knows. */
import type { FitOutcome } from '../../../algorithms/fit/outcome.js';
import type { Status } from '../../../algorithms/tron/status.js';
import type { GivenBatch } from '../input.js';
import type { Shift } from './origins.js';

export type Outcome = Pick<
  FitOutcome,
  'parameters' | 'standardErrors' | 'rss' | 'points' | 'status' | 'message' | 'covariance'
>;

const smallestNormal = 2 ** -1022;
const flat =
  'The curve is flat: a constant fits the data as well, within their noise, so its shape is not determined.';

export function isRepresentable(value: number): boolean {
  return Math.abs(value) >= smallestNormal && Math.abs(value) <= 1 / smallestNormal;
}

export class ReadyOutcome implements Outcome {
  readonly parameters: Float64Array;
  readonly standardErrors: Float64Array;
  readonly rss: Float64Array;
  readonly points: Int32Array;
  private readonly verdicts = new Map<number, { status: Status; message?: string }>();
  private readonly width: number;
  private readonly isTauHeld: (index: number) => boolean;

  constructor(
    private readonly inner: FitOutcome,
    private readonly shift: Shift,
    { lower, upper }: GivenBatch,
    width: number,
  ) {
    const x = (this.parameters = inner.parameters);
    // The inner covariance goes on needing the errors at the shifted origin.
    this.standardErrors = shift.decays.length > 0 ? inner.standardErrors.slice() : inner.standardErrors;
    this.rss = inner.rss;
    this.points = inner.points;
    this.width = width;
    this.isTauHeld = (k) => x[k] <= lower[k % lower.length] || x[k] >= upper[k % upper.length];
    shift.restorePlaces(x);
  }

  status(fit: number): Status {
    return (this.verdicts.size > 0 && this.verdicts.get(fit)?.status) || this.inner.status(fit);
  }

  message(fit: number): string {
    const verdict = this.verdicts.get(fit);
    if (!verdict) return this.inner.message(fit);
    return verdict.message ?? (verdict.status === 'converged' ? `${this.inner.message(fit)} ${flat}` : flat);
  }

  covariance(fit: number): number[][] {
    const matrix = this.inner.covariance(fit);
    if (this.status(fit) !== 'converged') return matrix.map((row) => row.fill(NaN));
    for (const [amplitude, tau] of this.shift.decays) {
      const [factor, pull] = this.slopesOf(fit, amplitude, tau);
      const mixed = (own: number, other: number): number => factor * own + (pull && pull * other);
      matrix[amplitude] = matrix[amplitude].map((entry, k) => mixed(entry, matrix[tau][k]));
      for (const row of matrix) row[amplitude] = mixed(row[amplitude], row[tau]);
    }
    return matrix;
  }

  refuse(fit: number, message: string): void {
    this.verdicts.set(fit, { status: 'invalid-input', message });
    for (const rows of [this.parameters, this.standardErrors])
      rows.fill(NaN, fit * this.width, (fit + 1) * this.width);
    this.rss[fit] = NaN;
  }

  markFlat(fit: number, hasConverged: boolean): void {
    this.verdicts.set(fit, { status: hasConverged ? 'converged' : 'stalled' });
    if (!hasConverged) this.standardErrors.fill(NaN, fit * this.width, (fit + 1) * this.width);
  }

  /** Takes a fit's amplitudes back to 0, with their errors. Returns the place of one that no number can hold, or -1. */
  restoreAmplitudes(fit: number): number {
    const { parameters: x, standardErrors: errors, shift } = this;
    const [row, origin] = [fit * this.width, shift.originOf(fit)];
    if (origin === 0) return -1;
    const covariance = this.inner.covariance(fit);
    let lost = -1;
    for (const [amplitude, tau] of shift.decays) {
      const [near, factor] = [x[row + amplitude], Math.exp(origin / x[row + tau])];
      const lever = near === 0 || this.isTauHeld(row + tau) ? 0 : (-near * origin) / x[row + tau] ** 2;
      const added = lever && lever * (2 * covariance[amplitude][tau] + lever * covariance[tau][tau]);
      x[row + amplitude] = near && near * factor;
      errors[row + amplitude] &&= factor * Math.sqrt(covariance[amplitude][amplitude] + added);
      const isHeld =
        isRepresentable(factor) && isRepresentable(near * factor) && errors[row + amplitude] !== Infinity;
      if (near !== 0 && !isHeld) lost = amplitude;
    }
    return lost;
  }

  /** Of an amplitude at 0, by the one at the origin and by its time constant. */
  private slopesOf(fit: number, amplitude: number, tau: number): [number, number] {
    const [row, origin] = [fit * this.width, this.shift.originOf(fit)];
    const [a, time] = [this.parameters[row + amplitude], this.parameters[row + tau]];
    return [Math.exp(origin / time), this.isTauHeld(row + tau) ? 0 : (-a * origin) / time ** 2];
  }
}
