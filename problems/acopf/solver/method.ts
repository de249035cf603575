/** The scales of a grid, and the base penalties that follow from them. */
import { type Branch, clamp, type Network } from '../network/network.js';

/** In units of these two, the same constants suit every grid, whatever its base power and currency. */
export interface Scales {
  /** In $/h a unit. */
  readonly price: number;
  /** In per unit. It is about 1 on a transmission grid with a base of 100 MVA. */
  readonly power: number;
}

export interface Penalties {
  readonly rhoPower: number;
  readonly rhoVoltage: number;
}

export interface Method {
  readonly scales: Scales;
  /** Present for the plain method of the paper, in $/h a unit squared. */
  readonly fixed?: Penalties;
}

const TYPICAL_BUS_LOAD = 0.3;
const BASE: Penalties = { rhoPower: 0.03, rhoVoltage: 1.8 };
/** The admittance at which the base holds, and the least that counts. */
const [TYPICAL_ADMITTANCE, LEAST_ADMITTANCE] = [100, 30];

export function powerScale({ buses }: Network): number {
  const load = buses.reduce((sum, { pd, qd }) => sum + Math.max(Math.abs(pd), Math.abs(qd)), 0);
  return load / buses.length / TYPICAL_BUS_LOAD || 1;
}

/** Without a branch, a generator's. A strong branch lets its flows move more easily, and its voltages less. */
export function basePenalties({ scales, fixed }: Method, branch?: Branch): Penalties {
  if (fixed) return { rhoPower: fixed.rhoPower / scales.price, rhoVoltage: fixed.rhoVoltage / scales.price };
  const admittance = branch ? Math.hypot(branch.g, branch.b) / scales.power : TYPICAL_ADMITTANCE;
  const strength = Math.max(admittance, LEAST_ADMITTANCE) / TYPICAL_ADMITTANCE;
  return {
    rhoPower: BASE.rhoPower / scales.power / strength ** 0.4,
    rhoVoltage: BASE.rhoVoltage * scales.power * Math.sqrt(strength),
  };
}

/**
 * What gaps are measured against: the cost, unless it is next to nothing or mostly fixed. Both are in units of the
 * price scale, which is `level` times too low.
 */
export function costScale({ buses }: Network, scales: Scales, cost: number, level: number = 1): number {
  const load = buses.length * TYPICAL_BUS_LOAD * scales.power;
  return clamp(Math.abs(cost), 1e-3 * load, 2 * level * load);
}
