import { existsSync, mkdirSync, rmdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { counted, fixed, InputError, textTable } from '../../api/command/support.js';
import { countCodes, mapNames, picture, quartiles } from '../../api/fit/image-report.js';
import { everyVoxel, fitStack, inputAxis, mapCodes, type Maps, maskedVoxels } from '../../api/fit/image.js';
import type { Model } from '../../api/fit/model.js';
import { inputsOf, modelOf } from '../../api/fit/table-names.js';
import { openImage } from '../../formats/image/open.js';
import { describeShape, mostImageBytes, type Raster, without } from '../../formats/image/raster.js';
import { rounded } from '../../formats/text/table.js';
import { EXIT } from '../shared/exit.js';
import { checkOutputs, fileError, readInput, writeAtomically } from '../shared/files.js';
import { deferInterrupts } from '../shared/interrupt.js';
import { printJson, printLines, printNote } from '../shared/terminal.js';
import { type FitBatch, modelRequest, refuseFlags, type Run, withFitter } from './fitting.js';
import type { FitFlags } from './flags.js';
import { inputValues } from './image-inputs.js';
import { zlib } from './zlib.js';

const TABLE_FLAGS = [
  'y',
  'group',
  'sd',
  'weights',
  'missing',
  'sheet',
  'header',
  'layout',
  'encoding',
  'delimiter',
  'decimal',
  'dates',
  'clock',
  'timeUnit',
  'timeOrigin',
  'csv',
] as const;

function folderFor({ out, plot }: FitFlags, [path]: readonly string[]): string {
  if (plot && !/\.png$/i.test(plot))
    throw new InputError(`For an image, --plot draws a PNG, so name the file .png, and not ${plot}.`);
  if (out && /\.(csv|tsv|json|npy|nii|gz|tiff?)$/i.test(out))
    throw new InputError(
      `An image gives several maps, so --out names a folder, and not a file such as ${out}.`,
    );
  return out ?? `${basename(path ?? 'image').replace(/\.\w+(\.gz)?$/i, '')}-maps`;
}

/** Returns whether the folder is new. */
function makeFolder(folder: string): boolean {
  deferInterrupts();
  if (existsSync(folder)) return false;
  try {
    mkdirSync(folder, { recursive: true });
    return true;
  } catch (error) {
    throw fileError('make the folder', folder, error);
  }
}

async function readMask(path: string, stack: Raster, axis: number, notes: string[]): Promise<Uint8Array> {
  const parse = async (bytes: Uint8Array): Promise<Uint8Array> => {
    const mask = await openImage(bytes, zlib);
    if (!mask) throw new InputError('A mask must be a .npy, NIfTI or TIFF image.');
    if (stack.affine && mask.affine?.some((value, k) => Math.abs(value - stack.affine![k]) > 1e-2))
      notes.push(
        'The mask lies elsewhere in space than the stack, and was applied voxel by voxel. Check that they line up.',
      );
    return maskedVoxels(stack, axis, mask);
  };
  return readInput(path, parse, mostImageBytes);
}

function printSummary(
  maps: Maps,
  parameters: readonly string[],
  files: readonly string[],
  folder: string,
  asJson: boolean,
): number {
  const counts = countCodes(maps);
  const [fitted, converged] = [maps.status.length - counts[0], counts[mapCodes.converged]];
  const figures = parameters.map((name, k) => {
    const [lowerQuartile, median, upperQuartile] = quartiles(maps.parameters[k], maps, converged);
    return {
      name,
      lowerQuartile,
      median,
      upperQuartile,
      medianError: quartiles(maps.standardErrors[k], maps, converged)[1],
    };
  });
  if (asJson) {
    const statuses = Object.fromEntries(Object.entries(mapCodes).map(([name, code]) => [name, counts[code]]));
    printJson({ voxels: maps.status.length, fitted, statuses, parameters: figures, files });
  } else {
    const titles = ['lower quartile', 'median', 'upper quartile', 'median ±'].map((title) => ({
      title,
      numeric: true,
    }));
    const rows = figures.map(({ name, ...values }) => [
      name,
      ...Object.values(values).map((value, k) => rounded(value, k < 3 ? 4 : 2)),
    ]);
    printLines([
      ...textTable({ columns: [{ title: 'parameter' }, ...titles], rows }),
      `Fitted ${fixed(fitted)} of ${counted(maps.status.length, 'voxel')}, and ${fixed(converged)} converged. The maps are in ${folder}.`,
    ]);
  }
  for (const [status, message] of maps.messages) {
    const code = mapCodes[status as keyof typeof mapCodes];
    printNote(
      `${counted(counts[code], 'voxel')} ended as ${status}, which is ${code} in the map of statuses. The first: ${message}`,
    );
  }
  return fitted === converged ? EXIT.solved : EXIT.notConverged;
}

/** The values of each input. */
async function inputsFor(model: Model, { input }: FitFlags): Promise<number[][]> {
  const series = await Promise.all(model.inputs.map((name) => inputValues(name, input?.get(name))));
  if (series.every(({ length }) => length === series[0].length)) return series;
  throw new InputError(
    `The inputs differ in length: ${model.inputs.map((name, k) => `${name} has ${series[k].length}`).join(', ')}.`,
  );
}

/** A run that fails or is stopped leaves no empty folder. */
function checkFolder(folder: string, files: string[], inputs: string[]): void {
  const isNew = makeFolder(folder);
  try {
    checkOutputs(files, inputs);
  } finally {
    if (isNew) rmdirSync(folder);
  }
}

function axisNotes({ shape, inputAxes }: Raster, axis: number): string[] {
  if (axis === inputAxes[0] && !without(shape, axis).includes(shape[axis])) return [];
  return [
    `The stack is ${describeShape(shape)}, and the inputs are taken to run along axis ${axis}. For another, add --axis.`,
  ];
}

async function fitAndWrite(
  stack: Raster,
  model: Model,
  fit: FitBatch,
  { inputFiles, flags, progress }: Run,
): Promise<number> {
  const series = await inputsFor(model, flags);
  const points = series[0]?.length ?? stack.shape[flags.axis ?? stack.inputAxes[0]];
  const axis = inputAxis(stack, points, flags.axis);
  const notes = flags.axis === undefined ? axisNotes(stack, axis) : [];
  const chosen = flags.mask ? await readMask(flags.mask, stack, axis, notes) : everyVoxel(stack, axis);
  const folder = folderFor(flags, inputFiles);
  const files = [
    ...mapNames(model.parameters).map((name) => join(folder, name + stack.extension)),
    flags.plot ?? join(folder, 'maps.png'),
  ];
  checkFolder(folder, files, [
    ...inputFiles,
    ...(flags.input?.values() ?? []),
    ...(flags.mask ? [flags.mask] : []),
  ]);

  const inputs = Object.fromEntries(model.inputs.map((name, k) => [name, series[k]]));
  const maps = await fitStack({
    stack,
    axis,
    chosen,
    parameters: model.parameters.length,
    fit: (observed, count, before, total) =>
      fit({ count, points, inputs, observed }, ({ done }) =>
        progress.show(`Fitted ${fixed(before + done)} of ${counted(total, 'voxel')}`),
      ),
  });
  if (!maps.status.some(Boolean))
    throw new InputError('Every voxel to be fitted is 0 or NaN in every image.');

  progress.show('Writing the maps');
  const encoding = Promise.all(
    [...maps.parameters, ...maps.standardErrors, maps.rss, maps.status].map((map) =>
      stack.encodeMap(map, axis),
    ),
  );
  const png = picture(stack, axis, maps, model.parameters);
  const contents = [...(await encoding), [png]];
  // With no await between them, Ctrl-C cannot leave new maps beside old ones.
  makeFolder(folder);
  files.forEach((file, k) => writeAtomically(file, contents[k]));
  progress.clear();
  const status = printSummary(maps, model.parameters, files, folder, flags.json ?? false);
  for (const note of notes) printNote(note);
  return status;
}

/** The model is compiled while the stack unpacks. Returns the exit status. */
export function fitImage(opening: Promise<Raster>, run: Run): Promise<number> {
  refuseFlags(run.flags, TABLE_FLAGS, 'is for a table, and the data are an image');
  const request = modelRequest(run.flags);
  const model = modelOf(request, inputsOf(request).needed);
  return withFitter(model, run.flags, async (fit) => fitAndWrite(await opening, model, fit, run));
}
