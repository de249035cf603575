/** How long each device worked, and how evenly. A round is one run of a kernel over all devices. */

export interface DeviceLoad {
  readonly name: string;
  /** Its description, once it has been opened. */
  readonly device?: string;
  /** Time spent on shards, with the copies in and out. */
  readonly seconds: number;
  /** Summed over the rounds. */
  readonly instances: number;
}

export interface LoadReport {
  readonly devices: readonly DeviceLoad[];
  readonly rounds: number;
  /** In percent, over the rounds: (the longest device time / the mean device time - 1) x 100. All 0 before any round. */
  readonly imbalance: { readonly largest: number; readonly smallest: number; readonly mean: number };
}

/** One device's part in a round. */
export interface Effort {
  milliseconds: number;
  instances: number;
}

export class Ledger {
  descriptions: readonly string[] = [];
  private totals!: Effort[];
  private imbalance!: { rounds: number; largest: number; smallest: number; sum: number };

  constructor(private readonly names: readonly string[]) {
    this.reset();
  }

  reset(): void {
    this.totals = this.names.map(() => ({ milliseconds: 0, instances: 0 }));
    this.imbalance = { rounds: 0, largest: 0, smallest: Infinity, sum: 0 };
  }

  record(round: readonly Effort[]): void {
    round.forEach(({ milliseconds, instances }, device) => {
      this.totals[device].milliseconds += milliseconds;
      this.totals[device].instances += instances;
    });
    const times = round.map(({ milliseconds }) => milliseconds);
    const mean = times.reduce((sum, time) => sum + time) / times.length;
    const percent = mean > 0 ? (Math.max(...times) / mean - 1) * 100 : 0;
    const { imbalance } = this;
    imbalance.rounds++;
    imbalance.sum += percent;
    imbalance.largest = Math.max(imbalance.largest, percent);
    imbalance.smallest = Math.min(imbalance.smallest, percent);
  }

  report(): LoadReport {
    const { rounds, largest, smallest, sum } = this.imbalance;
    return {
      devices: this.totals.map(({ milliseconds, instances }, device) => ({
        name: this.names[device],
        device: this.descriptions[device],
        seconds: milliseconds / 1000,
        instances,
      })),
      rounds,
      imbalance: { largest, smallest: Math.min(smallest, largest), mean: sum / Math.max(1, rounds) },
    };
  }
}
