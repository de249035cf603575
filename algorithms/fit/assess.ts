/** The kernel that follows a solve: the residual sum, what the standard errors are made from, and any doubts. */
import {
  type Bool,
  defineBuffer,
  holds,
  type KernelSource,
  lanewise,
  real,
  type Vector,
  type Warp,
} from '../../core/index.js';
import { solutionBuffer } from '../batch/program.js';
import type { Box } from '../tron/geometry.js';
import { typicalSizes } from '../tron/scaling.js';
import {
  assessmentBuffer,
  assessmentColumns,
  correlationsAt,
  doubts,
  type Inversion,
  mostReach,
  spreadCodes,
} from './assessment.js';
import type { Linearity } from './linearity.js';
import { losses, type LossName } from './losses.js';
import type { Predict } from './normal-equations.js';
import { type Arrangement, Observations } from './observations.js';
import { robustSpread } from './robust-spread.js';

/** A parameter that has moved by less than this share of its reach has only been rounded. */
const leastMove = 1e-9;

export function loadBox(warp: Warp): Box {
  const [lower, upper] = ['lower', 'upper'].map((name) => warp.loadVector(defineBuffer(name, warp.lanes)));
  return { lower, upper };
}

export function loadStart(warp: Warp): Vector {
  return warp.loadVector(defineBuffer('start', warp.lanes));
}

/** The spreads of the free parameters, with a code for each that has none. */
function withCodes(
  warp: Warp,
  x: Vector,
  box: Box,
  free: Vector,
  norms: Vector,
  spreads: Vector,
  { gainsOf }: Linearity,
): Vector {
  const hasEffect = lanewise`${norms} <= ${2 * Math.sqrt(warp.format.tiny)} ? 0 : 1`;
  const isOff = lanewise`${x} == 0 && ${free} == 0 && (${hasEffect} > 0 || ${box.lower} == ${box.upper}) ? 1 : 0`;
  const off = warp.vector(
    gainsOf.map(
      (gains) =>
        real`${gains.reduce<Bool>((any, gain) => holds`${any} || ${isOff.at(gain)} > 0`, false)} ? 1 : 0`,
    ),
  );
  const inside = lanewise`${hasEffect} > 0 ? ${spreads} : ${off} > 0 ? ${spreadCodes.switchedOff} : ${spreadCodes.dead}`;
  const onBound = lanewise`${hasEffect} > 0 || ${off} > 0 ? ${spreadCodes.atBound} : ${spreadCodes.deadAtBound}`;
  return lanewise`${free} > 0 ? ${inside} : ${box.lower} == ${box.upper} ? ${spreadCodes.fixed} : ${onBound}`;
}

export function assessKernel(
  predict: Predict,
  linearity: Linearity,
  loss: LossName,
  arrangement: Arrangement,
  invert: Inversion,
): KernelSource {
  const parameters = linearity.linear.length;
  const output = assessmentBuffer(parameters);
  const body = (warp: Warp): void => {
    const observations = new Observations(warp, arrangement);
    const [x, start, box] = [warp.loadVector(solutionBuffer(parameters)), loadStart(warp), loadBox(warp)];
    const free = lanewise`${x} > ${box.lower} && ${x} < ${box.upper} ? 1 : 0`;
    const { rss, norms, rank, ...found } = invert({
      warp,
      observations,
      predict,
      x,
      box,
      free,
      loss: (predicted, point) => ({
        ...losses.squares(predicted, point, 0),
        curvature: loss === 'poisson' ? losses.poisson(predicted, point, 0).curvature : point.weight,
      }),
      storeCorrelation: (row, column, correlation) =>
        warp.store(
          output,
          real`${correlationsAt(parameters, 0)} + quotient(${row} * (${row} - 1), 2) + ${column}`,
          correlation,
        ),
    });
    const spreads = withCodes(warp, x, box, free, norms, found.spreads, linearity);
    const freedom = real`${observations.count} - ${rank}`;
    const elements = x.elements();
    const { dispersion, threshold } =
      loss === 'huber'
        ? robustSpread(warp, observations, (inputs) => predict(elements, inputs), rank)
        : { dispersion: real`${rss} / max(${freedom}, 1)`, threshold: 0 };

    // Counts have their own noise, which the squared residuals do not measure.
    const misfit = real`sqrt(${loss === 'poisson' ? observations.count : rss})`;
    const reach = lanewise`${warp.vector(linearity.linear.map(Number))} > 0 ? 0 : ${spreads} * ${misfit}`;
    const sizes = lanewise`max(abs(${x}), ${typicalSizes(warp, start, box)})`;
    const isOpen = lanewise`${spreads} == ${spreadCodes.undetermined} || ${spreads} <= ${spreadCodes.dead} ? 1 : 0`;
    const doubt = lanewise`${isOpen} > 0 || ${spreads} * ${norms} > ${warp.format.epsilon ** (-1 / 4)} || ${reach} > ${mostReach} * ${sizes} ? ${doubts.degenerate} : abs(${x} - ${start}) < ${leastMove} * ${reach} ? ${doubts.unmoved} : ${doubts.none}`;
    const terms = lanewise`${free} > 0 ? abs(${x}) * ${norms} : 0`;
    const largest = [terms, lanewise`${isOpen} > 0 ? ${terms} : 0`, doubt].map((each) =>
      warp.reduce('max', each),
    );
    warp.storeRow(output, [rss, freedom, dispersion, threshold, ...largest]);
    warp.storeVector(output, spreads, assessmentColumns.spreads);
  };
  return { lanes: parameters, body };
}
