/** The start of a session's memory: the cursor of `Claims`, and for each buffer its address and its last row, all as i32. */
import type { BufferShape } from '../../core/ir/program.js';

export const cursorAddress = 0;

/** The cursor changes all the time, so it has its cache line to itself. */
const firstEntry = 128;

export function addressOf(buffer: number): number {
  return firstEntry + 8 * buffer;
}

export function lastRowAddress(buffer: number): number {
  return addressOf(buffer) + 4;
}

/** Threads never write to the same cache line of scratch memory. */
export function aligned(bytes: number): number {
  return Math.ceil(bytes / 128) * 128;
}

/** The directory's entries for these buffers, and where the last one ends. Each has room for at least one row. */
export function layOutBuffers(
  buffers: readonly BufferShape[],
  rows: Readonly<Record<string, number>>,
  cellBytes: number,
): { entries: number[]; end: number } {
  let end = aligned(addressOf(buffers.length));
  const entries = buffers.flatMap(({ name, width }) => {
    const [address, lastRow] = [end, Math.max(0, rows[name] - 1)];
    end += aligned((lastRow + 1) * width * cellBytes);
    return [address, lastRow];
  });
  return { entries, end };
}
