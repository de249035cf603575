/** Runs the quick conformance suite in a child process, so that a driver that crashes or hangs is only reported. */
import { fork } from 'node:child_process';
import type { BackendName } from '../../api/backends.js';
import type { ConformanceCheck, ConformanceOptions } from '../../conformance/index.js';

export interface Setting {
  readonly backend: BackendName;
  readonly options: ConformanceOptions;
}

export interface CheckResult {
  readonly name: string;
  readonly seconds: number;
  readonly failure?: string;
}

export interface Trial extends Setting {
  /** Why the backend does not open with these options. That is no wrong answer. */
  readonly refusal?: string;
  readonly checks: readonly CheckResult[];
}

type Message = { readonly refusal: string } | { readonly failure?: string } | { readonly opened: true };

const patienceSeconds = 600;
/** After so many crashes or hangs, the remaining checks would tell no more. */
const mostCrashes = 3;

async function checksOf({ backend, options }: Setting): Promise<ConformanceCheck[]> {
  const { conformanceChecks } = await import('../../conformance/index.js');
  return conformanceChecks(backend, { effort: 'quick', ...options });
}

/** The child's side: one message on opening, and one for each check from the `first`. */
export async function runChecks(order: string): Promise<void> {
  const { setting, first } = JSON.parse(order) as { setting: Setting; first: number };
  const send = (message: Message): Promise<unknown> => new Promise((sent) => process.send!(message, sent));
  process.once('disconnect', () => process.exit());
  const { openDevice } = await import('../../api/entries/core.js');
  const { precision, layout } = setting.options;
  try {
    await (await openDevice({ backend: setting.backend, precision, layout })).dispose();
    await send({ opened: true });
    for (const { run } of (await checksOf(setting)).slice(first))
      await send(
        await run().then(
          () => ({}),
          (error: Error) => ({ failure: error.message }),
        ),
      );
  } catch (error) {
    await send({ refusal: (error as Error).message });
  }
  process.exit();
}

/** Resolves when the child has ended, with how. */
function runChild(setting: Setting, first: number, onMessage: (message: Message) => void): Promise<string> {
  const child = fork(process.argv[1], ['backends', '--run-checks', JSON.stringify({ setting, first })], {
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  const watchdog = setTimeout(() => child.kill('SIGKILL'), 1000 * patienceSeconds);
  child.on('message', (message) => {
    watchdog.refresh();
    onMessage(message as Message);
  });
  return new Promise<string>((resolve) => {
    child.once('error', (error) => resolve(`The process could not run: ${error.message}`));
    child.once('close', (code, signal) =>
      resolve(
        child.killed
          ? `The driver gave no answer in ${patienceSeconds} s.`
          : `The process crashed (${signal ?? `status ${code}`}).`,
      ),
    );
  }).finally(() => clearTimeout(watchdog));
}

export async function runTrial(
  setting: Setting,
  onCheck: (done: number, count: number) => void,
): Promise<Trial> {
  const names = (await checksOf(setting)).map(({ group, name }) => `${group}: ${name}`);
  const checks: CheckResult[] = [];
  let refusal: string | undefined;
  let began = performance.now();
  const record = (failure?: string): void => {
    checks.push({
      name: names[checks.length],
      seconds: Math.round(performance.now() - began) / 1000,
      failure,
    });
    onCheck(checks.length, names.length);
  };
  for (let crashes = 0; crashes < mostCrashes && checks.length < names.length; crashes++) {
    const fate = await runChild(setting, checks.length, (message) => {
      if ('refusal' in message) refusal = message.refusal;
      else if (!('opened' in message)) record(message.failure);
      began = performance.now();
    });
    if (refusal !== undefined) break;
    if (checks.length < names.length) record(fate);
  }
  return { ...setting, refusal, checks };
}
