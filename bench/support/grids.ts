/** The published grids in `../shared/cases`, which is not part of the repository. */
import { existsSync, readFileSync } from 'node:fs';
import { type Grid, parseCase } from '../../api/entries/opf.js';

export interface PublishedGrid {
  readonly name: string;
  /** The best known cost, in $/h. */
  readonly objective: number;
  read(): Grid;
}

const folder = new URL('../../../shared/cases/', import.meta.url);

/** Those that have a reference cost. None where the folder is absent. */
export function publishedGrids(): PublishedGrid[] {
  const index = new URL('reference.json', folder);
  if (!existsSync(index)) return [];
  const references = JSON.parse(readFileSync(index, 'utf8')) as Record<string, { objective?: number }>;
  return Object.entries(references).flatMap(([path, { objective }]) => {
    const name = path.replace(/^.*\/|\.m$/g, '');
    return objective ? [{ name, objective, read: () => parseCase(readFileSync(new URL(path, folder))) }] : [];
  });
}
