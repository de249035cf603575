import { InvalidArgumentError } from 'commander';
import type { BackendFlags } from '../shared/options.js';

export interface FitFlags extends BackendFlags {
  model: string;
  y?: string[];
  group?: string[];
  sd?: string[];
  input?: Map<string, string>;
  weights?: string;
  absoluteWeights?: boolean;
  start?: Map<string, number>;
  fix?: Map<string, number>;
  lower?: Map<string, number>;
  upper?: Map<string, number>;
  loss: 'squares' | 'poisson' | 'huber';
  threshold?: number;
  tolerance?: number;
  maxIterations?: number;
  encoding?: string;
  delimiter?: string;
  decimal?: 'point' | 'comma';
  missing?: string[];
  sheet?: string;
  header?: number;
  layout?: 'columns' | 'rows';
  dates?: 'dmy' | 'mdy';
  clock?: 'h:mm' | 'm:ss';
  timeUnit?: 's' | 'min' | 'h' | 'd';
  timeOrigin?: string;
  mask?: string;
  axis?: number;
  json?: boolean;
  csv?: boolean;
  out?: string;
  plot?: string;
}

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const INFINITY = /^[+-]?inf(inity)?$/i;

/** Reads `a=1,b=2`, and adds it to what an earlier use of the option gave. */
function assignments<Value>(
  example: string,
  read: (text: string) => Value | undefined,
): (text: string, earlier?: Map<string, Value>) => Map<string, Value> {
  return (text, earlier) => {
    const values = new Map(earlier);
    for (const part of text.split(/[,;](?=[^,;=]*=)/)) {
      const equals = part.indexOf('=');
      const name = part.slice(0, Math.max(equals, 0)).trim();
      const value = read(part.slice(equals + 1).trim());
      if (name === '' || value === undefined) throw new InvalidArgumentError(`Write it as ${example}.`);
      if (values.has(name)) throw new InvalidArgumentError(`It gives ${name} twice.`);
      values.set(name, value);
    }
    return values;
  };
}

export function finite(text: string): number | undefined {
  return NUMBER.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

export const values = assignments('a=1,tau=2.5', finite);
export const bounds = assignments('a=0,tau=1e-3', (text) =>
  INFINITY.test(text) ? (text[0] === '-' ? -Infinity : Infinity) : finite(text),
);
export const columns = assignments('t=minutes', (text) => text || undefined);

export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

/** A second use would replace the first in silence. */
export function once(text: string, earlier?: string): string {
  if (earlier === undefined || earlier === text) return text;
  throw new InvalidArgumentError('It may be given only once.');
}

export function wholeNumber(text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number, 0 or more.');
}

export function tolerance(text: string): number {
  const value = finite(text) ?? -1;
  if (value >= 0) return value;
  throw new InvalidArgumentError('It must be 0 or more, such as 1e-8.');
}

export function delimiter(text: string): string {
  const named =
    new Map([
      ['tab', '\t'],
      ['\\t', '\t'],
      ['space', ' '],
    ]).get(text) ?? text;
  if (/^[^"\r\n\ufeff]$/.test(named)) return named;
  throw new InvalidArgumentError('It must be one character, "tab" or "space".');
}
