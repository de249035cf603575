/** Gaussian spots of 5 × 5 pixels with noise, and Ceres's TinySolver to fit them. */
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { spread } from '../../problems/workloads.js';
import { outputFolder } from './native.js';

export const pixels: number[] = Array.from({ length: 25 }, (_, pixel) => pixel);
const [x, y] = [pixels.map((pixel) => pixel % 5), pixels.map((pixel) => Math.floor(pixel / 5))];

export interface Spots {
  readonly inputs: { x: number[]; y: number[] };
  readonly observed: Float64Array;
  readonly start: number[];
}

export function spot([amplitude, x0, y0, sigma, offset]: number[]): (pixel: number) => number {
  return (pixel) =>
    amplitude * Math.exp(-((x[pixel] - x0) ** 2 + (y[pixel] - y0) ** 2) / (2 * sigma * sigma)) + offset;
}

export function spots(count: number): Spots {
  const observed = new Float64Array(25 * count);
  for (let k = 0; k < count; k++) {
    const truth = spot([500, 1.5 + spread(k), 1.5 + spread(k + 7), 1, 10]);
    for (const pixel of pixels) observed[25 * k + pixel] = truth(pixel) + 20 * (spread(25 * k + pixel) - 0.5);
  }
  return { inputs: { x, y }, observed, start: [400, 2, 2, 1.2, 5] };
}

/** Gives nothing without a C++ compiler and Debian's `libceres-dev`. */
export function compileCeres(): ((batch: Spots) => { ms: number; meanRss: number }) | undefined {
  const [source, program] = [
    fileURLToPath(new URL('../baseline/spots.cc', import.meta.url)),
    `${outputFolder}ceres-spots`,
  ];
  const flags = [
    '-std=c++17',
    '-O3',
    '-march=native',
    '-fno-math-errno',
    '-DNDEBUG',
    '-I/usr/include/eigen3',
  ];
  mkdirSync(outputFolder, { recursive: true });
  if (spawnSync('c++', [...flags, '-E', source], { stdio: 'ignore' }).status !== 0) return undefined;
  execFileSync('c++', [...flags, source, '-o', program]);
  return ({ start, observed }) => {
    const input = Buffer.concat(
      [Float64Array.from(start), observed].map(({ buffer }) => Buffer.from(buffer)),
    );
    return JSON.parse(execFileSync(program, { input, encoding: 'utf8' }));
  };
}
