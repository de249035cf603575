/**
 * Where ratings conflict with voltage limits, ADMM's multipliers single out the branches, but its voltages swing from
 * one limit to the other. So those at the ends of these branches are set, one at a time, to overload them least.
 */
import { type Branch, clamp, type Network, type OperatingPoint } from '../network/network.js';
import { flowsOf } from '../network/verify.js';

const [SWEEPS, BISECTIONS, NUDGE] = [30, 30, 1e-7];
/** Stands in for a missing Vmax. */
const HIGHEST_VOLTAGE = 2;

export interface Eased {
  readonly point: OperatingPoint;
  /** By bus: +1 where a higher voltage would still help, and −1 a lower one. */
  readonly pulls: ReadonlyMap<number, number>;
}

export function easeVoltages({ buses }: Network, start: OperatingPoint, culprits: readonly Branch[]): Eased {
  const point = { ...start, vm: start.vm.slice() };
  const touching = new Map<number, Branch[]>();
  for (const culprit of culprits) {
    // The angles swing too, so each branch is taken at the one that loads it least.
    const { from, to, shift, angleMin, angleMax } = culprit;
    const line = {
      ...culprit,
      shift: start.va[from] - start.va[to] - clamp(shift, angleMin, angleMax) + shift,
    };
    for (const bus of [from, to]) touching.set(bus, [...(touching.get(bus) ?? []), line]);
  }
  const overload = (bus: number, voltage: number): number => {
    point.vm[bus] = voltage;
    return touching.get(bus)!.reduce((sum, line) => {
      const [pf, qf, pt, qt] = flowsOf(line, point);
      return sum + Math.max(Math.hypot(pf, qf) - line.rating, Math.hypot(pt, qt) - line.rating, 0) ** 2;
    }, 0);
  };
  const pullAt = (bus: number, voltage: number): number =>
    Math.sign(overload(bus, voltage - NUDGE) - overload(bus, voltage + NUDGE));

  const pulls = new Map<number, number>();
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const bus of touching.keys()) {
      const { vmin, vmax } = buses[bus];
      let [low, high] = [vmin, clamp(HIGHEST_VOLTAGE, vmin, vmax)];
      pulls.set(bus, pullAt(bus, high) > 0 ? 1 : pullAt(bus, low) < 0 ? -1 : 0);
      for (let step = 0; step < BISECTIONS; step++) {
        const middle = (low + high) / 2;
        if (pullAt(bus, middle) > 0) low = middle;
        else high = middle;
      }
      point.vm[bus] = (low + high) / 2;
    }
  }
  return { point, pulls };
}
