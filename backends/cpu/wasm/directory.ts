/** The start of a session's memory: the cursor of `Claims`, and for each buffer its address and its last row, all as i32. */

export const cursorAddress = 0;

/** The cursor changes all the time, so it has its cache line to itself. */
const firstEntry = 128;

export function addressOf(buffer: number): number {
  return firstEntry + 8 * buffer;
}

export function lastRowAddress(buffer: number): number {
  return addressOf(buffer) + 4;
}
