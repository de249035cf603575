/** Line 4 of Algorithm 1: a point on the projected path of steepest descent that lowers the model enough. */
import { holds, lanewise, real, type Variable, type Vector, type Warp } from '../../core/index.js';
import { copy, dot, product } from '../linear/blas.js';
import { project, weightedDot } from './geometry.js';
import { decreasesEnough, type Model } from './model.js';

/** Lin and Moré's factors. */
const [shrink, grow] = [0.1, 10];
const mostTrials = 40;

/** A point in the box, with the gradient of the model there. */
export interface ModelPoint {
  readonly point: Vector;
  readonly slope: Vector;
}

/** `direction` is steepest descent in the weighted norm. Starts from the last `length`, and leaves the new one in it. */
export function cauchyPoint(warp: Warp, model: Model, direction: Vector, length: Variable): ModelPoint {
  const { x, box, gradient, hessian, weights, radius } = model;
  const best = { point: lanewise`${x}`, slope: lanewise`${gradient}` };
  const [found, shrinking] = [warp.variable(false), warp.variable(false)];
  const alpha = warp.variable(length.get());

  warp.loop(mostTrials, (exitIf) => {
    const point = project(x, box, alpha, direction);
    const s = lanewise`${point} - ${x}`;
    const As = product(warp, hessian, s);
    const size = weightedDot(warp, weights, s, s);
    const [slope, curvature] = [dot(warp, s, gradient), dot(warp, s, As)];
    const good = holds`${size} <= ${radius}^2 && ${decreasesEnough(slope, curvature)}`;
    warp.when(good, () => {
      copy(point, best.point);
      copy(lanewise`${gradient} + ${As}`, best.slope);
      length.set(alpha);
    });

    // A longer step is tried only if it would pass were the path straight, and if some variable can still move.
    const fits = holds`${grow ** 2} * ${size} <= ${radius}^2 && ${grow / 2} * ${curvature} < -${slope}`;
    const moving = warp.variable(false);
    warp.when(holds`${good} && ${fits} && !${shrinking}`, () => {
      const inside = lanewise`${box.lower} < ${point} && ${point} < ${box.upper} ? abs(${s}) : 0`;
      moving.set(holds`${warp.reduce('max', inside)} > 0`);
    });
    exitIf(holds`${good} ? !${moving} : ${found}`);
    found.set(good);
    shrinking.set(holds`!${good}`);
    alpha.set(real`${alpha} * (${good} ? ${grow} : ${shrink})`);
  });
  return best;
}
