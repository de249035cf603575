/** Runs a batch of any size through a compiled `solve` kernel: in pieces that suit the device, and in dispatches of bounded work. */
import type { BackendInfo, Device, Executable, Session } from '../../core/backend.js';
import { BackendError, InputError } from '../../core/errors.js';
import type { Program } from '../../core/index.js';
import { estimateWork } from '../../core/ir/walk.js';
import { tablesOf } from '../../core/trace/table.js';
import { statusCodes } from '../tron/status.js';
import { reportNames, type Reports } from './findings.js';
import { settings, summary, summaryColumns } from './program.js';

export interface Batch {
  readonly count: number;
  /** How many input numbers a problem has, on average. */
  readonly inputLength: number;
  /** How many times the kernel's ranges over data repeat, at most. Default 1. */
  readonly workFactor?: number;
  /** The contents of each input buffer for the problems from `first` to `end`. Other buffers get a row a problem. */
  inputs(first: number, end: number): Readonly<Record<string, ArrayLike<number>>>;
  /** Runs further kernels on a solved piece, and reads what they store. */
  afterPiece?(session: Session, first: number, end: number): Promise<void>;
}

export interface Progress {
  /** How many problems have ended, with whatever status. */
  readonly done: number;
  readonly count: number;
}

export interface BatchOptions {
  readonly tolerance: number;
  readonly maxIterations: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

export interface BatchOutput extends Reports {
  readonly x: Float64Array;
  readonly value: Float64Array;
  readonly gradientNorm: Float64Array;
  readonly iterations: Uint32Array;
  /** Positions in `statuses`. */
  readonly statusCodes: Uint8Array;
}

/**
 * Iterations between pauses. An early pause lets the hard problems go on side by side, where they would
 * each hold up a group of easy ones. The later pauses keep signals and progress heard however high the limit is.
 */
const [firstRun, laterRun] = [20, 600];
/** While one piece is solved, the next is copied in. */
const usualPiecesInFlight = 2;
/** One iteration may take this many times the work that a device wishes for, and this much on any device. */
const [longestIteration, leastLongestIteration] = [64, 2 ** 26];
/** Enough for the pieces in flight and a shorter last one. */
const mostIdleSessions = 3;

interface Workspace {
  /** The rows of its buffers, as text. */
  readonly shape: string;
  readonly session: Session;
  readonly summary: Float64Array;
}

export class BatchRunner {
  readonly info: BackendInfo;
  private readonly idle: Workspace[] = [];
  private readonly variables: number;
  private readonly outputLength: number;
  private readonly iterationWork: number;
  private readonly tables: readonly [string, ArrayLike<number>][];
  private readonly reports: readonly { name: keyof Reports; width: number }[];

  private constructor(
    private readonly device: Device,
    private readonly program: Program,
    private readonly executable: Executable,
  ) {
    const kernel = program.kernels.find(({ name }) => name === 'solve')!;
    this.info = executable.info;
    this.variables = kernel.lanes;
    const outputs = program.buffers.filter(({ name }) => kernel.outputs.includes(name));
    this.outputLength = outputs.reduce((sum, { width }) => sum + width, 0);
    this.iterationWork = estimateWork(kernel).total;
    this.tables = Object.entries(tablesOf(program));
    this.reports = reportNames.flatMap((name) =>
      program.buffers.filter((buffer) => buffer.name === name).map(({ width }) => ({ name, width })),
    );
  }

  /** `record` builds the program for the device's precision, once it is known to fit. */
  static async create(device: Device, variables: number, record: () => Program): Promise<BatchRunner> {
    if (variables > device.limits.lanes) {
      throw new BackendError(
        `The problem has ${variables} variables, and this device (${device.description}) takes at most ${device.limits.lanes}.`,
      );
    }
    const program = record();
    checkLoopsFit(device, program);
    return new BatchRunner(device, program, await device.compile(program));
  }

  /** `into` is where the results go, if the caller has room for them already. */
  async solve(batch: Batch, options: BatchOptions, into?: BatchOutput): Promise<BatchOutput> {
    options.signal?.throwIfAborted();
    const { count } = batch;
    const output = into ?? this.emptyOutput(count);
    const { pieceLength, bufferLength, piecesInFlight = usualPiecesInFlight } = this.device.limits;
    const largest = Math.floor(Math.min(pieceLength, bufferLength) / (batch.inputLength + this.outputLength));
    const pieces = Math.ceil(count / Math.max(largest, this.smallestPiece(batch)));
    const size = Math.ceil(count / pieces);

    let [next, done] = [0, 0];
    const takePieces = async (): Promise<void> => {
      try {
        while (next < count) {
          const first = next;
          next = Math.min(count, first + size);
          await this.solvePiece(batch, first, next, options, output, (ended) =>
            options.onProgress?.({ done: (done += ended), count }),
          );
        }
      } finally {
        next = count;
      }
    };
    // Every piece has stopped before a failure is passed on, so nothing runs behind the caller's back.
    const outcomes = await Promise.allSettled(
      Array.from({ length: Math.min(pieces, piecesInFlight) }, takePieces),
    );
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
    return output;
  }

  private emptyOutput(count: number): BatchOutput {
    try {
      const output: BatchOutput = {
        x: new Float64Array(count * this.variables),
        value: new Float64Array(count),
        gradientNorm: new Float64Array(count),
        iterations: new Uint32Array(count),
        statusCodes: new Uint8Array(count),
      };
      for (const { name, width } of this.reports)
        Object.assign(output, { [name]: new Float64Array(count * width) });
      return output;
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      throw new InputError(
        `count is ${count}, and there is no memory for so many results. Solve the batch in parts.`,
      );
    }
  }

  /** Even long problems come several to a piece, where the buffers allow, so that the device has something to share out. */
  private smallestPiece({ inputLength }: Batch): number {
    const fitting = Math.floor(this.device.limits.bufferLength / (inputLength + this.outputLength));
    return Math.max(1, Math.min(64, fitting));
  }

  private async solvePiece(
    batch: Batch,
    first: number,
    end: number,
    options: BatchOptions,
    output: BatchOutput,
    report: (ended: number) => void,
  ): Promise<void> {
    const { tolerance, maxIterations, signal } = options;
    const inputs = batch.inputs(first, end);
    const workspace = await this.takeWorkspace(inputs, end - first);
    const { session } = workspace;
    const iterationWork = this.iterationWork * (batch.workFactor ?? 1);
    const affordable = Math.floor(this.device.limits.instanceWork / iterationWork);

    try {
      for (const name in inputs) session.write(name, inputs[name]);
      for (let running = end - first, round = 0; running > 0; round++) {
        const pauseAfter = Math.max(1, Math.min(affordable, round === 0 ? firstRun : laterRun));
        session.write(settings.name, [tolerance, maxIterations, pauseAfter, Math.sign(round)]);
        await session.run(['solve'], { signal, instanceWork: pauseAfter * iterationWork });
        const before = running;
        running = unpack(await session.read(summary.name, workspace.summary), first, output);
        report(before - running);
      }
      await session.read('x', output.x.subarray(first * this.variables, end * this.variables));
      if (output.root) await session.run(['examine'], { signal });
      for (const { name, width } of this.reports)
        await session.read(name, output[name]!.subarray(first * width, end * width));
      await batch.afterPiece?.(session, first, end);
    } catch (error) {
      session.dispose();
      throw error;
    }
    this.idle.push(workspace);
    if (this.idle.length > mostIdleSessions) this.idle.shift()!.session.dispose();
  }

  private async takeWorkspace(
    inputs: Readonly<Record<string, ArrayLike<number>>>,
    count: number,
  ): Promise<Workspace> {
    const rows: Record<string, number> = {};
    for (const { name, width } of this.program.buffers)
      rows[name] = name in inputs ? inputs[name].length / width : count;
    rows[settings.name] = 1;
    for (const [name, { length }] of this.tables) rows[name] = length;
    const shape = Object.values(rows).join();
    const found = this.idle.findIndex((workspace) => workspace.shape === shape);
    if (found >= 0) return this.idle.splice(found, 1)[0];
    const session = await this.executable.allocate(rows);
    for (const [name, numbers] of this.tables) session.write(name, numbers);
    return { shape, session, summary: new Float64Array(count * summary.width) };
  }

  dispose(): void {
    for (const { session } of this.idle.splice(0)) session.dispose();
  }
}

/** Spreads a piece's summary over the output, and returns how many of its problems are still running. */
function unpack(rows: Float64Array, first: number, output: BatchOutput): number {
  const { value, gradientNorm, status, iterations } = summaryColumns;
  const { width } = summary;
  const [unfinished, invalid, nonFinite] = [
    statusCodes.running,
    statusCodes['invalid-input'],
    statusCodes['non-finite'],
  ];
  let running = 0;
  for (let offset = 0, index = first; offset < rows.length; offset += width, index++) {
    const code = rows[offset + status];
    output.statusCodes[index] = code;
    output.value[index] = rows[offset + value];
    output.gradientNorm[index] = rows[offset + gradientNorm];
    output.iterations[index] = rows[offset + iterations];
    if (code === unfinished) running++;
    if (code === invalid) output.value[index] = NaN;
    if (code === invalid || code === nonFinite) output.gradientNorm[index] = NaN;
  }
  return running;
}

/** A solve can pause only between iterations, so one of them must be short enough to run at once. */
function checkLoopsFit(device: Device, program: Program): void {
  const { limits } = device;
  const longest = Math.max(0, ...Object.values(tablesOf(program)).map(({ length }) => length));
  if (longest > limits.bufferLength)
    throw new BackendError(
      `A table has ${longest} numbers, and this device (${device.description}) takes at most ${limits.bufferLength}.`,
    );
  const work = Math.max(...program.kernels.map((kernel) => estimateWork(kernel).total));
  const most = Math.max(leastLongestIteration, longestIteration * limits.instanceWork);
  if (work > most)
    throw new BackendError(
      `One iteration takes about ${work.toPrecision(2)} operations, and this device (${device.description}) takes at most ${most.toPrecision(2)} at once. Shorten the loops${limits.instanceWork < 2 ** 28 ? ', or use the cpu backend' : ''}.`,
    );
}
