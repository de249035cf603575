/** The contrast-agent curves of `../shared/problems/osipi`, and their three models. Times are in seconds, and rates per minute. */
import { existsSync, readFileSync } from 'node:fs';
import type { FitInput, ModelDefinition } from '../../api/entries/index.js';

export const osipiFolder = new URL('../../../shared/problems/osipi/', import.meta.url);
export const hasOsipi = existsSync(osipiFolder);

/** The start, the bounds, and the suite's absolute and relative tolerances. */
const settings: Readonly<Record<string, readonly number[]>> = {
  vp: [0.01, 0, 1, 0.025, 0],
  ve: [0.2, 0, 1, 0.05, 0],
  ps: [0.6, 0, 5, 0.005, 0.1],
  Ktrans: [0.6, 0, 5, 0.005, 0.1],
  fp: [20, 0, 200, 5, 0.1],
  delay: [0, -10, 10, 1, 0],
};

/** Both are exact for a curve that is straight between its points. */
const helpers = `
  const minutes = (t[1] - t[0]) / 60;
  const integrated = (c) => {
    let sum = 0;
    return c.map((now, i) => (sum += i > 0 ? (c[i - 1] + now) * minutes / 2 : 0));
  };
  const convolved = (c, time) => {
    const kept = exp(-minutes / time), mean = (1 - kept) * time / minutes, y = [0];
    for (let i = 1; i < c.length; i++) y.push(kept * y[i - 1] + time * ((mean - kept) * c[i - 1] + (1 - mean) * c[i]));
    return y;
  };`;
const delayed = 'const c = t.map((time) => interp(time - delay, t, plasma));';

const models = {
  patlak: {
    file: 'patlak_sd_0.02_delay_5.csv',
    parameters: ['vp', 'ps', 'delay'],
    curve: `${delayed} integrated(c).map((area, i) => vp * c[i] + ps * area)`,
  },
  extendedTofts: {
    file: 'dce_DRO_data_extended_tofts.csv',
    parameters: ['Ktrans', 've', 'vp'],
    curve: 'convolved(plasma, ve / Ktrans).map((y, i) => vp * plasma[i] + Ktrans * y)',
  },
  uptake: {
    file: '2cum_sd_0.0025_delay_5.csv',
    parameters: ['vp', 'fp', 'ps', 'delay'],
    curve: `${delayed} const F = fp / 100, E = ps / (ps + F), area = integrated(c);
      convolved(c, vp / (F + ps)).map((y, i) => F * (1 - E) * y + F * E * area[i])`,
  },
};

export interface OsipiSet {
  readonly name: string;
  readonly definition: ModelDefinition;
  readonly batch: FitInput;
  /** The true parameters, and how far off they may be, for each curve. */
  readonly truths: { value: number; tolerance: number }[][];
}

export function osipiSets(): OsipiSet[] {
  return Object.entries(models).map(([name, { file, parameters, curve }]) => {
    const lines = readFileSync(new URL(file, osipiFolder), 'utf8')
      .replace(/^\uFEFF/, '')
      .trim()
      .split(/\r?\n/);
    const [header, ...rows] = lines.map((line) => line.split(','));
    const column = (pattern: RegExp): number[][] =>
      rows.map((row) =>
        row[header.findIndex((title) => pattern.test(title))].trim().split(/\s+/).map(Number),
      );
    const [start, lower, upper] = [0, 1, 2].map((k) => parameters.map((parameter) => settings[parameter][k]));
    const known = parameters.map((parameter) => column(new RegExp(`^(arterial_)?${parameter}$`)));
    const truthOf = (parameter: string, value: number): OsipiSet['truths'][0][0] => ({
      value,
      tolerance: settings[parameter][3] + settings[parameter][4] * Math.abs(value),
    });
    return {
      name,
      definition: { parameters, inputs: ['t', 'plasma'], curve: `${helpers} ${curve}` },
      batch: {
        inputs: { t: column(/^t$/), plasma: column(/^(cp_aif|ca)$/) },
        observed: column(/^C(_t)?$/),
        start,
        lower,
        upper,
      },
      truths: rows.map((_, row) => parameters.map((parameter, k) => truthOf(parameter, known[k][row][0]))),
    };
  });
}
