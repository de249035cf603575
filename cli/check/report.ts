/** `warptron backends --check`: the conformance suite on this machine's GPUs, as text for a bug report. */
import { cpus, release } from 'node:os';
import { counted, InputError, printable } from '../../api/command/support.js';
import type { BackendListing, BackendName } from '../../api/backends.js';
import type { ConformanceOptions } from '../../conformance/index.js';
import { EXIT } from '../shared/exit.js';
import { paint, printJson, printLines, ProgressLine } from '../shared/terminal.js';
import { runTrial, type Trial } from './trials.js';

/** A solver in f32x2 can compile for minutes, and what is particular to it is its arithmetic. */
const paired: ConformanceOptions = { precision: 'f32x2', groups: ['operations'] };

const settingsOf: Readonly<Record<string, readonly ConformanceOptions[]>> = {
  webgpu: [{ precision: 'f32', layout: 'serial' }, { precision: 'f32', layout: 'warp', sizes: [5] }, paired],
  webgl: [{ precision: 'f32' }, paired],
  cpu: [{ precision: 'f64' }, { precision: 'f32' }],
};

function labelOf({ backend, options }: Pick<Trial, 'backend' | 'options'>): string {
  return [backend, options.precision, options.layout].filter(Boolean).join(', ');
}

function linesOf(trial: Trial): string[] {
  const { checks, refusal } = trial;
  if (refusal !== undefined) return [`${labelOf(trial)}: refused. ${printable(refusal)}`];
  const failed = checks.filter(({ failure }) => failure !== undefined);
  const seconds = checks.reduce((sum, check) => sum + check.seconds, 0).toFixed(1);
  const verdict = failed.length > 0 ? paint('red', `${failed.length} FAILED`) : paint('green', 'all passed');
  return [
    `${labelOf(trial)}: ${counted(checks.length, 'check')} in ${seconds} s, ${verdict}`,
    ...failed.flatMap(({ name, failure }) => [`  ${name}`, `    ${printable(failure!)}`]),
  ];
}

function systemOf(version: string): Record<string, string> {
  const { deno, bun, node } = process.versions;
  return {
    warptron: version,
    runtime: deno ? `Deno ${deno}` : bun ? `Bun ${bun}` : `Node ${node}`,
    system: `${process.platform} ${release()} ${process.arch}`,
    processor: cpus()[0]?.model ?? 'unknown',
  };
}

/** Without a `named` backend, every GPU backend that runs here. */
export async function checkBackends(
  listings: readonly BackendListing[],
  { named, version, json }: { named?: string; version: string; json?: boolean },
): Promise<void> {
  const wanted = listings.filter(({ name }) =>
    named ? name === named : name === 'webgpu' || name === 'webgl',
  );
  if (!wanted.some(({ available }) => available)) {
    const reasons = wanted.map(({ name, reason }) => `${name}: ${reason}`);
    throw new InputError(['There is nothing to check.', ...reasons].join('\n'));
  }
  const system = systemOf(version);
  const print = (lines: string[]): void => void (json || printLines(lines));
  print([
    ...Object.entries(system).map(([name, value]) => `${name}: ${value}`),
    ...wanted.map(({ name, device, reason }) =>
      printable(`${name}: ${device ?? `not available. ${reason}`}`),
    ),
    '',
  ]);

  const trials: Trial[] = [];
  const progress = new ProgressLine();
  for (const { name } of wanted.filter(({ available }) => available)) {
    for (const options of settingsOf[name]) {
      const setting = { backend: name as BackendName, options };
      trials.push(
        await runTrial(setting, (done, count) => progress.show(`${labelOf(setting)}: ${done} of ${count}`)),
      );
      progress.clear();
      print(linesOf(trials.at(-1)!));
    }
  }
  // Only f32x2 may be refused by a sound device.
  const passed = trials.every(({ options, refusal, checks }) =>
    refusal === undefined ? checks.every(({ failure }) => failure === undefined) : options === paired,
  );
  if (json) printJson({ ...system, passed, backends: wanted, trials });
  else if (!passed)
    printLines([
      '',
      "Please put all of this in a bug report. Until then, precision: 'f64' keeps to the CPU.",
    ]);
  if (!passed) process.exitCode = EXIT.notConverged;
}
