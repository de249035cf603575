/** A branch's flows pf, qf, pt and qt, with their derivatives by its variables θf, vf, θt and vt. */
import type { Branch } from '../network/network.js';
import type { Limit } from './limits.js';

export class BranchModel {
  readonly flows = new Float64Array(4);
  /** A row for each flow. */
  readonly jacobian = new Float64Array(16);
  /** With u = vf / tap, flow k is own[k]·u² or own[k]·vt², plus u·vt·even[k], whose derivative by θf is u·vt·odd[k]. */
  private readonly own = new Float64Array(4);
  private readonly even = new Float64Array(4);
  private readonly odd = new Float64Array(4);
  private u = 0;
  private vt = 0;
  private tap = 1;

  evaluate({ g, b, charging, tap, shift }: Branch, angle: number, vf: number, vt: number): void {
    const { own, even, odd, flows, jacobian } = this;
    const u = vf / tap;
    const cos = Math.cos(angle - shift);
    const sin = Math.sin(angle - shift);
    for (let k = 0; k < 4; k += 2) {
      const signed = k === 0 ? sin : -sin;
      own[k] = g;
      own[k + 1] = -b - charging;
      even[k] = -g * cos - b * signed;
      even[k + 1] = b * cos - g * signed;
      odd[k] = k === 0 ? -even[1] : even[3];
      odd[k + 1] = k === 0 ? even[0] : -even[2];
    }
    for (let k = 0; k < 4; k++) {
      flows[k] = own[k] * (k < 2 ? u * u : vt * vt) + u * vt * even[k];
      jacobian[4 * k] = u * vt * odd[k];
      jacobian[4 * k + 1] = ((k < 2 ? 2 * own[k] * u : 0) + vt * even[k]) / tap;
      jacobian[4 * k + 2] = -u * vt * odd[k];
      jacobian[4 * k + 3] = (k < 2 ? 0 : 2 * own[k] * vt) + u * even[k];
    }
    this.u = u;
    this.vt = vt;
    this.tap = tap;
  }

  /** The derivative of Σ weights[k] · flow k by one variable. */
  slope(weights: Float64Array, variable: number): number {
    let sum = 0;
    for (let k = 0; k < 4; k++) sum += weights[k] * this.jacobian[4 * k + variable];
    return sum;
  }

  /** Sets `hessian` to that of Σ weights[k] · flow k. */
  curvature(weights: Float64Array, hessian: Float64Array): void {
    const { u, vt, tap, own } = this;
    let even = 0;
    let odd = 0;
    for (let k = 0; k < 4; k++) {
      even += weights[k] * this.even[k];
      odd += weights[k] * this.odd[k];
    }
    const set = (i: number, j: number, value: number): void => {
      hessian[4 * i + j] = hessian[4 * j + i] = value;
    };
    set(0, 0, -u * vt * even);
    set(2, 2, -u * vt * even);
    set(0, 2, u * vt * even);
    set(0, 1, (vt * odd) / tap);
    set(2, 1, (-vt * odd) / tap);
    set(0, 3, u * odd);
    set(2, 3, -u * odd);
    set(1, 1, (2 * (weights[0] * own[0] + weights[1] * own[1])) / tap ** 2);
    set(3, 3, 2 * (weights[2] * own[2] + weights[3] * own[3]));
    set(1, 3, even / tap);
  }

  /** Evaluates the limit (p² + q² − rating²) / (2 · rating) ≤ 0 at one end. */
  setFlowLimit(limit: Limit, end: number, rating: number): void {
    const { flows, jacobian } = this;
    const p = flows[2 * end];
    const q = flows[2 * end + 1];
    limit.value = (p * p + q * q - rating * rating) / (2 * rating);
    for (let k = 0; k < 4; k++)
      limit.gradient[k] = (p * jacobian[8 * end + k] + q * jacobian[8 * end + 4 + k]) / rating;
  }

  /** Adds that limit's stiffness, and the part of its curvature that the flows' own does not cover. */
  addFlowLimit(limit: Limit, end: number, rating: number, damping: number, hessian: Float64Array): void {
    const { jacobian } = this;
    const { stiffness, multiplier, gradient } = limit;
    const bend = (multiplier + damping) / rating;
    const dp = 8 * end;
    const dq = dp + 4;
    for (let i = 0; i < 4; i++) {
      for (let j = 0; j < 4; j++) {
        const squares = jacobian[dp + i] * jacobian[dp + j] + jacobian[dq + i] * jacobian[dq + j];
        hessian[4 * i + j] += stiffness * gradient[i] * gradient[j] + bend * squares;
      }
    }
  }
}
