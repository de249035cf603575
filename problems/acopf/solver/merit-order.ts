/** A first guess at prices and outputs: the cheapest dispatch of each island, as if it had no network. */
import { type CostPiece, derivative, marginalCostAt } from '../network/costs.js';
import { leastDemand } from '../network/islands.js';
import { clamp, type Network, type Output } from '../network/network.js';
import { tick } from '../set-up.js';

/** The load is raised by this share, for losses. */
const LOSSES = 0.02;
const BISECTIONS = 50;

export interface MeritOrder {
  /** For each bus, in $/h a unit. */
  readonly prices: Float64Array;
  /** For each generator. */
  readonly pg: Float64Array;
  /** A positive price that is typical of the whole grid. */
  readonly typicalPrice: number;
  /** The largest marginal cost, in magnitude. */
  readonly highestPrice: number;
}

/** The two ends of a narrow interval where `isBelow` turns false. */
function bisect(low: number, high: number, isBelow: (x: number) => boolean): [number, number] {
  for (let step = 0; step < BISECTIONS; step++) {
    const middle = (low + high) / 2;
    if (isBelow(middle)) low = middle;
    else high = middle;
  }
  return [low, high];
}

function offerOn(piece: CostPiece, price: number, from: number, to: number): number {
  if (derivative(piece, 1, to) < price) return to;
  if (derivative(piece, 1, from) >= price) return from;
  const { coefficients } = piece;
  if (coefficients.length === 3) return (price - coefficients[1]) / (2 * coefficients[2]);
  return bisect(from, to, (x) => derivative(piece, 1, x) < price)[0];
}

/** What an output with finite limits supplies at a price. */
function offer({ min, max, cost }: Output, price: number): number {
  tick(0.1);
  let output = min;
  for (const piece of cost) {
    const from = clamp(piece.from, min, max);
    output += offerOn(piece, price, from, clamp(piece.to, min, max)) - from;
  }
  return output;
}

export function meritOrder({ buses, generators, islands, baseMVA }: Network): MeritOrder {
  const [prices, pg] = [new Float64Array(buses.length), new Float64Array(generators.length)];
  const slopes: number[] = [];
  let [spending, supplied] = [0, 0];
  for (const island of islands) {
    const demand = leastDemand(buses, island) * (1 + LOSSES);
    const reach = 2 * island.buses.reduce((sum, bus) => sum + Math.abs(buses[bus].pd), 0);
    const outputs = island.generators.map((index): Output => {
      const { table, active } = generators[index];
      const { min, max, cost } = active;
      // A DC line makes no power, so it starts as idle as it may.
      if (table === 'dcline') return { min: clamp(0, min, max), max: clamp(0, min, max), cost };
      return { min: clamp(-reach, min, max), max: clamp(reach, min, max), cost };
    });
    const marginal = outputs.flatMap(({ min, max, cost }) => [
      marginalCostAt(cost, min),
      marginalCostAt(cost, max),
    ]);
    const supply = (price: number): number => outputs.reduce((sum, output) => sum + offer(output, price), 0);
    const [cheapest, dearest] = [
      marginal.reduce((a, b) => Math.min(a, b)),
      marginal.reduce((a, b) => Math.max(a, b)),
    ];
    const margin = 1e-9 * (Math.abs(cheapest) + Math.abs(dearest)) || 1e-9;
    const [low, high] = bisect(cheapest - margin, dearest + margin, (price) => supply(price) < demand);

    // Generators with a flat offer at that price share what is left.
    const share = clamp((demand - supply(low)) / (supply(high) - supply(low)) || 0, 0, 1);
    outputs.forEach((output, at) => {
      pg[island.generators[at]] = (1 - share) * offer(output, low) + share * offer(output, high);
    });
    for (const bus of island.buses) prices[bus] = high;
    for (const slope of marginal) if (slope !== 0) slopes.push(Math.abs(slope));
    spending += Math.abs(high * demand);
    supplied += Math.abs(demand);
  }
  // Where free power sets the price, the plants that cost something still give the scale.
  const median = slopes.sort((a, b) => a - b)[slopes.length >> 1] ?? baseMVA;
  return {
    prices,
    pg,
    typicalPrice: Math.max(spending / supplied || 0, 0.1 * median),
    highestPrice: slopes.at(-1) ?? 0,
  };
}
