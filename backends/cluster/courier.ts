/**
 * Takes jobs to the queue and brings each one answer, or one error. A single loop does all the talking, so nothing
 * races: it sends what is new, collects what has ended, and once a second checks on every job and on the workers.
 */
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { BackendError } from '../../core/errors.js';
import { describeRelease, release } from '../../core/release.js';
import type { Address } from './address.js';
import { decode, encode } from './codec.js';
import { loadPackages, within } from './connect.js';
import { Home, isMoving } from './home.js';
import { Link } from './link.js';
import { type Answer, jobVersion, mostJobBytes, type Names, type Presence } from './protocol.js';
import { Roster } from './roster.js';

/** In milliseconds. */
const [checkEvery, retryEvery] = [1000, 250];
/** How long to wait for a first worker, for Redis or a worker to come back, and for an aborted job to be erased. */
const patience = { firstWorker: 4000, outage: 12_000, erasure: 2000 };
/** A job that Redis has lost this often is given up. */
const mostSendings = 4;

interface Errand {
  readonly kind: string;
  readonly input: Buffer;
  /** Of its latest sending. Undefined until it is sent, and again when that is lost. */
  id?: string;
  sendings: number;
  /** Set when it has ended. The caller hears once Redis is clean. */
  outcome?: { readonly answer: Buffer } | { readonly error: unknown };
  readonly settle: () => void;
}

export class Courier {
  private readonly caller = randomUUID();
  private readonly roster = new Roster();
  private readonly errands = new Set<Errand>();
  private readonly ended = new Set<string>();
  private home: Home | undefined;
  private link: Link | undefined;
  private loop: Promise<void> | undefined;
  /** Whether anything has happened since the loop last looked. */
  private stirred = false;
  private wake: (() => void) | undefined;
  private sent = 0;
  private closed = false;

  private constructor(
    private readonly address: Address,
    private readonly names: Names,
  ) {}

  /** Rejects unless Redis and at least one worker are there. */
  static async open(address: Address, names: Names): Promise<Courier> {
    const courier = new Courier(address, names);
    try {
      await courier.findWorkers();
      return courier;
    } catch (error) {
      await courier.close();
      throw courier.asBackendError(error);
    }
  }

  get workers(): Presence[] {
    return this.roster.workers;
  }

  /** What to tell the user, if a worker is of another release than this caller. */
  get otherRelease(): string | undefined {
    const other = this.workers.find((worker) => worker.release !== release);
    return (
      other &&
      `A worker of the queue "${this.names.queue}" runs ${describeRelease(other.release)} of warptron, and this is ` +
        `${describeRelease(release)}. Use one release on every machine, or a queue for each.`
    );
  }

  async carry(kind: string, request: unknown, signal?: AbortSignal): Promise<unknown> {
    signal?.throwIfAborted();
    if (this.closed) throw new BackendError('The cluster device has been disposed.');
    const input = encode(request);
    if (input.length > mostJobBytes) {
      throw new BackendError(
        `A job of ${Math.ceil(input.length / 2 ** 20)} MiB is over the cluster's limit of ${mostJobBytes / 2 ** 20} MiB.`,
      );
    }
    let errand!: Errand;
    const settled = new Promise<void>((settle) => (errand = { kind, input, sendings: 0, settle }));
    const abort = (): void => void this.withdraw(errand, signal!.reason, settled);
    signal?.addEventListener('abort', abort);
    this.errands.add(errand);
    this.stir();
    this.loop ??= this.run();
    await settled;
    signal?.removeEventListener('abort', abort);
    signal?.throwIfAborted();

    const outcome = errand.outcome!;
    if ('error' in outcome) throw outcome.error;
    return resultOf(outcome.answer, this.otherRelease);
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const errand of this.errands)
      errand.outcome ??= { error: new BackendError('The cluster device has been disposed.') };
    this.stir();
    if (this.loop) await within(patience.erasure, this.loop);
    this.dropLink();
  }

  private async withdraw(errand: Errand, error: unknown, settled: Promise<void>): Promise<void> {
    errand.outcome ??= { error };
    this.stir();
    await within(patience.erasure, settled);
    errand.settle();
  }

  private stir(): void {
    this.stirred = true;
    this.wake?.();
  }

  private async connect(): Promise<Link> {
    if (this.link) return this.link;
    await this.home?.refresh();
    this.home ??= await Home.find(await loadPackages(), this.address, this.names);
    return (this.link = await Link.open(this.home, this.caller, {
      present: (message) => this.roster.hear(message),
      ended: (id) => {
        this.ended.add(id);
        this.stir();
      },
    }));
  }

  private dropLink(): void {
    this.link?.close();
    this.link = undefined;
  }

  private async findWorkers(): Promise<void> {
    const link = await this.connect();
    for (const end = performance.now() + patience.firstWorker; this.workers.length === 0;) {
      if (performance.now() > end) throw this.noWorker();
      const listeners = await link.callRoll();
      const until = performance.now() + 2 * retryEvery;
      while (this.workers.length < Math.max(1, listeners) && performance.now() < until) await sleep(2);
    }
    link.holdProcess(false);
  }

  private async run(): Promise<void> {
    let [nextCheck, workerSeen] = [0, performance.now()];
    let downSince: number | undefined;
    while (this.errands.size > 0) {
      try {
        const link = await this.connect();
        link.holdProcess(true);
        this.stirred = false;
        const checking = performance.now() >= nextCheck;
        if (checking) {
          nextCheck = performance.now() + checkEvery;
          this.roster.called(await link.callRoll());
          if (this.workers.length > 0 || downSince !== undefined) workerSeen = performance.now();
          else if (performance.now() - workerSeen > patience.outage) this.failAll(this.noWorker());
        }
        await this.exchange(link, checking);
        downSince = undefined;
        if (!this.stirred && this.errands.size > 0)
          await within(
            Math.max(0, nextCheck - performance.now()),
            new Promise<void>((wake) => (this.wake = wake)),
          );
      } catch (error) {
        downSince ??= performance.now();
        nextCheck = 0;
        await this.recover(error, this.closed || performance.now() - downSince > patience.outage);
      }
    }
    if (this.closed) this.dropLink();
    this.link?.holdProcess(false);
    this.loop = undefined;
  }

  private async exchange(link: Link, checking: boolean): Promise<void> {
    const ended = new Set(this.ended);
    this.ended.clear();
    const spent: string[] = [];
    const attend = async (errand: Errand): Promise<void> => {
      const { id } = errand;
      if (id !== undefined && !errand.outcome && (checking || ended.has(id))) {
        const found = await link.look(id);
        if (found === 'lost') {
          spent.push(id);
          errand.id = undefined;
        } else if (found !== 'waiting') errand.outcome ??= { answer: found };
      }
      if (errand.id !== undefined || errand.outcome) return;
      if (errand.sendings++ < mostSendings)
        return link.send({ ...errand, id: (errand.id = `${this.caller}.${this.sent++}`) });
      const complaint = `A job was lost ${mostSendings} times: its workers keep dying, or Redis keeps dropping its keys.`;
      errand.outcome = { error: new BackendError(complaint) };
    };
    // All have stopped talking before a failure is handled.
    const outcomes = await Promise.allSettled([...this.errands].map(attend));
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;

    const over = [...this.errands].filter(({ outcome }) => outcome);
    spent.push(...over.flatMap(({ id }) => id ?? []));
    if (spent.length > 0) await link.erase(spent);
    for (const errand of over) this.release(errand);
  }

  /** What could not be erased expires by itself. */
  private async recover(error: unknown, givingUp: boolean): Promise<void> {
    // A server that answers with an error, such as being out of memory, will answer the same again.
    const refused =
      (error as Error).name === 'ReplyError' &&
      !/^(LOADING|BUSY|READONLY)/.test((error as Error).message) &&
      !isMoving(error);
    if (refused || givingUp) {
      const failure = this.asBackendError(error);
      this.failAll(
        refused
          ? failure
          : new BackendError(`Redis went away in mid-solve and has not come back. ${failure.message}`),
      );
      await this.link?.erase([...this.errands].flatMap(({ id }) => id ?? [])).catch(() => {});
    }
    this.dropLink();
    for (const errand of this.errands) if (errand.outcome) this.release(errand);
    if (this.errands.size > 0) await sleep(retryEvery);
  }

  private release(errand: Errand): void {
    this.errands.delete(errand);
    errand.settle();
  }

  private failAll(error: BackendError): void {
    for (const errand of this.errands) errand.outcome ??= { error };
  }

  private asBackendError(error: unknown): BackendError {
    if (error instanceof BackendError) return error;
    return new BackendError(`Cannot use Redis at ${this.address.label}: ${this.address.explain(error)}.`);
  }

  private noWorker(): BackendError {
    const where = `the queue "${this.names.queue}" on Redis at ${this.address.label}`;
    const { otherVersion } = this.roster;
    return new BackendError(
      otherVersion === undefined
        ? `No worker is serving ${where}. Start one with: warptron worker --redis URL`
        : `The workers of ${where} take jobs of version ${otherVersion}, and these are of version ${jobVersion}. Use one release of warptron on every machine.`,
    );
  }
}

function resultOf(bytes: Buffer, hint: string = ''): unknown {
  let answer: Answer;
  try {
    answer = Object(decode(bytes));
  } catch (cause) {
    throw new BackendError(`A worker's answer cannot be read. ${(cause as Error).message}`, { cause });
  }
  if ('result' in answer) return answer.result;
  throw new BackendError(`A worker could not do a job. ${answer.failure} ${hint}`.trimEnd());
}
