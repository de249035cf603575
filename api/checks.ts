/** Checks on the arguments of public functions. Each failure names the argument and what it should be. */
import { InputError } from '../core/errors.js';

export function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'bigint') return `the BigInt ${value}`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return 'an array';
  const kind = Object.prototype.toString.call(value).slice('[object '.length, -1);
  return ['Map', 'Set', 'Promise'].includes(kind) ? `a ${kind}` : 'an object';
}

/** Refuses a misspelt key, or a Map with its entries, which would otherwise be ignored in silence. */
export function checkKeys(what: string, object: unknown, known: readonly string[]): void {
  if (typeof object !== 'object' || object === null || describe(object) !== 'an object') {
    throw new InputError(`${what} must be an object with ${known.join(', ')}, and is ${describe(object)}.`);
  }
  for (const key of Object.keys(object)) {
    if (!known.includes(key))
      throw new InputError(`There is no ${describe(key)} in ${what}. The choices are ${known.join(', ')}.`);
  }
}

export function checkWhole(
  name: string,
  value: unknown,
  least: number,
  most: number = Number.MAX_SAFE_INTEGER,
): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) return value;
  const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
  throw new InputError(`${name} must be a whole number ${range}, and is ${describe(value)}.`);
}

export function checkChoice(name: string, value: unknown, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value as string)) return;
  throw new InputError(`There is no ${name} ${describe(value)}. The choices are ${choices.join(', ')}.`);
}
