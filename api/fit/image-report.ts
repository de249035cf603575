/** What `warptron fit` shows of a stack's maps: their names, a summary and a picture. */
import { type Raster, stridesOf, without } from '../../formats/image/raster.js';
import type { Colour } from '../../formats/plot/colours.js';
import { drawMaps, type Panel } from '../../formats/plot/maps.js';
import { mapCodes, type Maps } from './image.js';

/** The status map's colours, by code. */
const colours: readonly Colour[] = [
  [38, 42, 52],
  [0, 158, 115],
  [230, 159, 0],
  [213, 94, 0],
  [204, 121, 167],
  [86, 180, 233],
  [240, 228, 66],
];
const mostParametersShown = 12;
const panelsInRow = 6;
/** Quartiles of a larger map come from an even sample of it. */
const mostSorted = 2 ** 15;

/** The parameters, their errors, `rss` and `status`. Some file systems ignore case, so names that clash get a number. */
export function mapNames(parameters: readonly string[]): string[] {
  const taken = new Set(['rss', 'status']);
  const names = [...parameters, ...parameters.map((name) => `${name}_se`)].map((name) => {
    let unique = name;
    for (let number = 2; taken.has(unique.toLowerCase()); number++) unique = `${name}-${number}`;
    taken.add(unique.toLowerCase());
    return unique;
  });
  return [...names, 'rss', 'status'];
}

/** How many voxels have each code. */
export function countCodes({ status }: Maps): number[] {
  const counts = colours.map(() => 0);
  for (let voxel = 0; voxel < status.length; voxel++) counts[status[voxel]]++;
  return counts;
}

/** Over the voxels that converged. */
export function quartiles(values: Float32Array, { status }: Maps, converged: number): number[] {
  const every = Math.ceil(converged / mostSorted);
  const sample = new Float32Array(Math.min(converged, mostSorted));
  let length = 0;
  for (let voxel = 0, seen = 0; voxel < status.length; voxel++)
    if (status[voxel] === mapCodes.converged && seen++ % every === 0 && !Number.isNaN(values[voxel]))
      sample[length++] = values[voxel];
  const sorted = sample.subarray(0, length).sort();
  return [0.25, 0.5, 0.75].map((share) => sorted[Math.round(share * (length - 1))] ?? NaN);
}

/** The voxels of one plane, in rows from the top. Of a volume it is the middle one of those that have fits. */
function planeOf(
  stack: Raster,
  axis: number,
  status: Uint8Array,
): { voxels: Int32Array; width: number; heading: string } {
  const shape = without(stack.shape, axis);
  const strides = stridesOf({ shape, fastest: stack.fastest });
  const axes = shape.map((length, k) => ({ length, stride: strides[k] })).filter(({ length }) => length > 1);
  while (axes.length < 2) axes.unshift({ length: 1, stride: 0 });
  const [first, second] = axes.splice(stack.format === 'TIFF' ? -2 : 0, 2);
  // NIfTI's first axis runs across, and its second up.
  const isUpward = stack.format === 'NIfTI';
  const [down, across] = isUpward ? [second, first] : [first, second];

  const origins = axes.reduce(
    (starts, { length, stride }) =>
      starts.flatMap((start) => Array.from({ length }, (_, k) => start + k * stride)),
    [0],
  );
  const offsets = new Int32Array(down.length * across.length).map((_, k) => {
    const row = Math.floor(k / across.length);
    return (isUpward ? down.length - 1 - row : row) * down.stride + (k % across.length) * across.stride;
  });
  const filled = origins.filter((origin) => offsets.some((offset) => status[origin + offset] > 0));
  const origin = filled[filled.length >> 1] ?? 0;
  const heading = origins.length > 1 ? `Slice ${origins.indexOf(origin) + 1} of ${origins.length}` : '';
  return { voxels: offsets.map((offset) => origin + offset), width: across.length, heading };
}

/** A PNG with each parameter above its standard error. */
export function picture(stack: Raster, axis: number, maps: Maps, parameters: readonly string[]): Uint8Array {
  const { voxels, width, heading } = planeOf(stack, axis, maps.status);
  const panel = (title: string, map: Float32Array): Panel => ({
    title,
    values: new Float32Array(voxels.length).map((_, k) =>
      maps.status[voxels[k]] === mapCodes.converged ? map[voxels[k]] : NaN,
    ),
  });
  const classes = new Map(
    Object.entries(mapCodes).map(([name, code]) => [code, { name, colour: colours[code] }]),
  );
  const status: Panel = {
    title: 'status',
    values: Float32Array.from(voxels, (voxel) => maps.status[voxel]),
    classes,
  };
  const pairs = parameters
    .slice(0, mostParametersShown - 1)
    .map((name, k) => [panel(name, maps.parameters[k]), panel(`${name}_se`, maps.standardErrors[k])]);
  pairs.push([status, panel('rss', maps.rss)]);
  const bands = [pairs.slice(0, panelsInRow), pairs.slice(panelsInRow)].filter(({ length }) => length > 0);
  return drawMaps(
    heading,
    bands.flatMap((band) => [0, 1].map((half) => band.map((pair) => pair[half]))),
    width,
  );
}
