/**
 * A Newton step that is merely cut short at the edge of the trust region is mostly noise when the Hessian is
 * nearly singular. So the preconditioner's shift carries over between iterations, aimed, as in Levenberg and
 * Marquardt's method, at a step not much longer than the radius. Near a minimum it falls to 0.
 */
import {
  type Bool,
  holds,
  real,
  type Real,
  type Scalar,
  type Variable,
  type Warp,
} from '../../core/index.js';

/** The aim is a preconditioned step of this many radii. */
const overshoot = 2;

export class Damping {
  private readonly shift: Variable;
  /** The length of the last preconditioned step z, and zᵀ(A + shift)z per unit of that length squared. */
  private readonly length: Variable;
  private readonly curvature: Variable;

  constructor(warp: Warp, shift: Real) {
    [this.shift, this.length, this.curvature] = [shift, 0, 0].map((first) => warp.variable(first));
  }

  /** Whether the last factorisation needed no shift, which proves the model convex. */
  get wasConvex(): Bool {
    return holds`${this.shift} == 0`;
  }

  /** Returns the shift for a new iteration and forgets how it came about, as a resumed solve has. */
  begin(radius: Scalar): Real {
    const shift = this.shiftFor(radius);
    this.record(shift, 0, 0);
    return shift;
  }

  record(shift: Real, squaredLength: Real, product: Real): void {
    this.shift.set(shift);
    this.length.set(real`sqrt(${squaredLength})`);
    this.curvature.set(real`${squaredLength} > 0 ? ${product} / ${squaredLength} : 0`);
  }

  /** The step shrinks in inverse proportion to its curvature, of which the shift is part. */
  shiftFor(radius: Scalar): Real {
    const change = real`${this.curvature} * (${this.length} / (${overshoot} * ${radius}) - 1)`;
    return real`${radius} > 0 && isFinite(${change}) ? max(${this.shift} + ${change}, 0) : 0`;
  }
}
