/** The parts of the problem at TRON's best point, kept so that the outer method needs no evaluation of its own. */
import type { Real, Variable, Vector, Warp } from '../../core/index.js';

export interface Parts {
  readonly value: Real;
  readonly gradient: readonly Real[];
  /** The diagonal of the objective's Hessian, and that of the constraints' with their multipliers. */
  readonly curvature: readonly Real[];
  readonly bending: readonly Real[];
  /** Σ |Hⱼₖ xₖ| for the Lagrangian: how much rounding x can change each slope, over the precision. */
  readonly coupling: readonly Real[];
  /** c, which is 0 for an equation that holds and at most 0 for an inequality. */
  readonly excess: readonly Real[];
  readonly right: readonly Real[];
  readonly jacobian: readonly (readonly Real[])[];
}

export class Sample {
  /** Whether no constraint has curvature. It is known once `keep` has been recorded. */
  isLinear = false;
  private readonly cells: Variable[];
  private readonly cellOf = new Map<Real, Variable>();
  /** c where this run of TRON began. */
  readonly before: readonly Variable[];
  /** The last point that TRON tried, with its function's value and c there. */
  readonly trial: { readonly point: Vector; readonly value: Variable; readonly excess: readonly Variable[] };
  private kept: Parts | undefined;

  constructor(warp: Warp, constraints: number) {
    // The sparsity is not known yet. Cells that go unused cost nothing.
    const most = 1 + 4 * warp.lanes + constraints * (2 + warp.lanes);
    this.before = Array.from({ length: constraints }, () => warp.variable(0));
    this.trial = {
      point: warp.vector(0),
      value: warp.variable(0),
      excess: this.before.map(() => warp.variable(0)),
    };
    this.cells = Array.from({ length: most }, () => warp.variable(0));
  }

  keep(parts: Parts): void {
    this.kept = parts;
    for (const entry of Object.values(parts).flat(2) as Real[]) {
      if (typeof entry === 'number' || this.cellOf.has(entry)) continue;
      const cell = this.cells[this.cellOf.size];
      cell.set(entry);
      this.cellOf.set(entry, cell);
    }
  }

  /** Literals stay literals, so that the zeros of the Jacobian fold away, and parameters are read where they are. */
  read(): Parts {
    const one = (entry: Real): Real =>
      typeof entry === 'number' || entry.scope.open ? entry : this.cellOf.get(entry)!.get();
    const { value, gradient, curvature, bending, coupling, excess, right, jacobian } = this.kept!;
    return {
      value: one(value),
      gradient: gradient.map(one),
      curvature: curvature.map(one),
      bending: bending.map(one),
      coupling: coupling.map(one),
      excess: excess.map(one),
      right: right.map(one),
      jacobian: jacobian.map((row) => row.map(one)),
    };
  }
}
