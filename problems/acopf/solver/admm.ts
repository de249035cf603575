/** One grid's ADMM on a device. Between `open` and `read`, only the row of totals comes back. */
import type { Executable, Session } from '../../../core/backend.js';
import { allocationOf, type Sequences, sequences, tiedSequences } from '../kernels/program.js';
import { buses, settings } from '../kernels/tables.js';
import { type Totals, totals } from '../kernels/totals.js';
import type { Network } from '../network/network.js';
import type { Estimate } from '../newton/conditions.js';
import { estimateOf } from './estimate.js';
import type { Method } from './method.js';
import { carried, kindsOf } from './start.js';
import { type Contents, describeNetwork } from './upload.js';

/** Iterations between two Anderson steps. Accelerating their product costs little, and does as well as each. */
export const STRIDE = 5;
const RELAXATION = 1.75;
/** See `Epoch`. */
const [RATE, SWING] = [0.25, 0.7];
/** A branch is solved to this share of the root mean square residual. */
const INEXACTNESS = 1e-2;
/** A run on the device aims at this many seconds, after which the solve may be stopped. */
const RUN_SECONDS = 0.25;

export interface Snapshot {
  readonly contents: Contents;
  readonly estimate: Estimate;
}

export class Admm {
  private readonly sequences: Sequences;
  private secondsPerStride = RUN_SECONDS;
  private readonly values = { relaxation: 1, accuracy: 1e-6, rate: 0, swing: 0, fixed: 0 };

  private constructor(
    readonly session: Session,
    private readonly network: Network,
    private readonly method: Method,
    private readonly signal: AbortSignal | undefined,
  ) {
    this.sequences = network.ties.length > 0 ? tiedSequences : sequences;
  }

  static async open(
    executable: Executable,
    network: Network,
    method: Method,
    start: Contents,
    signal?: AbortSignal,
  ): Promise<Admm> {
    const { sizes, contents } = describeNetwork(network, method);
    const session = await executable.allocate(allocationOf(sizes));
    const admm = new Admm(session, network, method, signal);
    try {
      admm.write(contents);
      await admm.startFrom(start);
      return admm;
    } catch (error) {
      admm.dispose();
      throw error;
    }
  }

  async startFrom(start: Contents): Promise<void> {
    this.write(start);
    this.set({ relaxation: this.method.fixed ? 1 : RELAXATION, rate: 0, fixed: this.method.fixed ? 1 : 0 });
    await this.run(this.sequences.measure);
    await this.run(this.sequences.rebalance);
  }

  /** Runs `count` iterations, or fewer once `shouldStop`, and returns how many. The result does not depend on the clock. */
  async iterate(count: number, shouldStop: () => boolean): Promise<number> {
    const stride = [
      ...Array.from({ length: STRIDE }, () => this.sequences.iterate).flat(),
      ...(this.method.fixed ? [] : this.sequences.accelerate),
    ];
    // The last iterations go unaccelerated, so that the residuals belong to the state.
    let done = 0;
    while (count - done > STRIDE && !shouldStop()) {
      const repeat = Math.min(
        Math.floor((count - done - 1) / STRIDE),
        Math.ceil(RUN_SECONDS / this.secondsPerStride),
      );
      const began = performance.now();
      await this.run(stride, repeat);
      this.secondsPerStride = (performance.now() - began) / 1000 / repeat;
      done += repeat * STRIDE;
    }
    const rest = count - done > STRIDE ? 1 : count - done;
    await this.run(this.sequences.iterate, rest);
    return done + rest;
  }

  /** `length` is that of the epoch that has just ended. */
  async measure(length: number): Promise<Totals> {
    this.set({ swing: SWING * STRIDE * length * RELAXATION ** 2 });
    await this.run(this.sequences.measure);
    const measured = totals.unpack(await this.session.read(totals.name));
    const { branches, generators } = this.network;
    this.values.accuracy =
      INEXACTNESS * Math.sqrt(measured.energy / (8 * branches.length + 2 * generators.length));
    return measured;
  }

  /** That of the latest totals. */
  async level(): Promise<number> {
    return totals.unpack(await this.session.read(totals.name)).level;
  }

  /** Begins the next epoch, after `measure`. Without `learn`, the copies keep the factors that they have earned. */
  async rebalance(learn: boolean): Promise<void> {
    this.set({ rate: learn ? RATE : 0 });
    if (!this.method.fixed) await this.run(this.sequences.rebalance);
  }

  /** After `measure`. */
  async read(): Promise<Snapshot> {
    const contents: Record<string, Float64Array> = {};
    for (const { name } of kindsOf(this.network).flatMap((kind) => carried[kind]))
      contents[name] = await this.session.read(name);
    const estimate = estimateOf(this.network, contents, await this.session.read(buses.name));
    return { contents, estimate };
  }

  dispose(): void {
    this.session.dispose();
  }

  private write(contents: Contents): void {
    for (const [name, data] of Object.entries(contents)) this.session.write(name, data);
  }

  private set(values: Partial<Admm['values']>): void {
    this.session.write(
      settings.name,
      settings.pack([Object.assign(this.values, values)], (row) => row),
    );
  }

  private run(sequence: readonly string[], repeat: number = 1): Promise<void> {
    return this.session.run(sequence, { repeat, signal: this.signal });
  }
}
