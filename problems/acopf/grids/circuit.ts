import { tick } from '../set-up.js';

/** A complex vector. */
export interface Phasors {
  re: Float64Array;
  im: Float64Array;
}

/** A branch without a phase shift, in per unit, between bus indices. */
export interface Line {
  from: number;
  to: number;
  r: number;
  x: number;
  b: number;
  tap: number;
}

/** Sources close to every bus keep the matrix well conditioned, so the count does not grow with the grid. */
const MOST_ITERATIONS = 400;
const CURRENT_TOLERANCE = 1e-10;

export function phasors(length: number): Phasors {
  return { re: new Float64Array(length), im: new Float64Array(length) };
}

/** A linear circuit `Y · V = I` of lines and admittances to ground. */
export class Circuit {
  private readonly diagonal: Phasors;
  private readonly mutual: Phasors;
  private readonly from: Int32Array;
  private readonly to: Int32Array;

  constructor(lines: Line[], ground: Phasors) {
    this.diagonal = { re: ground.re.slice(), im: ground.im.slice() };
    this.mutual = phasors(lines.length);
    this.from = Int32Array.from(lines, (line) => line.from);
    this.to = Int32Array.from(lines, (line) => line.to);
    lines.forEach(({ from, to, r, x, b, tap }, k) => {
      const conductance = r / (r * r + x * x);
      const susceptance = -x / (r * r + x * x);
      this.mutual.re[k] = -conductance / tap;
      this.mutual.im[k] = -susceptance / tap;
      this.diagonal.re[from] += conductance / (tap * tap);
      this.diagonal.im[from] += (susceptance + b / 2) / (tap * tap);
      this.diagonal.re[to] += conductance;
      this.diagonal.im[to] += susceptance + b / 2;
    });
  }

  /** `Y · voltage`. */
  currents(voltage: Phasors, out: Phasors = phasors(voltage.re.length)): Phasors {
    const { diagonal, mutual } = this;
    const { re, im } = voltage;
    for (let i = 0; i < re.length; i++) {
      out.re[i] = diagonal.re[i] * re[i] - diagonal.im[i] * im[i];
      out.im[i] = diagonal.re[i] * im[i] + diagonal.im[i] * re[i];
    }
    for (let k = 0; k < this.from.length; k++) {
      const i = this.from[k];
      const j = this.to[k];
      out.re[i] += mutual.re[k] * re[j] - mutual.im[k] * im[j];
      out.im[i] += mutual.re[k] * im[j] + mutual.im[k] * re[j];
      out.re[j] += mutual.re[k] * re[i] - mutual.im[k] * im[i];
      out.im[j] += mutual.re[k] * im[i] + mutual.im[k] * re[i];
    }
    return out;
  }

  /** Solves by conjugate gradients without conjugation, since `Y` is complex symmetric, scaled by `|Yii|`. */
  voltages(injected: Phasors): Phasors {
    const count = injected.re.length;
    const scale = this.diagonal.re.map((re, i) => 1 / Math.hypot(re, this.diagonal.im[i]));
    const [voltage, scaled, direction, product] = [0, 1, 2, 3].map(() => phasors(count));
    const residual = { re: injected.re.slice(), im: injected.im.slice() };
    let previous: Complex = [1, 0];
    for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
      tick(count / 10);
      let largest = 0;
      for (let i = 0; i < count; i++) {
        scaled.re[i] = scale[i] * residual.re[i];
        scaled.im[i] = scale[i] * residual.im[i];
        largest = Math.max(largest, Math.abs(residual.re[i]), Math.abs(residual.im[i]));
      }
      if (largest < CURRENT_TOLERANCE) break;
      const current = dot(residual, scaled);
      combine(direction, scaled, divide(current, previous), direction);
      const step = divide(current, dot(direction, this.currents(direction, product)));
      combine(voltage, voltage, step, direction);
      combine(residual, residual, [-step[0], -step[1]], product);
      previous = current;
    }
    return voltage;
  }
}

/** The larger apparent power of the line's two ends. */
export function apparentFlow({ from, to, r, x, b, tap }: Line, { re, im }: Phasors): number {
  const inner: Complex = [re[from] / tap, im[from] / tap];
  const series = divide([inner[0] - re[to], inner[1] - im[to]], [r, x]);
  const atEnd = ([vr, vi]: Complex, sign: number): number =>
    Math.hypot(vr, vi) * Math.hypot(sign * series[0] - (b / 2) * vi, sign * series[1] + (b / 2) * vr);
  return Math.max(atEnd(inner, 1), atEnd([re[to], im[to]], -1));
}

type Complex = [re: number, im: number];

function divide([a, b]: Complex, [c, d]: Complex): Complex {
  const square = c * c + d * d;
  return [(a * c + b * d) / square, (b * c - a * d) / square];
}

function dot(a: Phasors, b: Phasors): Complex {
  let re = 0;
  let im = 0;
  for (let i = 0; i < a.re.length; i++) {
    re += a.re[i] * b.re[i] - a.im[i] * b.im[i];
    im += a.re[i] * b.im[i] + a.im[i] * b.re[i];
  }
  return [re, im];
}

/** `out = a + factor · b`; `out` may be either of them. */
function combine(out: Phasors, a: Phasors, [re, im]: Complex, b: Phasors): void {
  for (let i = 0; i < out.re.length; i++) {
    const real = a.re[i] + re * b.re[i] - im * b.im[i];
    out.im[i] = a.im[i] + re * b.im[i] + im * b.re[i];
    out.re[i] = real;
  }
}
