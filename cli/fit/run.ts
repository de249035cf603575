import { InputError } from '../../api/command/support.js';
import { openImage } from '../../formats/image/open.js';
import { mostImageBytes, type Raster } from '../../formats/image/raster.js';
import { readInput, STDIN } from '../shared/files.js';
import { ProgressLine } from '../shared/terminal.js';
import type { Run } from './fitting.js';
import type { FitFlags } from './flags.js';
import { zlib } from './zlib.js';

async function parseImage(bytes: Uint8Array): Promise<Raster> {
  const stack = await openImage(bytes, zlib);
  if (stack) return stack;
  throw new InputError(
    'The file is damaged, or is not the image that its name says: it starts as no .npy, NIfTI or TIFF file does.',
  );
}

async function fitFile(path: string, run: Run): Promise<number> {
  if (/\.(npz|hdr|img)$/i.test(path))
    throw new InputError(`${path}: save the stack as one array, in a .npy, .nii, .nii.gz or .tif file.`);
  if (/\.(npy|nii|nii\.gz|tiff?)$/i.test(path)) {
    const opening = readInput(path, parseImage, mostImageBytes);
    // Its failure is reported where it is awaited.
    opening.catch(() => {});
    return (await import('./image.js')).fitImage(opening, run);
  }
  const { fitTable, tableParser } = await import('./table.js');
  const parseTable = tableParser(run.flags);
  const contents = await readInput(
    path,
    async (bytes) => (await openImage(bytes, zlib)) ?? parseTable(bytes),
  );
  if ('samples' in contents) return (await import('./image.js')).fitImage(Promise.resolve(contents), run);
  return fitTable(contents, run);
}

/** Returns the exit status. */
export async function runFit(data: string | undefined, flags: FitFlags): Promise<number> {
  if (data === undefined && process.stdin.isTTY)
    throw new InputError('Name a table or an image, or pipe one in.');
  const path = data ?? STDIN;
  const progress = new ProgressLine();
  try {
    progress.show('Reading the data');
    return await fitFile(path, { inputFiles: path === STDIN ? [] : [path], flags, progress });
  } finally {
    progress.clear();
  }
}
