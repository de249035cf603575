/** The standard errors of a hard fit, from its orthogonal columns: H⁻¹ is the sum of recipe × recipeᵀ / ‖column‖². */
import { lanewise, real, type Real, type Value } from '../../../core/index.js';
import { sumOver } from '../../linear/blas.js';
import { type Inversion, spreadCodes } from '../assessment.js';
import { Basis } from './basis.js';
import { Linearisation } from './linearisation.js';

export const carefulInversion: Inversion = ({
  warp,
  observations,
  predict,
  loss,
  x,
  box,
  free,
  storeCorrelation,
}) => {
  const near = new Linearisation(warp, observations, predict, 1);
  near.measure(x, box, loss);
  const basis = new Basis(warp, near);
  basis.extend(free);
  const { recipes, pivots, norms } = basis;
  const covariance = (i: Value, k: Value): Real =>
    sumOver(warp, (j) => real`${pivots.at(j)} * ${recipes.at(j, i)} * ${recipes.at(j, k)}`);
  const roots = warp.vector((lane) => real`sqrt(${covariance(lane, lane)})`);
  warp.eachLane((i) =>
    warp.range(0, i, (k) => {
      const product = real`${roots.at(i)} * ${roots.at(k)}`;
      storeCorrelation(i, k, real`${product} > 0 ? ${covariance(i, k)} / ${product} : 0`);
    }),
  );

  // The recipe of a column that cancelled is a direction in which the fit does not change.
  const leastPart = warp.format.epsilon ** (1 / 4);
  const open = warp.vector((i) =>
    sumOver(
      warp,
      (j) =>
        real`${free.at(j)} > 0 && ${pivots.at(j)} == 0 && abs(${recipes.at(j, i)}) * ${norms.at(i)} > ${leastPart} * ${norms.at(j)} ? 1 : 0`,
    ),
  );
  return {
    rss: near.deviance.get(),
    norms,
    spreads: lanewise`${pivots} > 0 && ${open} == 0 ? ${roots} : ${spreadCodes.undetermined}`,
    rank: warp.reduce('add', lanewise`${pivots} > 0 ? 1 : 0`),
  };
};
