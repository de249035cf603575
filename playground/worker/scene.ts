/** A synthetic film of glowing cells. Every pixel fades with a lifetime of its own, under noise. */
import { Random } from '../../problems/acopf/grids/random.js';
import type { ImageInput, Scene } from '../protocol.js';

const duration = 12;
const background = 0.1;
const cells = [
  { x: 0.3, y: 0.32, radius: 0.23, lifetime: 2.4 },
  { x: 0.74, y: 0.27, radius: 0.16, lifetime: 3.4 },
  { x: 0.68, y: 0.7, radius: 0.22, lifetime: 1.8 },
  { x: 0.22, y: 0.78, radius: 0.14, lifetime: 3 },
];

function glowAt(x: number, y: number): { amplitude: number; lifetime: number } {
  for (const [index, cell] of cells.entries()) {
    const outline = 1 + 0.07 * Math.sin(5 * Math.atan2(y - cell.y, x - cell.x) + 2 * index);
    const depth = Math.hypot(x - cell.x, y - cell.y) / (cell.radius * outline);
    if (depth < 0.38) return { amplitude: 1, lifetime: cell.lifetime + (index % 2 ? -1.3 : 1.4) };
    if (depth < 1) return { amplitude: 1, lifetime: cell.lifetime - 0.4 * (depth - 0.38) };
  }
  return { amplitude: 0.7 + 0.3 * x, lifetime: 0.7 + 0.5 * y };
}

export function createScene({ side, frames, noise }: ImageInput): Scene {
  const random = new Random(1);
  const gaussian = (): number =>
    Math.sqrt(-2 * Math.log(1 - random.between(0, 1))) * Math.cos(2 * Math.PI * random.between(0, 1));
  const times = Array.from({ length: frames }, (_, frame) => (duration * frame) / (frames - 1));
  const observed = new Float32Array(side * side * frames);
  const lifetimes = new Float64Array(side * side);
  for (let pixel = 0; pixel < side * side; pixel++) {
    const { amplitude, lifetime } = glowAt(
      ((pixel % side) + 0.5) / side,
      (Math.floor(pixel / side) + 0.5) / side,
    );
    lifetimes[pixel] = lifetime;
    for (let frame = 0; frame < frames; frame++)
      observed[pixel * frames + frame] =
        amplitude * Math.exp(-times[frame] / lifetime) + background + noise * gaussian();
  }
  return { side, times, observed, lifetimes };
}
