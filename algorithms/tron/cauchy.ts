/** Line 4 of Algorithm 1: a point on the projected path of steepest descent that lowers the model enough. */
import { holds, lanewise, real, type Variable, type Vector, type Warp } from '../../core/index.js';
import { copy, dot, product } from '../linear/blas.js';
import { project, weightedDot } from './geometry.js';
import { decreasesEnough, type Model } from './model.js';

/** Lin and Moré's factors. */
const [shrink, grow] = [0.1, 10];
/** A factor that carries each variable that moves at all to its bound. */
const leap = 1e4;
const mostTrials = 40;

/** A point in the box, with the gradient of the model there. */
export interface ModelPoint {
  readonly point: Vector;
  readonly slope: Vector;
}

/** `direction` is steepest descent in the weighted norm. Starts from the last `length`, and leaves the new one in it. */
export function cauchyPoint(warp: Warp, model: Model, direction: Vector, length: Variable): ModelPoint {
  const { x, box, gradient, hessian, weights, radius, reach } = model;
  const best = { point: lanewise`${x}`, slope: lanewise`${gradient}` };
  const [found, shrinking, leaping] = [false, false, false].map((no) => warp.variable(no));
  const alpha = warp.variable(length.get());

  warp.loop(mostTrials, (exitIf) => {
    const point = project(x, box, alpha, direction);
    const s = lanewise`${point} - ${x}`;
    const As = product(warp, hessian, s);
    const size = weightedDot(warp, weights, s, s);
    const [slope, curvature] = [dot(warp, s, gradient), dot(warp, s, As)];
    const good = holds`${size} <= (${leaping} ? ${reach} : ${radius})^2 && ${decreasesEnough(slope, curvature)}`;
    warp.when(good, () => {
      copy(point, best.point);
      copy(lanewise`${gradient} + ${As}`, best.slope);
      length.set(real`${leaping} ? ${length} : ${alpha}`);
    });

    // A longer step is tried only if it would pass were the path straight, and if some variable can still move.
    const fits = holds`!${shrinking} && ${grow ** 2} * ${size} <= ${radius}^2 && ${grow / 2} * ${curvature} < -${slope}`;
    // A concave path is lowest at its end, which is worth one try while the radius is only a guess.
    const mayLeap = holds`${curvature} <= 0 && ${reach} > ${radius}`;
    const moving = warp.variable(false);
    warp.when(holds`${good} && !${leaping} && (${fits} || ${mayLeap})`, () => {
      const inside = lanewise`${box.lower} < ${point} && ${point} < ${box.upper} ? abs(${s}) : 0`;
      moving.set(holds`${warp.reduce('max', inside)} > 0`);
    });
    exitIf(holds`${good} ? !${moving} : ${found}`);
    found.set(good);
    shrinking.set(holds`!${good}`);
    leaping.set(holds`${good} && ${mayLeap}`);
    alpha.set(real`${alpha} * (${leaping} ? ${leap} : ${good} ? ${grow} : ${shrink})`);
  });
  return best;
}
