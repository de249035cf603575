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
  const causes = new Map<number, AngleLimit>();
  for (;;) {
    let lowered: number | undefined;
    for (const limit of limits) {
      const most = angles[limit.tail] + limit.room;
      if (!(most < angles[limit.head] - ROUNDING)) continue;
      lowered = limit.head;
      angles[lowered] = most;
      causes.set(lowered, limit);
    }
    if (lowered === undefined) return [];
    const loop = loopBehind(lowered, causes);
    if (loop) return loop.sort((a, b) => a.branch.row - b.branch.row);
  }
}

/** Follows what lowered each angle. It is sure to come round after as many passes as there are buses, and mostly far sooner. */
function loopBehind(bus: number, causes: ReadonlyMap<number, AngleLimit>): AngleLimit[] | undefined {
  const path = new Set<AngleLimit>();
  for (let limit = causes.get(bus); limit; limit = causes.get(limit.tail)) {
    if (path.has(limit)) return [...path].slice([...path].indexOf(limit));
    path.add(limit);
  }
  return undefined;
}
