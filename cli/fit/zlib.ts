import { promisify } from 'node:util';
import { constants, gunzip, gunzipSync, gzip, inflateSync, type ZlibOptions } from 'node:zlib';
import type { Zlib } from '../../formats/image/raster.js';

/** Past any name or comment in gzip's own header, and too few to unpack to much. */
const PEEK_BYTES = 2 ** 13;

/** One chunk with room for it all, so that nothing is copied. */
const within = (most: number): ZlibOptions => ({
  maxOutputLength: most,
  chunkSize: Math.max(most + 1, constants.Z_MIN_CHUNK),
});

export const zlib: Zlib = {
  inflate: (bytes, most) => inflateSync(bytes, within(most)),
  gunzip: (bytes, most) => promisify(gunzip)(bytes, within(most)),
  peek: (bytes) => gunzipSync(bytes.subarray(0, PEEK_BYTES), { finishFlush: constants.Z_SYNC_FLUSH }),
  // Fitted values are noise in their last bytes, so a search for matches gains nothing.
  gzip: (pieces) =>
    promisify(gzip)(Buffer.concat(pieces), { level: 1, strategy: constants.Z_RLE, chunkSize: 2 ** 20 }),
};
