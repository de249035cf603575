/**
 * Consensus ADMM in Douglas-Rachford form. A component holds copies u of quantities whose agreed values are z.
 * With multipliers λ and penalties ρ, the whole state of a copy is s = z + λ/ρ, and an iteration is
 *
 *     z = the projection of s,   u = argmin f(u) + λ(u − z) + ρ(u − z)²/2,   s += relaxation · (u − z).
 *
 * A component may also have limits c ≤ 0, each with the term max(0, μ + ρc)²/2ρ in f. Their state is μ/ρ.
 */
import {
  type BufferShape,
  defineBuffer,
  type Int,
  real,
  type Real,
  type Value,
  type Warp,
} from '../../core/index.js';
import type { Batch } from './reduction.js';

export interface ComponentDefinition extends Batch {
  readonly copies: number;
  readonly limits: number;
  /** z for each copy, from the latest projection of the state. */
  consensus(warp: Warp, row: Int, state: readonly Value[], penalty: readonly Value[]): Real[];
}

/** The copies of one component, and then its limits, whose z is 0. */
export interface Iterate {
  readonly s: readonly Value[];
  readonly rho: readonly Value[];
  readonly z: readonly Real[];
  readonly lambda: readonly Real[];
}

/** A batch of components of one kind. */
export class Component implements Batch {
  readonly name: string;
  readonly copies: number;
  readonly width: number;
  readonly state: BufferShape;
  readonly penalty: BufferShape;
  /** u − z in the latest iteration, and the change of μ/ρ. */
  readonly residual: BufferShape;

  constructor(private readonly definition: ComponentDefinition) {
    const { name, copies, limits } = definition;
    [this.name, this.copies, this.width] = [name, copies, copies + limits];
    this.state = defineBuffer(`${name}State`, this.width);
    this.penalty = defineBuffer(`${name}Penalty`, this.width);
    this.residual = defineBuffer(`${name}Residual`, this.width);
  }

  rows(warp: Warp): Int {
    return this.definition.rows(warp);
  }

  load(warp: Warp, row: Int = warp.instance): Iterate {
    const [s, rho] = [warp.loadRow(this.state, row), warp.loadRow(this.penalty, row)];
    const agreed = this.definition.consensus(warp, row, s, rho);
    const z = s.map((_, at) => agreed[at] ?? 0);
    // Acceleration can overshoot a limit's multiplier to below 0.
    const lambda = s.map((_, at) =>
      at < this.copies ? real`${rho[at]} * (${s[at]} - ${z[at]})` : real`${rho[at]} * max(${s[at]}, 0)`,
    );
    return { s, rho, z, lambda };
  }

  /** The multiplier step. `values` are u for each copy, and then c for each limit. */
  advance(warp: Warp, { s, z }: Iterate, values: readonly Real[], relaxation: Real): void {
    values.forEach((value, at) => {
      const isCopy = at < this.copies;
      const next = isCopy
        ? real`${s[at]} + ${relaxation} * (${value} - ${z[at]})`
        : real`max(max(${s[at]}, 0) + ${value}, 0)`;
      warp.store(this.residual, at, isCopy ? real`${value} - ${z[at]}` : real`${next} - ${s[at]}`);
      warp.store(this.state, at, next);
    });
  }

  /** Takes new penalties, and keeps z and λ. */
  reweigh(warp: Warp, { z, lambda }: Iterate, penalties: readonly Real[]): void {
    warp.storeRow(this.penalty, penalties);
    warp.storeRow(
      this.state,
      penalties.map((rho, at) => real`${z[at]} + ${lambda[at]} / ${rho}`),
    );
  }
}
