/**
 * A hard fit as an objective for TRON, by variable projection (Golub and Pereyra, 1973): at each point the linear
 * parameters are solved for, and TRON sees the exact derivatives of what is left. That straightens the valleys of
 * fits far from the origin, and keeps Newton's speed where the residuals are large.
 */
import {
  type Bool,
  holds,
  lanewise,
  type Matrix,
  real,
  type Real,
  type Vector,
  type Warp,
} from '../../../core/index.js';
import { copy, eachLowerEntry, sumOver } from '../../linear/blas.js';
import { type Box, breakpt, project } from '../../tron/geometry.js';
import type { Objective } from '../../tron/objective.js';
import { projectedGradient } from '../../tron/stopping.js';
import { losses } from '../losses.js';
import type { PointLoss } from '../normal-equations.js';
import type { FitObjectiveOptions } from '../objective.js';
import type { Observations } from '../observations.js';
import { Basis } from './basis.js';
import { Linearisation } from './linearisation.js';

/** Least squares needs two passes, and one more for each 16 digits that a parameter must shed. Other losses need more. */
export const mostPasses = 8;
/** What a step of the linear parameters is cut to when it fails. */
const backtrack = 0.25;

interface Work {
  readonly warp: Warp;
  readonly x: Vector;
  readonly box: Box;
  readonly near: Linearisation;
  readonly basis: Basis;
}

/** How much rounding the parameters moves the predictions. */
function roundingOf({ warp, x, box, basis }: Work): Real {
  const terms = lanewise`${box.lower} < ${box.upper} ? abs(${x}) * ${basis.norms} : 0`;
  return real`${warp.format.epsilon} * ${warp.reduce('add', terms)}`;
}

function misfitOf({ near }: Work): Real {
  return real`sqrt(max(${near.deviance}, 0))`;
}

/** Moves the linear parameters that are inside their bounds to their best. They become the pivots if they get there. */
function solveLinear(work: Work, linear: Vector, loss: PointLoss, mustStay: Bool): void {
  const { warp, x, box, near, basis } = work;
  const [base, step] = [lanewise`${x}`, warp.vector(0)];
  const [lowest, share, passes] = [warp.format.huge, 0, 0].map((first) => warp.variable(first));
  const solved = warp.variable(false);
  warp.loop(mostPasses, (exitIf) => {
    near.measure(x, box, loss);
    basis.reset();
    passes.set(real`${passes} + 1`);
    const [misfit, rounding] = [misfitOf(work), roundingOf(work)];
    const isLower = holds`isFinite(${near.deviance}) && isFinite(${rounding}) && ${near.deviance} <= ${lowest} + 4 * ${rounding} * ${misfit}`;
    warp.when(
      isLower,
      () => {
        basis.extend(lanewise`${box.lower} < ${x} && ${x} < ${box.upper} ? ${linear} : 0`);
        solved.set(
          holds`${basis.offset()} <= ${Math.sqrt(warp.format.epsilon)} * ${misfit} + 2 * ${rounding}`,
        );
        lowest.set(near.deviance);
        copy(x, base);
        copy(basis.step(), step);
        // The margin carries a parameter onto its bound in spite of rounding.
        share.set(
          real`min(1, ${warp.reduce('min', breakpt(warp, x, box, step))} * ${1 + 4 * warp.format.epsilon})`,
        );
      },
      // The last pass is kept for the way back.
      () => share.set(real`${passes} < ${mostPasses - 1} ? ${backtrack} * ${share} : 0`),
    );
    exitIf(holds`${solved} || ${mustStay} || (${isLower} ? ${passes} >= ${mostPasses - 1} : ${passes} == 1)`);
    const next = project(base, box, share, step);
    copy(lanewise`${share} > 0 ? ${next} : ${base}`, x);
  });
  warp.when(holds`!${solved}`, () => basis.reset());
}

/** The Schur complement of the pivots in the exact Hessian. A parameter that is `still` keeps only its `diagonal`. */
function reducedHessian({ warp, near, basis }: Work, still: Vector, diagonal: Vector): Matrix {
  const { columns, recipes, pivots } = basis;
  const [half, bending, hessian] = [warp.matrix(), warp.symmetricMatrix(), warp.symmetricMatrix()];
  warp.eachLane((i) =>
    warp.range(0, warp.lanes, (b) =>
      half.set(
        i,
        b,
        sumOver(warp, (a) => real`${recipes.at(i, a)} * ${near.bending!.at(a, b)}`),
      ),
    ),
  );
  eachLowerEntry(warp, (i, k) =>
    bending.set(
      i,
      k,
      sumOver(warp, (b) => real`${half.at(i, b)} * ${recipes.at(k, b)}`),
    ),
  );
  eachLowerEntry(warp, (i, k) => {
    const products = sumOver(
      warp,
      (j) =>
        real`${columns.at(i, j)} * ${columns.at(k, j)} - ${pivots.at(j)} * ${bending.at(i, j)} * ${bending.at(k, j)}`,
    );
    const alone = real`${i} == ${k} ? ${diagonal.at(i)} : 0`;
    hessian.set(
      i,
      k,
      real`${still.at(i)} + ${still.at(k)} > 0 ? ${alone} : ${products} + ${bending.at(i, k)}`,
    );
  });
  return hessian;
}

/** As `fitObjective`, it gives a gradient of exactly 0 at a point that is close enough. */
export function carefulObjective(
  warp: Warp,
  observations: Observations,
  { predict, linearity, loss, box, typical, tolerance }: FitObjectiveOptions,
): Objective {
  const { epsilon, tiny } = warp.format;
  return (given, isResumed = false) => {
    const near = new Linearisation(warp, observations, predict, 2);
    const [x, basis] = [warp.vector(given), new Basis(warp, near)];
    const work = { warp, x, box, near, basis };
    const linear = warp.vector(linearity.linear.map(Number));
    solveLinear(
      work,
      linear,
      (predicted, point) => losses[loss](predicted, point, observations.threshold),
      isResumed,
    );

    // A parameter whose effect the others can undo, or that has next to none, is left to the probes.
    const [misfit, sizes] = [misfitOf(work), lanewise`max(abs(${x}), ${typical})`];
    const faint = lanewise`${linear} > 0 ? 0 : ${Math.sqrt(epsilon)} * ${misfit} / ${sizes}`;
    const still = warp.vector(
      (lane) =>
        real`${basis.pivots.at(lane)} > 0 || ${basis.lengthOf(lane)} <= max(${basis.noiseOf(lane)}, ${faint.at(lane)}) ? 1 : 0`,
    );
    const gradient = warp.vector((lane) => {
      const slope = sumOver(warp, (k) => real`${basis.columns.at(lane, k)} * ${basis.residual.at(k)}`);
      return real`${still.at(lane)} > 0 ? 0 : ${slope}`;
    });
    // TRON judges the rounding error of the value from the diagonal, and this one gives it the true size.
    const diagonal = lanewise`${misfit} * ${basis.norms} / (${x} == 0 ? ${sizes} : abs(${x})) + (${misfit} / ${sizes})^2 + ${tiny}`;
    const hessian = reducedHessian(work, still, diagonal);

    basis.extend(lanewise`abs(${projectedGradient(x, box, gradient)})`);
    const settled = holds`${near.deviance} <= 0 || ${basis.offset()} <= ${tolerance} * ${misfit} + ${roundingOf(work)}`;
    return {
      point: x,
      value: real`${near.deviance} / 2`,
      gradient: gradient.elements().map((slope) => real`${settled} && isFinite(${slope}) ? 0 : ${slope}`),
      hessian: () => hessian,
    };
  };
}
