/** Lines 5 to 10 of Algorithm 1: from the Cauchy point, lower the model over the variables that are still free. */
import { type Bool, holds, lanewise, real, type Vector, type Warp } from '../../core/index.js';
import { axpy, copy, dot, product } from '../linear/blas.js';
import type { ModelPoint } from './cauchy.js';
import { steihaug } from './conjugate-gradient.js';
import type { Damping } from './damping.js';
import { breakpt, project } from './geometry.js';
import { decreasesEnough, type Model } from './model.js';
import type { Plan } from './step.js';

const mostHalvings = 12;

/** Line 10: backtracks along P[point + βw], but no further than the first bound on the way, which is always good. */
function projectedSearch(warp: Warp, { box, hessian }: Model, { point, slope }: ModelPoint, w: Vector): void {
  // The margin carries the variable onto its bound in spite of rounding.
  const first = real`${warp.reduce('min', breakpt(warp, point, box, w))} * ${1 + 4 * warp.format.epsilon}`;
  const beta = warp.variable(1);
  warp.loop(mostHalvings + 2, (exitIf) => {
    const next = project(point, box, beta, w);
    const s = lanewise`${next} - ${point}`;
    const As = product(warp, hessian, s);
    const [descent, curvature] = [dot(warp, s, slope), dot(warp, s, As)];
    const good = holds`${beta} <= ${first} || ${decreasesEnough(descent, curvature)}`;
    warp.when(good, () => {
      copy(next, point);
      axpy(1, As, slope);
    });
    exitIf(good);
    // The model's minimum on the chord is at most about halfway, and in a narrow valley far nearer.
    const share = real`${descent} < 0 && ${curvature} > 0 ? min(-${descent} / ${curvature}, 0.5) : 0`;
    beta.set(real`max(${beta} > ${2 ** -mostHalvings} ? ${share} * ${beta} : 0, ${first})`);
  });
}

/** Moves `at` from face to face of the box. Returns whether it got to the model's minimum, inside the trust region. */
export function minimizeOnFaces(
  warp: Warp,
  { model, tolerance, probing }: Plan,
  at: ModelPoint,
  damping: Damping,
): Bool {
  const { lower, upper } = model.box;
  const atEdge = warp.variable(false);

  // Each pass but the last fixes at least one more variable.
  warp.loop(warp.lanes, (exitIf) => {
    const free = lanewise`${lower} < ${at.point} && ${at.point} < ${upper} ? 1 : 0`;
    exitIf(holds`${warp.reduce('max', free)} == 0`);
    const direction = steihaug(warp, model, at.slope, free, tolerance, damping);

    const next = lanewise`${at.point} + ${direction.w}`;
    const inBox = holds`${warp.reduce('max', lanewise`max(${lower} - ${next}, ${next} - ${upper})`)} <= 0`;
    warp.when(
      inBox,
      () => copy(next, at.point),
      () => projectedSearch(warp, model, at, direction.w),
    );
    atEdge.set(direction.atEdge);
    // A probe that a bound has bent must still be rid of its uphill parts.
    exitIf(holds`${inBox} || (${atEdge} && !${probing})`);
  });
  return holds`!${atEdge}`;
}
