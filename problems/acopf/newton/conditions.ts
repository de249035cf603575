/**
 * The optimality conditions of the whole grid, and Newton's equations for them. Limits and outputs are eliminated,
 * which leaves a block of four unknowns at each bus: its angle, its voltage and its two prices.
 */
import { type CostPiece, derivative, isConvex } from '../network/costs.js';
import { clamp, type Network, type OperatingPoint, type Output } from '../network/network.js';
import type { Scales } from '../solver/method.js';
import { BLOCK, type BlockMatrix } from './block-matrix.js';
import { BranchModel } from './branch-model.js';
import { Limit, linearLimits } from './limits.js';
import { TieConditions } from './ties.js';

/** An operating point with its multipliers, in units of the price scale. */
export interface Estimate {
  readonly point: OperatingPoint;
  /** Active at 2k and reactive at 2k + 1. */
  readonly prices: Float64Array;
  /** At the from end and the to end of each branch. */
  readonly flowMultipliers: Float64Array;
  /** For each branch: positive at its largest angle, negative at its least. */
  readonly angleMultipliers: Float64Array;
  /** For each tie: positive where it holds its sum down, negative where up. */
  readonly tieMultipliers: Float64Array;
}

/** The limits and the equations of the ties hold their own parts of it. */
export interface Step {
  readonly x: Float64Array;
  readonly prices: Float64Array;
}

/** An output is a constant plus one variable for each piece of its cost, which convexity fills in order. */
interface Segment {
  readonly variable: number;
  /** The index of the balance that it supplies, and of that balance's price. */
  readonly balance: number;
  readonly piece: CostPiece;
  readonly limits: readonly Limit[];
  curvature: number;
}

export interface Supply {
  readonly balance: number;
  readonly constant: number;
  readonly segments: readonly Segment[];
}

const VOLTAGE_SCALE = 0.1;
/** Holds the reference angle still. */
const PINNED = 1e12;
/** Added to the diagonal, so that directions in which nothing changes get no step. */
const [PRIMAL_SHIFT, DUAL_SHIFT] = [1e-5, 1e-12];
const DAMPING = [1e-4, 1] as const;
const LEAST_SOFTNESS = 0.01;

export class Conditions {
  /** θ at 2k and v at 2k + 1, then the segments. */
  readonly x: Float64Array;
  readonly prices: Float64Array;
  readonly limits: Limit[];
  /** Those besides the power balances. */
  readonly equations: Limit[];
  /** How many of the matrix's unknowns are multipliers. */
  readonly multiplierUnknowns: number;
  /** The gradient of the Lagrangian, and the power balances. `linearize` sets them. */
  readonly gradient: Float64Array;
  readonly mismatch: Float64Array;

  private readonly supplies: Supply[];
  private readonly segments: Segment[] = [];
  private readonly voltageLimits: Limit[][];
  private readonly angleLimits: Limit[][];
  private readonly flowLimits: Limit[][];
  private readonly linear: Limit[];
  private readonly ties: TieConditions;
  private readonly diagonal: Float64Array;
  /** Extra curvature on the rated flows, as a multiplier would give it. */
  private damping = 0;

  constructor(
    private readonly network: Network,
    readonly scales: Scales,
    { point, prices, flowMultipliers, angleMultipliers, tieMultipliers }: Estimate,
  ) {
    const { buses, branches, generators } = network;
    const x = buses.flatMap((_, bus) => [point.va[bus], point.vm[bus]]);
    this.prices = prices.slice();
    this.supplies = generators.flatMap(({ bus, active, reactive }, at) => [
      this.supplyOf(active, 2 * bus, point.pg[at], x),
      this.supplyOf(reactive, 2 * bus + 1, point.qg[at], x),
    ]);
    this.voltageLimits = buses.map(({ vmin, vmax }, bus) =>
      linearLimits([2 * bus + 1], [1], vmin, vmax, VOLTAGE_SCALE),
    );
    this.angleLimits = branches.map(({ from, to, angleMin, angleMax }, at) => {
      const limits = linearLimits([2 * from, 2 * to], [1, -1], angleMin, angleMax, VOLTAGE_SCALE);
      for (const limit of limits) limit.multiplier = Math.max(limit.gradient[0] * angleMultipliers[at], 0);
      return limits;
    });
    this.flowLimits = branches.map(({ from, to, rating }, at) =>
      (rating < Infinity ? [0, 1] : []).map((end) => {
        const limit = new Limit(
          [2 * from, 2 * from + 1, 2 * to, 2 * to + 1],
          [0, 0, 0, 0],
          Math.min(rating, scales.power),
        );
        limit.multiplier = flowMultipliers[2 * at + end];
        return limit;
      }),
    );
    this.ties = new TieConditions(network, this.supplies, scales.power, tieMultipliers);
    this.linear = [
      this.voltageLimits,
      this.angleLimits,
      this.segments.map(({ limits }) => limits),
      this.ties.limits,
    ].flat(2);
    this.limits = [this.linear, ...this.flowLimits].flat();
    this.equations = this.ties.equations;
    this.multiplierUnknowns = 2 * buses.length + this.ties.unknowns;
    this.diagonal = new Float64Array(BLOCK * BLOCK * buses.length);
    this.x = Float64Array.from(x);
    this.gradient = new Float64Array(x.length);
    this.mismatch = new Float64Array(2 * buses.length);
  }

  /** A cost that is not convex stays on the piece where it is. */
  private supplyOf({ cost }: Output, balance: number, output: number, x: number[]): Supply {
    const pieces = isConvex(cost) ? cost : [cost.find(({ to }) => output <= to) ?? cost.at(-1)!];
    if (pieces[0].from === pieces[0].to) return { balance, constant: pieces[0].from, segments: [] };
    const segments = pieces.map((piece): Segment => {
      const variable = x.push(clamp(output, piece.from, piece.to)) - 1;
      const limits = linearLimits([variable], [1], piece.from, piece.to, this.scales.power);
      return { variable, balance, piece, limits, curvature: 0 };
    });
    for (const segment of segments) this.segments.push(segment);
    return { balance, constant: -pieces.slice(1).reduce((sum, { from }) => sum + from, 0), segments };
  }

  /** Gives the bounds that the point rests on the multipliers that they need. */
  guessBoundMultipliers(): void {
    this.linearize();
    for (const limit of this.linear) {
      if (limit.variables.length > 1 || limit.value < -1e-6 * limit.scale) continue;
      limit.multiplier = Math.max(-limit.along(this.gradient), 0);
    }
  }

  /**
   * For when only the violation is left. Flows that cost next to nothing wander along their limits' tangents, and so
   * keep leaving them. Each call damps that more, and lets the limits give less.
   */
  favourFeasibility(): void {
    this.damping = clamp(10 * this.damping, ...DAMPING);
    for (const limit of this.limits) limit.softness = Math.max(limit.softness / 4, LEAST_SOFTNESS);
  }

  favourOptimality(): void {
    this.damping /= 10;
  }

  /** Evaluates the conditions and, given a matrix, sets it to their derivative, with `shift` more curvature. */
  linearize(matrix?: BlockMatrix, shift: number = 0): void {
    const { x, prices, gradient, mismatch, scales, diagonal } = this;
    const leastCurvature = PRIMAL_SHIFT + shift;
    gradient.fill(0);
    diagonal.fill(0);
    const cell = (bus: number, row: number, column: number): number => BLOCK * (BLOCK * bus + row) + column;
    const stiffness = (limits: readonly Limit[]): number =>
      limits.reduce((sum, limit) => sum + limit.stiffness, 0);
    for (const limits of [this.linear, this.equations]) {
      for (const limit of limits) {
        limit.value = limit.along(x) - limit.bound;
        limit.spread(limit.multiplier, gradient);
      }
    }

    this.network.buses.forEach(({ pd, qd, gs, bs }, bus) => {
      const v = x[2 * bus + 1];
      const draw = 2 * (prices[2 * bus] * gs - prices[2 * bus + 1] * bs);
      mismatch[2 * bus] = pd + gs * v * v;
      mismatch[2 * bus + 1] = qd - bs * v * v;
      gradient[2 * bus + 1] += draw * v;
      diagonal[cell(bus, 0, 0)] = leastCurvature * scales.power;
      diagonal[cell(bus, 1, 1)] = leastCurvature * scales.power + draw + stiffness(this.voltageLimits[bus]);
      diagonal[cell(bus, 2, 1)] = diagonal[cell(bus, 1, 2)] = 2 * gs * v;
      diagonal[cell(bus, 3, 1)] = diagonal[cell(bus, 1, 3)] = -2 * bs * v;
      diagonal[cell(bus, 2, 2)] = diagonal[cell(bus, 3, 3)] = -DUAL_SHIFT * scales.power;
    });
    for (const { reference } of this.network.islands) diagonal[cell(reference, 0, 0)] = PINNED;

    for (const supply of this.supplies) mismatch[supply.balance] -= this.outputOf(supply);
    for (const segment of this.segments) {
      const { variable, balance, piece, limits } = segment;
      gradient[variable] += derivative(piece, 1, x[variable]) / scales.price - prices[balance];
      segment.curvature =
        Math.max(derivative(piece, 2, x[variable]), 0) / scales.price +
        stiffness(limits) +
        leastCurvature / scales.power;
      diagonal[cell(balance >> 1, 2 + (balance & 1), 2 + (balance & 1))] -= 1 / segment.curvature;
    }

    matrix?.clear();
    this.linearizeBranches(diagonal, matrix);
    if (!matrix) return;
    this.ties.addTo(matrix);
    for (let bus = 0; bus < this.network.buses.length; bus++) matrix.add(bus, bus, diagonal, cell(bus, 0, 0));
  }

  private linearizeBranches(diagonal: Float64Array, matrix?: BlockMatrix): void {
    const { x, prices, gradient, mismatch } = this;
    const { branches } = this.network;
    const model = new BranchModel();
    const { flows, jacobian } = model;
    const [weights, hessian, block] = [new Float64Array(4), new Float64Array(16), new Float64Array(16)];
    for (let at = 0; at < branches.length; at++) {
      const { from, to, rating } = branches[at];
      const limits = this.flowLimits[at];
      model.evaluate(branches[at], x[2 * from] - x[2 * to], x[2 * from + 1], x[2 * to + 1]);
      for (let k = 0; k < 4; k++) {
        const index = 2 * (k < 2 ? from : to) + (k & 1);
        mismatch[index] += flows[k];
        weights[k] =
          prices[index] + (limits.length > 0 ? (limits[k >> 1].multiplier * flows[k]) / rating : 0);
      }
      for (let k = 0; k < 4; k++) gradient[2 * (k < 2 ? from : to) + (k & 1)] += model.slope(weights, k);
      for (let end = 0; end < limits.length; end++) model.setFlowLimit(limits[end], end, rating);
      if (!matrix) continue;

      model.curvature(weights, hessian);
      for (let end = 0; end < limits.length; end++)
        model.addFlowLimit(limits[end], end, rating, this.damping, hessian);
      for (const { stiffness } of this.angleLimits[at]) {
        hessian[0] += stiffness;
        hessian[10] += stiffness;
        hessian[2] -= stiffness;
        hessian[8] -= stiffness;
      }
      addBlock(hessian, jacobian, 0, 0, diagonal, 16 * from);
      addBlock(hessian, jacobian, 2, 2, diagonal, 16 * to);
      addBlock(hessian, jacobian, 0, 2, block.fill(0), 0);
      if (from === to) addBlock(hessian, jacobian, 2, 0, block, 0);
      matrix.add(from, to, block);
    }
  }

  /** Newton's step towards the limits' targets, from the factored matrix. It sets the limits' steps too. */
  step(matrix: BlockMatrix): Step {
    const force = this.gradient.slice();
    for (const limit of this.limits) limit.spread(limit.push, force);
    const unknown = (index: number): number => BLOCK * (index >> 1) + (index & 1);
    const vector = new Float64Array(2 * this.mismatch.length + this.ties.unknowns);
    this.mismatch.forEach((mismatch, index) => {
      vector[unknown(index)] = -force[index];
      vector[unknown(index) + 2] = -mismatch;
    });
    for (const { variable, balance, curvature } of this.segments)
      vector[unknown(balance) + 2] -= force[variable] / curvature;
    this.ties.load(vector, force);
    matrix.solve(vector);
    this.ties.react(vector, force);

    const prices = this.prices.map((_, index) => vector[unknown(index) + 2]);
    const x = this.x.map((_, index) => (index < prices.length ? vector[unknown(index)] : 0));
    for (const { variable, balance, curvature } of this.segments)
      x[variable] = (prices[balance] - force[variable]) / curvature;
    for (const limit of this.limits) limit.follow(x);
    this.ties.follow(vector);
    return { x, prices };
  }

  movePoint(step: Step, length: number): void {
    for (let at = 0; at < this.x.length; at++) this.x[at] += length * step.x[at];
    for (const limit of this.limits) limit.slack += length * limit.slackStep;
  }

  moveMultipliers(step: Step, ofEquations: number, ofLimits: number): void {
    for (let at = 0; at < this.prices.length; at++) this.prices[at] += ofEquations * step.prices[at];
    for (const equation of this.equations) equation.multiplier += ofEquations * equation.multiplierStep;
    for (const limit of this.limits) limit.multiplier += ofLimits * limit.multiplierStep;
  }

  /** Up to a constant, in units of the price scale. */
  cost(): number {
    let sum = 0;
    for (const { variable, piece } of this.segments) sum += derivative(piece, 0, this.x[variable]);
    return sum / this.scales.price;
  }

  estimate(): Estimate {
    const { buses, branches, generators, islands } = this.network;
    const va = new Float64Array(buses.length);
    for (const { buses: members, reference, referenceAngle } of islands) {
      for (const bus of members) va[bus] = referenceAngle + (this.x[2 * bus] - this.x[2 * reference]);
    }
    const outputs = (side: 'active' | 'reactive'): Float64Array =>
      Float64Array.from(generators, (generator, at) => {
        const supply = this.supplies[2 * at + (side === 'active' ? 0 : 1)];
        return clamp(this.outputOf(supply), generator[side].min, generator[side].max);
      });
    const vm = Float64Array.from(buses, ({ vmin, vmax }, bus) => clamp(this.x[2 * bus + 1], vmin, vmax));
    return {
      point: { vm, va, pg: outputs('active'), qg: outputs('reactive') },
      prices: this.prices.slice(),
      tieMultipliers: this.ties.multipliers(),
      flowMultipliers: new Float64Array(2 * branches.length).map(
        (_, at) => this.flowLimits[at >> 1][at & 1]?.multiplier ?? 0,
      ),
      angleMultipliers: Float64Array.from(this.angleLimits, (limits) =>
        limits.reduce((sum, { gradient, multiplier }) => sum + gradient[0] * multiplier, 0),
      ),
    };
  }

  private outputOf({ constant, segments }: Supply): number {
    return segments.reduce((sum, { variable }) => sum + this.x[variable], constant);
  }
}

/** Adds the part of a branch's equations whose rows belong to one end and whose columns to another, each given as 0 or 2. */
function addBlock(
  hessian: Float64Array,
  jacobian: Float64Array,
  rowEnd: number,
  columnEnd: number,
  target: Float64Array,
  first: number,
): void {
  for (let r = 0; r < 2; r++) {
    for (let c = 0; c < 2; c++) {
      target[first + BLOCK * r + c] += hessian[4 * (rowEnd + r) + columnEnd + c];
      target[first + BLOCK * (2 + r) + c] += jacobian[4 * (rowEnd + r) + columnEnd + c];
      target[first + BLOCK * r + 2 + c] += jacobian[4 * (columnEnd + c) + rowEnd + r];
    }
  }
}
