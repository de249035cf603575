/**
 * Round any loop of branches the angles add up to 0. Limits that rule this out are a negative cycle, which Bellman and
 * Ford's method finds exactly, where ADMM's angles and their multipliers only swing.
 */
import type { Branch, Network } from '../network/network.js';

/** It says that the angle at `head` is at most that at `tail` plus `room`. */
export interface AngleLimit {
  readonly branch: Branch;
  readonly kind: 'angmin' | 'angmax';
  readonly tail: number;
  readonly head: number;
  readonly room: number;
}

/** In radians. Limits that leave exactly no room do not conflict. */
const ROUNDING = 1e-12;

/** The limits of one loop that cannot all be met, in the order of the file. Empty where there is none. */
export function conflictingAngles({ buses, branches }: Network): AngleLimit[] {
  const limits = branches.flatMap((branch): AngleLimit[] => [
    { branch, kind: 'angmin', tail: branch.from, head: branch.to, room: -branch.angleMin },
    { branch, kind: 'angmax', tail: branch.to, head: branch.from, room: branch.angleMax },
  ]);
  const angles = new Float64Array(buses.length);
  const causes: AngleLimit[] = [];
  let lowered = -1;
  for (let pass = 0; pass < buses.length; pass++) {
    lowered = -1;
    for (const limit of limits) {
      const most = angles[limit.tail] + limit.room;
      if (!(most < angles[limit.head] - ROUNDING)) continue;
      lowered = limit.head;
      angles[lowered] = most;
      causes[lowered] = limit;
    }
    if (lowered < 0) return [];
  }
  // An angle that still falls hangs from the loop, and so many steps back are sure to lead onto it.
  for (let step = 0; step < buses.length; step++) lowered = causes[lowered].tail;
  const loop = [causes[lowered]];
  while (loop.at(-1)!.tail !== lowered) loop.push(causes[loop.at(-1)!.tail]);
  return loop.sort((a, b) => a.branch.row - b.branch.row);
}
