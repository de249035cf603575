/** A fit for every voxel of a stack, for `warptron fit`. Not an entry of the package. */
import type { Status } from '../../algorithms/tron/status.js';
import { InputError } from '../../core/errors.js';
import { describeShape, product, type Raster, stridesOf, without } from '../../formats/image/raster.js';
import type { Fits } from './fitter.js';

/** What a map of statuses holds. Users' files keep these numbers, so they never change. 0 is a voxel that was not fitted. */
export const mapCodes: Readonly<Record<Exclude<Status, 'infeasible'>, number>> = {
  converged: 1,
  'iteration-limit': 2,
  stalled: 3,
  unbounded: 4,
  'non-finite': 5,
  'invalid-input': 6,
};

/** Voxels stand in the stack's own order, without the axis of the inputs. */
export interface Maps {
  readonly parameters: readonly Float32Array[];
  readonly standardErrors: readonly Float32Array[];
  readonly rss: Float32Array;
  readonly status: Uint8Array;
  /** What the first fit with each status but `converged` had to say. */
  readonly messages: ReadonlyMap<Status, string>;
}

export interface StackJob {
  readonly stack: Raster;
  readonly axis: number;
  /** 1 for each voxel to fit. */
  readonly chosen: Uint8Array;
  readonly parameters: number;
  /** Fits `count` voxels. `done` of `total` came before them. */
  fit(observed: Float64Array, count: number, done: number, total: number): Promise<Fits>;
}

/** So that memory does not grow with the image, beyond the image and its maps. */
const valuesInSlab = 2 ** 20;

export function inputAxis({ shape, inputAxes }: Raster, points: number, given?: number): number {
  const stack = `The stack is ${describeShape(shape)}`;
  if (given !== undefined && given >= shape.length)
    throw new InputError(`${stack}, and so has no axis ${given}. They count from 0.`);
  const axes = given === undefined ? inputAxes : [given];
  const axis = axes.find((one) => shape[one] === points);
  if (axis !== undefined) return axis;
  const other = shape.indexOf(points);
  const remedy =
    other < 0 ? 'Give one value for each image.' : `If they run along axis ${other}, add --axis ${other}.`;
  throw new InputError(
    `${stack}, with ${shape[axes[0]] ?? 1} images along axis ${Math.max(axes[0], 0)}, and --input has ${points} values. ${remedy}`,
  );
}

/** The mask may have another format and order than the stack, and axes of length 1 do not count. */
export function maskedVoxels(stack: Raster, axis: number, mask: Raster): Uint8Array {
  const [shape, own] = [without(stack.shape, axis), mask.shape].map((lengths) =>
    lengths.filter((length) => length > 1),
  );
  if (shape.join() !== own.join())
    throw new InputError(
      `The mask is ${describeShape(mask.shape)}, and one image of the stack is ${describeShape(without(stack.shape, axis))}.`,
    );
  const [from, to] = [mask, stack].map(({ fastest }) => stridesOf({ shape, fastest }));
  const { samples, scale: { slope, intercept } = { slope: 1, intercept: 0 } } = mask;
  const placeOf = (voxel: number): number =>
    mask.fastest === stack.fastest
      ? voxel
      : shape.reduce((sum, length, k) => sum + (Math.floor(voxel / to[k]) % length) * from[k], 0);
  // Scaling can leave a mask's 0 a rounding error away from it.
  const least = intercept === 0 ? 0 : Math.abs(slope) / 2;
  const chosen = new Uint8Array(samples.length).map((_, voxel) =>
    Number(Math.abs(slope * samples[placeOf(voxel)] + intercept) > least),
  );
  if (!chosen.includes(1)) throw new InputError('The mask is 0 everywhere, so there is nothing to fit.');
  return chosen;
}

export function everyVoxel({ shape }: Raster, axis: number): Uint8Array {
  return new Uint8Array(product(without(shape, axis))).fill(1);
}

/** Copies one voxel's values to `target`, and tells whether any is a number other than 0. */
function seriesReader(
  stack: Raster,
  axis: number,
): (voxel: number, target: Float64Array, at: number) => boolean {
  const { samples, scale: { slope, intercept } = { slope: 1, intercept: 0 } } = stack;
  const [points, stride] = [stack.shape[axis], stridesOf(stack)[axis]];
  return (voxel, target, at) => {
    const first = voxel + Math.floor(voxel / stride) * stride * (points - 1);
    let hasSignal = false;
    for (let k = 0; k < points; k++) {
      const value = slope * samples[first + k * stride] + intercept;
      target[at + k] = value;
      hasSignal ||= Math.abs(value) > 0;
    }
    return hasSignal;
  };
}

/** Voxels that are 0 or NaN throughout are background, and are not fitted. */
export async function fitStack({ stack, axis, chosen, parameters: n, fit }: StackJob): Promise<Maps> {
  const blank = (): Float32Array => new Float32Array(chosen.length).fill(NaN);
  const messages = new Map<Status, string>();
  const [parameters, standardErrors] = [Array.from({ length: n }, blank), Array.from({ length: n }, blank)];
  const maps = { parameters, standardErrors, rss: blank(), status: new Uint8Array(chosen.length), messages };

  const store = (fits: Fits, voxels: Int32Array): void => {
    const { status, rss, parameters: values, standardErrors: errors } = fits;
    for (let k = 0; k < n; k++)
      for (let row = 0; row < voxels.length; row++) {
        parameters[k][voxels[row]] = values[row * n + k];
        standardErrors[k][voxels[row]] = errors[row * n + k];
      }
    for (let row = 0; row < voxels.length; row++) {
      maps.rss[voxels[row]] = rss[row];
      maps.status[voxels[row]] = mapCodes[status[row] as keyof typeof mapCodes];
      if (status[row] !== 'converged' && !messages.has(status[row]))
        messages.set(status[row], fits.at(row).message);
    }
  };

  const points = stack.shape[axis];
  const read = seriesReader(stack, axis);
  let total = 0;
  for (let voxel = 0; voxel < chosen.length; voxel++) total += chosen[voxel];
  const voxels = new Int32Array(Math.min(total, Math.ceil(valuesInSlab / points)));
  const observed = new Float64Array(voxels.length * points);
  for (let voxel = 0, seen = 0; voxel < chosen.length;) {
    let count = 0;
    for (; voxel < chosen.length && count < voxels.length; voxel++) {
      seen += chosen[voxel];
      if (chosen[voxel] && read(voxel, observed, count * points)) voxels[count++] = voxel;
    }
    if (count > 0)
      store(
        await fit(observed.subarray(0, count * points), count, seen - count, total),
        voxels.subarray(0, count),
      );
  }
  return maps;
}
