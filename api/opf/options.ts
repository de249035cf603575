import { nextTurn } from '../../backends/pacing.js';
import { InputError } from '../../core/errors.js';
import type { OpfOptions } from '../../problems/acopf/solution.js';
import type { Controls } from '../../problems/acopf/solver/run.js';
import { backendOptionKeys } from '../backends.js';
import { checkKeys, checkWhole, describe } from '../checks.js';

/** The options that are plain values and hold on any machine: what flags set, and what goes to a cluster's workers. */
export const settingKeys = [
  'precision',
  'tolerance',
  'maxIterations',
  'timeLimit',
  'rhoPower',
  'rhoVoltage',
  'newton',
  'dcLines',
] as const;

export type OpfSettings = Pick<OpfOptions, (typeof settingKeys)[number]>;

export const opfOptionKeys: readonly string[] = [
  ...new Set([...backendOptionKeys, ...settingKeys, 'warmStart', 'signal', 'interrupt', 'onProgress']),
];

export function settingsOf(options: OpfSettings): OpfSettings {
  return Object.fromEntries(settingKeys.map((key) => [key, options[key]]));
}

/** Checks the options of `solveOpf`, fills in the defaults, and starts the clock. */
export function controlsOf(options: OpfOptions): Controls {
  checkKeys('the options of solveOpf', options, opfOptionKeys);
  const demand = (name: keyof OpfOptions, what: string, test: (value: never) => boolean): void => {
    const value = options[name];
    if (value !== undefined && !test(value as never))
      throw new InputError(`${name} must be ${what}, and is ${describe(value)}.`);
  };
  for (const name of ['tolerance', 'rhoPower', 'rhoVoltage'] as const) {
    demand(name, 'a positive number', (value) => Number.isFinite(value) && value > 0);
  }
  for (const name of ['signal', 'interrupt'] as const) {
    demand(
      name,
      'an AbortSignal',
      (value: AbortSignal | null) => typeof value?.throwIfAborted === 'function',
    );
  }
  demand('timeLimit', 'a number of seconds', (value) => typeof value === 'number' && value >= 0);
  for (const name of ['newton', 'dcLines'] as const)
    demand(name, 'true or false', (value) => typeof value === 'boolean');
  demand('onProgress', 'a function', (value) => typeof value === 'function');

  const {
    tolerance = 1e-3,
    maxIterations = 20_000,
    timeLimit = Infinity,
    newton = true,
    signal,
    interrupt,
    onProgress,
  } = options;
  if (maxIterations !== Infinity) checkWhole('maxIterations', maxIterations, 0);
  signal?.throwIfAborted();
  return {
    tolerance,
    maxIterations,
    timeLimit,
    newton,
    signal,
    interrupt,
    onProgress,
    began: performance.now(),
    pause: nextTurn,
  };
}
