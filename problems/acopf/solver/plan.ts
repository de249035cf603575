/** All that can be settled, or refused, before a device is opened. */
import type { Precision } from '../../../core/index.js';
import { numberFormats } from '../../../core/ir/precision.js';
import type { Grid } from '../case/grid.js';
import { buildNetwork } from '../network/build.js';
import { withDcLines } from '../network/dc-lines.js';
import type { Network, Tie } from '../network/network.js';
import { placeOf } from '../network/rows.js';
import type { OpfOptions, Place } from '../solution.js';
import { meritOrder } from './merit-order.js';
import { type Method, powerScale } from './method.js';
import { coldStart } from './start.js';
import { checkState, restoreState } from './state.js';
import type { Contents } from './upload.js';

export interface Plan {
  readonly grid: Grid;
  readonly network: Network;
  readonly method: Method;
  readonly start: Contents;
  /** The iterations that an interrupted solve had done. */
  readonly age: number;
  /** Whether the start solves this grid or one like it. */
  readonly fromSolution: boolean;
  /** In units of the price scale. Prices that stay above it have run away. */
  readonly runawayPrice: number;
  /** Names a row of `grid` in a message. */
  labelOf(table: Place['table'], row: number): string;
}

/** The least that `runawayPrice` is. */
export const RUNAWAY_PRICE = 1e6;
/** Where only one of the plain method's penalties is given. */
const VOLTAGE_TO_POWER = 100;
/** A saved price scale that is off by more than this factor is taken for a change of all costs. */
const PRICE_DRIFT = 4;

/** `moreTies` gives those that the grid itself does not hold. */
export function planSolve(
  given: Grid,
  { warmStart, rhoPower, rhoVoltage, dcLines }: OpfOptions,
  moreTies: (network: Network) => Tie[] = () => [],
): Plan {
  const grid = withDcLines(given, dcLines);
  const built = buildNetwork(grid);
  const network = { ...built, ties: [...built.ties, ...moreTies(built)] };
  const saved = warmStart === undefined ? undefined : checkState(warmStart, network);
  const guess = meritOrder(network);
  const keepsPrice =
    saved && Math.abs(Math.log(saved.scales.price / guess.typicalPrice)) < Math.log(PRICE_DRIFT);
  const scales = {
    price: keepsPrice ? saved.scales.price : guess.typicalPrice,
    power: saved?.scales.power ?? powerScale(network),
  };
  const power = rhoPower ?? (rhoVoltage && rhoVoltage / VOLTAGE_TO_POWER);
  const method = {
    scales,
    fixed: power ? { rhoPower: power, rhoVoltage: rhoVoltage ?? power * VOLTAGE_TO_POWER } : undefined,
  };
  const start = coldStart(network, method, guess);
  if (saved) restoreState(saved, network, start);
  const runawayPrice = Math.max(RUNAWAY_PRICE, (1e3 * guess.highestPrice) / scales.price);
  return {
    grid,
    network,
    method,
    start,
    runawayPrice,
    age: saved?.age ?? 0,
    fromSolution: saved?.solved ?? false,
    labelOf: (table, row) => placeOf(grid, table, row).label,
  };
}

/** Rounding in a voltage, of some tens of units in the last place, comes back as a mismatch times the admittance. */
export function isPreciseEnough({ branches }: Network, precision: Precision, tolerance: number): boolean {
  const admittance = branches.reduce((most, { g, b }) => Math.max(most, Math.hypot(g, b)), 1);
  return 32 * numberFormats[precision].epsilon * admittance <= tolerance;
}
