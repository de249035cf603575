/** What a program may report of each problem besides its summary. `BatchRunner` returns each buffer under its name. */
import { type BufferShape, defineBuffer } from '../../core/index.js';

/** Of a solve with constraints. */
export function findingsBuffer(width: number): BufferShape {
  return defineBuffer('findings', width);
}

/** 1 where residuals vanish. The kernel `examine`, which runs after `solve`, stores it. */
export const rootBuffer: BufferShape = defineBuffer('root', 1);

export const reportNames = ['findings', 'root'] as const;

export type Reports = { [Name in (typeof reportNames)[number]]?: Float64Array };
