import { InvalidArgumentError, Option, type Command } from 'commander';
import type { Precision } from '../../api/command/support.js';

export interface BackendFlags {
  backend: string;
  threads?: number;
  precision?: Precision;
}

const DECIMAL = /^\+?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const PRECISIONS: Precision[] = ['f64', 'f32', 'f32x2'];

export function positiveNumber(text: string): number {
  const value = DECIMAL.test(text) ? Number(text) : NaN;
  if (value > 0 && value < Infinity) return value;
  throw new InvalidArgumentError('It must be a number above 0, such as 2.5 or 1e-4.');
}

export function positiveInteger(text: string): number {
  const value = DECIMAL.test(text) ? Number(text) : NaN;
  if (Number.isSafeInteger(value) && value > 0) return value;
  throw new InvalidArgumentError('It must be a whole number, 1 or more.');
}

/** An unset shell variable gives an empty name, which must not pass for an option left out. */
export function fileName(text: string): string {
  if (text !== '' && !text.startsWith('--')) return text;
  throw new InvalidArgumentError('It must be the name of a file.');
}

/** Adds the options that fill `BackendFlags`. */
export function addBackendOptions(command: Command): Command {
  return command
    .option('--backend <name>', 'where to run: see "warptron backends"', 'auto')
    .option('--threads <count>', 'CPU threads (default: every core)', positiveInteger)
    .addOption(new Option('--precision <type>', "the backend's arithmetic").choices(PRECISIONS));
}
