/**
 * One batch on the CPU and a GPU together. The CPU takes slices from the front and the GPU from the back. The CPU
 * never waits: when nothing else is left, it solves what the GPU is still busy with.
 */
import { span } from '../../algorithms/batch/selection.js';
import type { BatchOptions } from '../../algorithms/batch/runner.js';
import type { Assistant } from './assistant.js';
import { finish } from './finish.js';
import { type Job, type Output, place, resultsAt } from './job.js';
import type { Prepared } from './route.js';

/** What an engine's batches have shown of its CPU. Times are in milliseconds. */
export interface History {
  /** How much work, done and to come, is worth the calling thread's part in starting a GPU. */
  readonly worthStarting: number;
  spent: number;
  /** For one problem, in the latest batch. */
  cost?: number;
}

/** A CPU's slice is this share of the batch, as far as its time stays between these two. */
const sliceShare = 1 / 32;
const [shortestSlice, longestSlice] = [25, 1000];
/** Enough for a first measure of either device. */
const firstSlice = 1024;
const growth = 4;
/** A batch that ends this soon is over before a GPU has answered. */
const briefMilliseconds = 200;
/** The GPU is dropped from a batch once feeding it has cost this share of the CPU's time alone. */
const bearableLoss = 0.05;
/** So that a loss is seen in time, it may take this share of the batch, and this many times what has been of use. */
const [firstCredit, creditGrowth] = [1 / 8, 3];

export class Sharing<T extends Prepared, O extends Output> {
  /** The GPU's runner, if any of its work was used. */
  assistedBy: T | undefined;
  private output: O | undefined;
  private done = 0;
  /** The CPU has taken all below `front`. The GPU has taken all from `back`, and delivered from `delivered`. */
  private front = 0;
  private back: number;
  private delivered: number;
  private readonly deliveries: { problems: Int32Array; rough: O }[] = [];
  /** The CPU's time for a problem before the GPU joined, and for finishing one. */
  private aloneCost = 0;
  private finishCost = 0;
  private joined: { gpu: T; time: number; done: number } | undefined;
  /** How many of the GPU's results have been taken, and the size that its next slice should have. */
  private used = 0;
  private gpuSlice = 0;
  private isFeeding = false;
  private readonly stop = new AbortController();

  /** Unless `finishes`, the GPU's results stand as they are. */
  constructor(
    private readonly job: Job<T, O>,
    private readonly options: BatchOptions,
    private readonly cpu: T,
    private readonly assistant: Assistant<T>,
    private readonly history: History,
    private readonly finishes: boolean,
  ) {
    this.back = this.delivered = job.count;
  }

  async run(): Promise<O> {
    const { job, history } = this;
    const began = performance.now();
    try {
      while (this.done < job.count) {
        if (this.deliveries.length > 0) await this.takeDelivery();
        else await this.solveSlice(began);
        this.review();
      }
      return this.output!;
    } finally {
      this.stop.abort();
      history.spent += performance.now() - began;
      if (this.aloneCost > 0) history.cost = this.aloneCost;
    }
  }

  /** Whether a GPU could be of use in the rest of the batch, at `cost` a problem. */
  private wantsGpu(cost: number): boolean {
    const { job, history, assistant } = this;
    const isWorthIt = assistant.hasStarted || history.spent + job.count * cost >= history.worthStarting;
    const isLong = (job.count - this.done) * cost >= briefMilliseconds;
    return isWorthIt && isLong && assistant.mayHelp && !this.stop.signal.aborted;
  }

  private sliceSize(): number {
    const { count } = this.job;
    const cost = this.aloneCost || this.history.cost;
    const most = Math.ceil(count * sliceShare);
    if (!cost) return Math.min(most, firstSlice);
    if (!this.wantsGpu(cost)) return count;
    // Slices of one size share their buffers.
    const lasting = (milliseconds: number): number => 2 ** Math.ceil(Math.log2(milliseconds / cost));
    return Math.max(lasting(shortestSlice), Math.min(most, Math.max(firstSlice, lasting(longestSlice))));
  }

  private async solveSlice(began: number): Promise<void> {
    const { job, options, done, front } = this;
    this.front = Math.min(this.delivered, front + this.sliceSize());
    const onProgress: BatchOptions['onProgress'] =
      options.onProgress && ((part) => options.onProgress!({ done: done + part.done, count: job.count }));
    const part = this.front - front < job.count ? { problems: span(front, this.front) } : undefined;
    const sliceBegan = performance.now();
    const solved = await job.solve(
      this.cpu,
      { ...options, onProgress },
      part,
      part && this.roomFor(part.problems),
    );
    this.output = part ? place(solved, part.problems, job.count, this.output) : solved;
    this.done += this.front - front;
    if (this.joined) return;
    // The mean includes the start of threads and a second compile, which would hide a loss.
    const now = performance.now();
    this.aloneCost = Math.min((now - began) / this.done, (now - sliceBegan) / (this.front - front));
  }

  private roomFor(problems: Int32Array): O | undefined {
    return this.output && resultsAt(this.output, this.job.count, problems);
  }

  private async takeDelivery(): Promise<void> {
    const { job, options } = this;
    options.signal?.throwIfAborted();
    const { problems, rough } = this.deliveries.shift()!;
    const began = performance.now();
    const solved = this.finishes
      ? await finish(job, this.cpu, options, problems, rough, this.roomFor(problems))
      : rough;
    this.finishCost = (performance.now() - began) / problems.length;
    this.output = place(solved, problems, job.count, this.output);
    this.assistedBy = this.joined!.gpu;
    this.used += problems.length;
    this.done += problems.length;
    options.onProgress?.({ done: this.done, count: job.count });
  }

  /** Lets the GPU join once it is ready, and drops it if the batch falls behind the CPU's pace alone. */
  private review(): void {
    const { job, aloneCost, assistant, stop } = this;
    if (!this.joined && this.wantsGpu(aloneCost)) {
      assistant.start();
      this.joined = assistant.ready && { gpu: assistant.ready, time: performance.now(), done: this.done };
    }
    if (!this.joined || stop.signal.aborted) return;
    const waiting = this.deliveries.reduce((sum, { problems }) => sum + problems.length, 0);
    const earned = (this.done - this.joined.done) * aloneCost + waiting * (aloneCost - this.finishCost);
    if (performance.now() - this.joined.time - earned > bearableLoss * job.count * aloneCost) {
      stop.abort();
      if (this.finishCost < aloneCost) return;
      this.deliveries.length = 0;
      this.delivered += waiting;
    } else if (!this.isFeeding) {
      this.feed(this.joined.gpu).catch(() => stop.signal.aborted || assistant.dismiss());
    }
  }

  /** The GPU's slices grow towards the share of the remaining problems that its measured rate earns it. */
  private async feed(gpu: T): Promise<void> {
    const { job, stop } = this;
    const options = { ...this.options, signal: stop.signal, onProgress: undefined };
    const least = Math.max(firstSlice, Math.ceil((job.count * sliceShare) / 2));
    this.isFeeding = true;
    while (this.back > this.front) {
      const end = this.back;
      const credit = job.count * firstCredit + creditGrowth * this.used - (job.count - end);
      if (credit <= 0) break;
      const size = Math.max(least, Math.floor(Math.min(this.gpuSlice, credit)));
      const first = (this.back = Math.max(this.front, end - size));
      const began = performance.now();
      const rough = await job.solve(gpu, options, { problems: span(first, end) });
      if (stop.signal.aborted) return;
      this.deliver(rough, first, end);
      const cost = (performance.now() - began) / (end - first);
      const earned = ((this.back - this.front) * this.aloneCost) / (this.aloneCost + cost);
      this.gpuSlice = Math.min(growth * size, earned);
    }
    this.isFeeding = false;
  }

  /** Leaves out the problems that the CPU has taken meanwhile. */
  private deliver(solved: O, first: number, end: number): void {
    if (end <= this.front) return;
    this.delivered = Math.max(first, this.front);
    const rows = span(this.delivered - first, end - first);
    this.deliveries.push({
      problems: span(this.delivered, end),
      rough: resultsAt(solved, end - first, rows),
    });
  }
}
