import { InputError } from '../../api/command/support.js';
import type { GroupedTable } from '../../api/fit/table.js';
import { openImage } from '../../formats/image/open.js';
import { mostImageBytes, type Raster } from '../../formats/image/raster.js';
import { readInput, STDIN } from '../shared/files.js';
import { ProgressLine } from '../shared/terminal.js';
import type { FitFlags } from './flags.js';
import { fitTable, tableParser } from './table.js';
import { zlib } from './zlib.js';

const IMAGE_NAME = /\.(npy|nii|nii\.gz|tiff?)$/i;

/** Returns the exit status. */
export async function runFit(data: string | undefined, flags: FitFlags): Promise<number> {
  if (data === undefined && process.stdin.isTTY)
    throw new InputError('Name a table or an image, or pipe one in.');
  const path = data ?? STDIN;
  if (/\.(npz|hdr|img)$/i.test(path))
    throw new InputError(`${path}: save the stack as one array, in a .npy, .nii, .nii.gz or .tif file.`);
  const parseTable = tableParser(flags);
  const isNamedAsImage = IMAGE_NAME.test(path);
  const parse = async (bytes: Uint8Array): Promise<Raster | GroupedTable> => {
    const stack = await openImage(bytes, zlib);
    if (!stack && isNamedAsImage)
      throw new InputError(
        'The file is damaged, or is not the image that its name says: it starts as no .npy, NIfTI or TIFF file does.',
      );
    return stack ?? parseTable(bytes);
  };
  const progress = new ProgressLine();
  try {
    progress.show('Reading the data');
    const contents = await readInput(path, parse, isNamedAsImage ? mostImageBytes : undefined);
    const files = path === STDIN ? [] : [path];
    if ('samples' in contents)
      return await (await import('./image.js')).fitImage(contents, files, flags, progress);
    return await fitTable(contents, files, flags, progress);
  } finally {
    progress.clear();
  }
}
