/**
 * A branch that its own limits overload, as an impossible tap does. With u and v the voltages at its near and far ends
 * behind the tap, the flow at the near end is u |y| |κ u e^(jθ) − v|, where κ = 1 + j charging / y. The last factor is
 * a distance between two ranges, whose least value has a closed form.
 */
import { type Branch, type Bus, clamp, type Network } from '../network/network.js';

export interface Overload {
  readonly branch: Branch;
  /** The limit that keeps the angle from easing it, if one does. */
  readonly angle?: 'angmin' | 'angmax';
  /** Likewise for the voltages, by place in the network. */
  readonly voltages: readonly { readonly bus: number; readonly kind: 'vmin' | 'vmax' }[];
  /** The flow is at least this many times the rating. */
  readonly ratio: number;
}

/** A slope under this is that of a voltage between its limits. */
const LEVEL = 1e-9;

/** The worst one, if any branch is sure to exceed its rating. */
export function certainOverload({ buses, branches }: Network): Overload | undefined {
  let worst: Overload | undefined;
  for (const branch of branches) {
    for (const side of [1, -1] as const) {
      const found = leastLoad(buses, branch, side);
      if (found.ratio > (worst?.ratio ?? 1)) worst = found;
    }
  }
  return worst;
}

/** `side` is 1 for the flow at the `from` end. */
function leastLoad(buses: readonly Bus[], branch: Branch, side: 1 | -1): Overload {
  const { from, to, g, b, charging, tap, shift, rating, angleMin, angleMax } = branch;
  const ends = [
    { bus: from, min: buses[from].vmin / tap, max: buses[from].vmax / tap },
    { bus: to, min: buses[to].vmin, max: buses[to].vmax },
  ];
  const [near, far] = side === 1 ? ends : ends.toReversed();
  const admittance = Math.hypot(g, b);
  const gain = Math.hypot(g, b + charging) / admittance;

  const aligned = shift - side * (Math.atan2(b + charging, g) - Math.atan2(b, g));
  const turns = [-2, -1, 0, 1, 2].map((turn) => aligned + 2 * Math.PI * turn);
  const [miss] = turns
    .map((best) => clamp(best, angleMin, angleMax) - best)
    .sort((one, other) => Math.abs(one) - Math.abs(other));
  const cosine = Math.cos(Math.min(Math.abs(miss), Math.PI));

  // The distance grows with the scale of both voltages, so it is least on an edge of their ranges.
  const distance = ([u, v]: number[]): number =>
    Math.hypot(gain * u * cosine - v, gain * u * Math.sqrt(1 - cosine ** 2));
  const [[u, v]] = [
    ...[near.min, near.max].map((own) => [own, clamp(gain * own * cosine, far.min, far.max)]),
    ...[far.min, far.max].map((other) => [clamp((other * cosine) / gain, near.min, near.max), other]),
  ]
    .filter((pair) => pair.every(Number.isFinite))
    .sort((one, other) => distance(one) - distance(other));

  const slopes = [
    { bus: near.bus, slope: gain * u - v * cosine },
    { bus: far.bus, slope: v - gain * u * cosine },
  ];
  return {
    branch,
    angle: miss === 0 ? undefined : miss > 0 ? 'angmin' : 'angmax',
    voltages: slopes
      .filter(({ slope }) => Math.abs(slope) > LEVEL)
      .map(({ bus, slope }) => ({ bus, kind: slope > 0 ? 'vmin' : 'vmax' })),
    ratio: (near.min * admittance * distance([u, v])) / rating,
  };
}
