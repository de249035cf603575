/** Turns what the kernels stored into results: standard errors, and the reason wherever there are none. */
import type { NumberFormat } from '../../core/ir/precision.js';
import { statusCodes, statuses, type Status } from '../tron/status.js';
import { assessmentBuffer, assessmentColumns, correlationsAt, spreadCodes } from './assessment.js';
import { faults, type FitData } from './data.js';
import type { FitOutput } from './batch.js';

const statusMessages: Readonly<Record<Status, string>> = {
  infeasible: 'No parameters meet the constraints.',
  converged: 'The fit converged.',
  'iteration-limit':
    'The iteration limit came first. Start closer, bound a parameter that runs away, or raise the limit.',
  stalled:
    'No step improves the fit, yet it is not at a minimum. Start elsewhere, add bounds that keep the model defined and smooth (and a Poisson mean above 0), or use a higher precision.',
  unbounded: 'A parameter grows without limit. Bound it, start elsewhere, or use a simpler model.',
  'non-finite':
    'At the start, the model or its slope is NaN or infinite for some point, or a Poisson mean is not above 0. Start elsewhere.',
  'invalid-input': 'The start is not finite, or a bound is NaN, or the bounds leave no room.',
};

/** Squares of the observations underflow, and every fit would seem perfect. */
const tooSmall = Object.keys(faults).length + 1;
const tooFew = tooSmall + 1;
/** The fit has slid down a valley with no end, until rounding hid the slope. */
const cancelling = tooSmall + 2;

const faultMessages: Readonly<Record<number, string>> = {
  [faults.empty]: 'There is nothing to fit: every point is missing or has a weight of 0.',
  [faults.weight]: 'A weight is negative or infinite.',
  [faults.count]: 'An observed value is negative, and the Poisson loss is for counts.',
  [faults.infinite]: 'An observed value is infinite. Give NaN for a missing one.',
  [tooSmall]: 'The observed values are too small to square in this precision. Rescale them, or use f64.',
  [tooFew]: 'There are fewer points than parameters to fit. Fix a parameter, or use a simpler model.',
};

/** How large a term may be: an open one against the data, and any against the residuals or else the data. */
function cancellationLimits(epsilon: number): { open: number; overResiduals: number; overData: number } {
  return { open: epsilon ** (-1 / 8), overResiduals: 1e-3 / epsilon, overData: epsilon ** -0.6 };
}

export class FitOutcome {
  readonly parameters: Float64Array;
  readonly standardErrors: Float64Array;
  readonly rss: Float64Array;
  readonly points: Int32Array;
  private readonly faults: Uint8Array;
  private readonly width: number;

  /** With `knownNoise`, as for counts or absolute weights, the residuals do not rescale the errors. */
  constructor(
    private readonly names: readonly string[],
    data: FitData,
    private readonly output: FitOutput,
    { tiny, epsilon }: NumberFormat,
    private readonly knownNoise: boolean,
  ) {
    const n = names.length;
    this.width = assessmentBuffer(n).width;
    this.parameters = output.x;
    this.standardErrors = new Float64Array(data.count * n).fill(NaN);
    this.rss = new Float64Array(data.count).fill(NaN);
    this.points = data.points;
    this.faults = data.faults.slice();
    const limits = cancellationLimits(epsilon);
    for (let fit = 0; fit < data.count; fit++) {
      if (data.sizes[fit] > 0 && data.sizes[fit] * epsilon < tiny) this.faults[fit] ||= tooSmall;
      if (data.points[fit] < n && data.points[fit] < this.countFree(fit)) this.faults[fit] ||= tooFew;
      if (this.faults[fit]) output.statusCodes[fit] = statusCodes['invalid-input'];
      if (output.statusCodes[fit] === statusCodes.converged && this.cancels(fit, data.sizes[fit], limits)) {
        this.faults[fit] = cancelling;
        output.statusCodes[fit] = statusCodes.stalled;
      }
      const code = output.statusCodes[fit];
      if (code === statusCodes['invalid-input']) this.parameters.fill(NaN, fit * n, (fit + 1) * n);
      else if (code !== statusCodes['non-finite']) this.rss[fit] = this.cell(fit, assessmentColumns.rss);
      if (code === statusCodes.converged) this.fillErrors(fit);
    }
  }

  status(fit: number): Status {
    return statuses[this.output.statusCodes[fit]] as Status;
  }

  message(fit: number): string {
    const status = this.status(fit);
    const named = (...codes: number[]): string =>
      this.names.filter((_, k) => codes.includes(this.cell(fit, assessmentColumns.spreads + k))).join(', ');
    const lost = named(spreadCodes.plateau);
    if (status === 'stalled' && lost)
      return `The fit is on a plateau, where a change of ${lost} has next to no effect. Start ${lost} where the curve responds, bound or fix it, or use a simpler model.`;
    const open = named(spreadCodes.undetermined, spreadCodes.switchedOff, spreadCodes.dead);
    if (this.faults[fit] === cancelling)
      return `Parameters have grown until their terms cancel, and precision is lost${open && ` in ${open}`}. Start closer, add bounds, centre the inputs, or use a simpler model.`;
    if (status !== 'converged') return faultMessages[this.faults[fit]] ?? statusMessages[status];
    const held = named(spreadCodes.atBound, spreadCodes.deadAtBound);
    const notes = [
      open &&
        `No standard error for ${open}: the data do not determine a value here. Fix a parameter, or start elsewhere.`,
      held && `No standard error for ${held}: at a bound.`,
      Number.isNaN(this.noise(fit)) && 'No standard errors: there are no more points than parameters.',
    ];
    return [statusMessages.converged, ...notes.filter(Boolean)].join(' ');
  }

  /** A fixed parameter has zeros, and one with no standard error has NaN. */
  covariance(fit: number): number[][] {
    const n = this.names.length;
    const error = (k: number): number => this.standardErrors[fit * n + k];
    return this.names.map((_, row) =>
      this.names.map((_other, column) => {
        const product = error(row) * error(column);
        if (row === column || !(product > 0)) return product;
        return product * this.cell(fit, correlationsAt(n, Math.max(row, column)) + Math.min(row, column));
      }),
    );
  }

  private cell(fit: number, column: number): number {
    return this.output.assessment[fit * this.width + column];
  }

  private cancels(fit: number, size: number, limits: ReturnType<typeof cancellationLimits>): boolean {
    const term = this.cell(fit, assessmentColumns.term);
    const openTerm = this.cell(fit, assessmentColumns.openTerm);
    const data = Math.sqrt(size);
    const showsInResiduals =
      term > limits.overData * data &&
      term > limits.overResiduals * Math.sqrt(this.cell(fit, assessmentColumns.rss));
    return size > 0 && (openTerm > limits.open * data || showsInResiduals);
  }

  private countFree(fit: number): number {
    return this.names.filter((_, k) => this.cell(fit, assessmentColumns.spreads + k) !== spreadCodes.fixed)
      .length;
  }

  private noise(fit: number): number {
    if (this.knownNoise) return 1;
    return this.cell(fit, assessmentColumns.freedom) > 0
      ? Math.sqrt(this.cell(fit, assessmentColumns.dispersion))
      : NaN;
  }

  private fillErrors(fit: number): void {
    const n = this.names.length;
    const noise = this.noise(fit);
    for (let k = 0; k < n; k++) {
      const spread = this.cell(fit, assessmentColumns.spreads + k);
      if (spread >= 0) this.standardErrors[fit * n + k] = spread === spreadCodes.fixed ? 0 : spread * noise;
    }
  }
}
