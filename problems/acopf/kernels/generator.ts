/** The generator step: each output minimises cost(x) + ρ(x − target)²/2 over the pieces of its cost curve. */
import {
  holds,
  type Int,
  type KernelSource,
  real,
  type Real,
  type Value,
  type Warp,
} from '../../../core/index.js';
import { dispatch, generator, higherTerms, pieces, plants, settings } from './tables.js';

type Piece = Record<(typeof pieces.columns)[number], Value>;

const mostNewtonSteps = 60;

/** The cost and its first two derivatives, by Horner's rule. */
function polynomial(warp: Warp, { c0, c1, c2, firstTerm, endTerm }: Piece, x: Real): Real[] {
  const [value, slope, curvature] = [0, 0, 0].map((zero) => warp.variable(zero));
  const take = (coefficient: Real): void => {
    curvature.set(real`${curvature} * ${x} + 2 * ${slope}`);
    slope.set(real`${slope} * ${x} + ${value}`);
    value.set(real`${value} * ${x} + ${coefficient}`);
  };
  warp.range(firstTerm, endTerm, (term) => take(warp.load(higherTerms, 0, term)));
  [c2, c1, c0].forEach(take);
  return [value.get(), slope.get(), curvature.get()];
}

/** Exact up to a quadratic. Beyond, Newton's method from the last output, inside a shrinking bracket. */
function minimizeOn(warp: Warp, piece: Piece, rho: Real, target: Real, last: Real): Real {
  const { from, to, c1, c2 } = piece;
  const x = warp.variable(real`clamp((${rho} * ${target} - ${c1}) / (${rho} + 2 * ${c2}), ${from}, ${to})`);
  warp.when(holds`${piece.firstTerm} < ${piece.endTerm}`, () => {
    const [low, high] = [warp.variable(from), warp.variable(to)];
    x.set(real`clamp(${last}, ${from}, ${to})`);
    warp.loop(mostNewtonSteps, (exitIf) => {
      const at = x.get();
      const [, marginal, curvature] = polynomial(warp, piece, at);
      const slope = real`${marginal} + ${rho} * (${at} - ${target})`;
      low.set(real`${slope} < 0 ? ${at} : ${low}`);
      high.set(real`${slope} > 0 ? ${at} : ${high}`);
      const reach = real`1 + abs(${at})`;
      const step = real`clamp(-${slope} / (${rho} + max(${curvature}, ${rho} * -0.5)), -${reach}, ${reach})`;
      const next = real`clamp(${at} + ${step}, ${from}, ${to})`;
      x.set(real`${low} <= ${next} && ${next} <= ${high} ? ${next} : (${low} + ${high}) / 2`);
      exitIf(holds`abs(${x} - ${at}) <= ${16 * warp.format.epsilon} * ${reach}`);
    });
  });
  return x.get();
}

function bestOutput(
  warp: Warp,
  first: Int,
  end: Int,
  rho: Real,
  target: Real,
  last: Real,
): { output: Real; cost: Real } {
  const [output, cost] = [warp.variable(0), warp.variable(0)];
  warp.range(first, end, (row) => {
    const piece = pieces.load(warp, row);
    const x = minimizeOn(warp, piece, rho, target, last);
    const [value] = polynomial(warp, piece, x);
    // On a convex curve the slopes alone decide. Values, which round badly near a kink, only rank separate minima.
    const gain = real`${cost} - ${value} + 0.5 * ${rho} * (${output} - ${x}) * (${output} + ${x} - 2 * ${target})`;
    const better = holds`${row} == ${first} || (${x} > ${piece.from} && (${output} >= ${piece.from} || ${gain} > 0))`;
    output.set(real`${better} ? ${x} : ${output}`);
    cost.set(real`${better} ? ${value} : ${cost}`);
  });
  return { output: output.get(), cost: cost.get() };
}

export const generatorStep: KernelSource = {
  body(warp) {
    const { s, z, rho } = generator.load(warp);
    dispatchTowards(
      warp,
      z.map((agreed, at) => real`2 * ${agreed} - ${s[at]}`),
      rho,
    );
  },
};

/** Stores the best outputs, given a target and a penalty for the active and for the reactive one. */
export function dispatchTowards(warp: Warp, targets: readonly Real[], rho: readonly Real[]): void {
  const [{ firstPiece, firstReactivePiece, endPiece }, last] = [plants.load(warp), dispatch.load(warp)];
  const active = bestOutput(warp, firstPiece, firstReactivePiece, rho[0], targets[0], last.pg);
  const reactive = bestOutput(warp, firstReactivePiece, endPiece, rho[1], targets[1], last.qg);
  dispatch.store(warp, {
    pg: active.output,
    qg: reactive.output,
    cost: real`${active.cost} + ${reactive.cost}`,
  });
}

export const generatorMultiplierStep: KernelSource = {
  body(warp) {
    const { pg, qg } = dispatch.load(warp);
    generator.advance(warp, generator.load(warp), [pg, qg], settings.load(warp, 0).relaxation);
  },
};
