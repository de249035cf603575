import { isNifti, readNifti } from './nifti.js';
import { readNpy } from './npy.js';
import { asciiOf, type Raster, type Zlib } from './raster.js';

function peek(bytes: Uint8Array, zlib: Zlib): Uint8Array {
  try {
    return zlib.peek(bytes);
  } catch {
    return new Uint8Array();
  }
}

/** Goes by the first bytes, and gives undefined for a file that is no image. The bytes may be changed. */
export async function openImage(bytes: Uint8Array, zlib: Zlib): Promise<Raster | undefined> {
  const head = asciiOf(bytes, 0, 6);
  if (head === '\x93NUMPY') return readNpy(bytes);
  if (['II*\0', 'II+\0', 'MM\0*', 'MM\0+'].includes(head.slice(0, 4)))
    return (await import('./tiff.js')).readTiff(bytes, zlib);
  const start = head.startsWith('\x1f\x8b') ? peek(bytes, zlib) : bytes;
  return isNifti(start) ? readNifti(bytes, start, zlib) : undefined;
}
