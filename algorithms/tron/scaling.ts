/** The sizes and weights of the variables, which make the method blind to their units and to the objective's. */
import { holds, lanewise, real, type Real, type Vector, type Warp } from '../../core/index.js';
import { copy } from '../linear/blas.js';
import type { Box } from './geometry.js';
import type { State } from './state.js';

/** A variable without curvature moves by about this share of its size. */
const blindStep = 0.25;
/** Weights only rise in Moré's (1978) scaling. A slow fall lets one recover from a spike. */
const weightMemory = 0.9;
/** A box suggests a size of this share of its width, but a wide one that is there just in case cannot overrule the start. */
const [shareOfBox, mostOverStart] = [1 / 16, 1000];

/** What the start and the box tell of each variable's size. Where both are silent it is 1, which is only a first guess. */
export function typicalSizes(warp: Warp, start: Vector, { lower, upper }: Box): Vector {
  const { huge } = warp.format;
  const own = lanewise`abs(clamp(${start}, ${lower}, ${upper}))`;
  const room = lanewise`${upper} < ${huge} && ${lower} > ${-huge} ? ${shareOfBox} * (${upper} - ${lower}) : 0`;
  // A start such as 1e-300 stands for 0, and its inverse square would overflow.
  return lanewise`${own} > ${huge ** -0.4} ? clamp(${room}, ${own}, ${mostOverStart} * ${own}) : ${room} > ${huge ** -0.4} ? ${room} : 1`;
}

/**
 * Weighs each variable by its curvature. Where there is little, the slope stands in. Both may be mere rounding
 * error, as for the angle of a round spot, so moving by its own size also costs each variable at least what the
 * best of them could gain. Then none leaps along a direction that the model knows nothing about.
 */
export function updateWeights(state: State, sizes: Vector, gradient: Vector): Vector {
  const { warp, hessian, weights: memory, options } = state;
  const { tiny } = warp.format;
  const curvature = warp.vector((lane) => real`abs(${hessian.at(lane, lane)})`);
  const inverse = lanewise`1 / ${sizes}`;
  const slope = lanewise`abs(${gradient}) * ${inverse} * ${1 / blindStep}`;
  // In a sum of squares, curvature that is small is still true.
  const least = options.linear ? lanewise`${curvature} > ${tiny} ? 0 : ${slope}` : slope;
  copy(lanewise`max(${curvature}, ${least}, ${weightMemory} * ${memory})`, memory);

  const gain = warp.reduce('max', lanewise`${memory} > ${tiny} ? ${gradient} / ${memory} * ${gradient} : 0`);
  const floor = lanewise`${gain} * ${inverse} * ${inverse}`;
  options.linear?.forEach((isLinear, lane) => isLinear && floor.set(lane, 0));
  const weights = lanewise`max(${memory}, ${floor})`;
  // A variable that the objective has not yet depended on is taken to matter as much as any.
  warp.when(holds`${warp.reduce('min', weights)} <= ${tiny}`, () => {
    const most = warp.reduce('max', lanewise`${weights} * ${sizes} * ${sizes}`);
    const unknown = lanewise`max((${most} > ${tiny} ? ${most} : 1) * ${inverse} * ${inverse}, ${tiny})`;
    copy(lanewise`${weights} > ${tiny} ? ${weights} : ${unknown}`, weights);
  });
  return weights;
}

/** A scale for the objective where its value is near 0: the least that a variable adds by moving its typical size. */
export function leastWorth({ warp, typical }: State, curvature: Vector): Real {
  const { huge } = warp.format;
  const least = warp.reduce(
    'min',
    lanewise`${curvature} > 0 ? ${curvature} * ${typical} * ${typical} : ${huge}`,
  );
  return real`${least} < ${huge} ? ${least} : 0`;
}
