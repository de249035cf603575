/** The columns of a fit's Jacobian, made orthogonal to chosen pivots among them by modified Gram-Schmidt. */
import {
  holds,
  lanewise,
  type Matrix,
  real,
  type Real,
  type Value,
  type Vector,
  type Warp,
} from '../../../core/index.js';
import { axpy, dot, sumOver } from '../../linear/blas.js';
import type { Linearisation } from './linearisation.js';

/** A column that has cancelled to this many units in the last place of its parts depends on the pivots. */
const dependentUnits = 32;

export class Basis {
  /** What is left of each lane's column. */
  readonly columns: Matrix;
  /** Each lane's column as a combination of the original ones, which is also a direction of the parameters. */
  readonly recipes: Matrix;
  /** What is left of the residuals. */
  readonly residual: Vector;
  /** Of the original columns. */
  readonly norms: Vector;
  /** 1 / ‖column‖² for a pivot, and otherwise 0. */
  readonly pivots: Vector;
  /** How much of each pivot's column the residuals held. */
  private readonly shares: Vector;

  constructor(
    private readonly warp: Warp,
    private readonly source: Linearisation,
  ) {
    [this.columns, this.recipes] = [warp.matrix(), warp.matrix()];
    [this.residual, this.norms, this.pivots, this.shares] = [0, 0, 0, 0].map((zero) => warp.vector(zero));
    this.reset();
  }

  /** Goes back to the columns of the linearisation, with no pivot. */
  reset(): void {
    const { warp, source } = this;
    warp.eachLane((lane) => {
      warp.range(0, warp.lanes, (k) => {
        this.columns.set(lane, k, source.columns.at(lane, k));
        this.recipes.set(lane, k, real`${lane} == ${k} ? 1 : 0`);
      });
      this.norms.set(lane, this.lengthOf(lane));
      this.residual.set(lane, source.residual.at(lane));
      this.pivots.set(lane, 0);
      this.shares.set(lane, 0);
    });
  }

  lengthOf(lane: Value): Real {
    return real`sqrt(${sumOver(this.warp, (k) => real`${this.columns.at(lane, k)}^2`)})`;
  }

  /** The length at which that column is only rounding error. */
  noiseOf(lane: Value): Real {
    const { warp, recipes, norms } = this;
    const parts = sumOver(warp, (k) => real`abs(${recipes.at(lane, k)}) * ${norms.at(k)}`);
    return real`${dependentUnits * warp.format.epsilon} * ${parts} + ${Math.sqrt(warp.format.tiny)}`;
  }

  /** Makes a pivot of each wanted column in turn, unless it depends on the earlier pivots. */
  extend(wanted: Vector): void {
    const { warp, columns, recipes, residual, pivots } = this;
    warp.range(0, warp.lanes, (j) => {
      const length = this.lengthOf(j);
      warp.when(holds`${wanted.at(j)} > 0 && ${pivots.at(j)} == 0 && ${length} > ${this.noiseOf(j)}`, () => {
        const [column, recipe] = [columns, recipes].map((matrix) => warp.vector((k) => matrix.at(j, k)));
        const inverse = real`1 / ${length}^2`;
        const share = real`${dot(warp, column, residual)} * ${inverse}`;
        pivots.set(j, inverse);
        this.shares.set(j, share);
        axpy(real`-${share}`, column, residual);
        warp.eachLane((i) => {
          const overlap = sumOver(warp, (k) => real`${columns.at(i, k)} * ${column.at(k)}`);
          const factor = real`${pivots.at(i)} > 0 ? 0 : ${overlap} * ${inverse}`;
          warp.range(0, warp.lanes, (k) => {
            columns.set(i, k, real`${columns.at(i, k)} - ${factor} * ${column.at(k)}`);
            recipes.set(i, k, real`${recipes.at(i, k)} - ${factor} * ${recipe.at(k)}`);
          });
        });
      });
    });
  }

  /** The Gauss-Newton step of the pivots' parameters. */
  step(): Vector {
    const { warp, recipes, shares } = this;
    return warp.vector((k) => real`-${sumOver(warp, (j) => real`${shares.at(j)} * ${recipes.at(j, k)}`)}`);
  }

  /** How far that step would move the predictions. */
  offset(): Real {
    const { warp, pivots, shares } = this;
    return real`sqrt(${warp.reduce('add', lanewise`${pivots} > 0 ? ${shares} / ${pivots} * ${shares} : 0`)})`;
  }
}
