/** Which instances each device takes. */
import type { Effort } from './ledger.js';
import { inOrder, scattered } from './tables.js';

export type Balancing = 'dynamic' | 'even';

export interface Deal {
  /** The next shard for a device that has become free, and that spent `last` on its previous one in this round. */
  next(device: number, last?: Effort): Int32Array | undefined;
  /** Learns from the finished round. */
  close?(round: readonly Effort[]): void;
}

/** Deals the rounds of one kernel. `uniform` asks for shards of one size, where each new size is costly to set up. */
export interface Dealer {
  deal(count: number, uniform: boolean): Deal;
}

/** The paper's split: one stretch of the batch for each device, all equally long. */
export class EvenDealer implements Dealer {
  constructor(private readonly devices: number) {}

  deal(count: number): Deal {
    const order = inOrder(count);
    const edge = (device: number): number => Math.ceil((count * device) / this.devices);
    return {
      next: (device, last) =>
        last || edge(device) === edge(device + 1)
          ? undefined
          : order.subarray(edge(device), edge(device + 1)),
    };
  }
}

/** As parts of a device's share: its first shard while its speed is unknown, a uniform one, and the smallest. */
const [probePart, uniformPart, finestPart] = [1 / 16, 1 / 16, 1 / 128];
/** A device's quickest shard stands for the fixed cost of one, up to this many milliseconds. */
const largestFixedCost = 2;

const sum = (terms: readonly number[]): number => terms.reduce((total, term) => total + term);

/** Rounds down to 1, 2, 3, 4, 6, 8, 12 ..., so that a device meets the same few sizes and can reuse its sessions. */
function commonSize(size: number): number {
  const power = 2 ** Math.floor(Math.log2(Math.max(1, size)));
  return power > 1 && size >= 1.5 * power ? 1.5 * power : power;
}

/**
 * Guided self-scheduling over a scattered order. Every shard is a fair sample of the batch, so hard instances
 * that sit together are spread out. A free device takes half of its share of what is left, by its measured speed,
 * so shards shrink and the devices end together. They stop shrinking where the fixed cost would outweigh the work.
 */
export class DynamicDealer implements Dealer {
  private shares: number[];
  private measured = false;
  /** Instances a millisecond, in each device's latest shard. */
  private readonly speeds: number[];
  private readonly quickest: number[];
  private order: Int32Array = new Int32Array(0);

  constructor(devices: number) {
    this.shares = new Array(devices).fill(1 / devices);
    this.speeds = new Array(devices).fill(0);
    this.quickest = new Array(devices).fill(largestFixedCost);
  }

  deal(count: number, uniform: boolean): Deal {
    if (this.order.length !== count) this.order = scattered(count);
    const { order, shares, speeds, quickest, measured } = this;
    let taken = 0;
    return {
      next: (device, last) => {
        if (last?.milliseconds) {
          speeds[device] = last.instances / last.milliseconds;
          quickest[device] = Math.min(quickest[device], last.milliseconds);
        }
        const part = measured || speeds.includes(0) ? shares[device] : speeds[device] / sum(speeds);
        const [left, share] = [count - taken, count * part];
        if (left === 0) return undefined;
        const worthwhile = measured ? Math.min(share, 2 * quickest[device] * speeds[device]) : 0;
        const smallest = Math.max(worthwhile, share * (uniform ? uniformPart : finestPart));
        const guided = measured || last ? (left * part) / 2 : share * probePart;
        let size =
          smallest >= share ? Math.ceil(share) : commonSize(Math.max(smallest, uniform ? 0 : guided));
        if (left - size < smallest / 2) size = left;
        return order.subarray(taken, (taken += size));
      },
      close: (round) => {
        if (round.some(({ milliseconds }) => milliseconds === 0)) return;
        const rates = round.map(({ instances, milliseconds }) => instances / milliseconds);
        const total = sum(rates);
        const weight = measured ? 0.3 : 1;
        this.shares = shares.map((share, device) => (1 - weight) * share + (weight * rates[device]) / total);
        this.measured = true;
      },
    };
  }
}
