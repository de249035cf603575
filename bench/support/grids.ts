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

/** PGLib's baseline costs. */
const CONGESTED = {
  '1803_snem__api': 80_240,
  '3120sp_k__api': 1_403_500,
  '3970_goc__api': 1_749_400,
  '4917_goc__api': 1_717_400,
  '8387_pegase': 2_771_400,
};

/** Grids at the edge of feasibility. None where the folder is absent. */
export function congestedGrids(): PublishedGrid[] {
  return Object.entries(CONGESTED).flatMap(([grid, objective]) => {
    const name = `pglib_opf_case${grid}`;
    const file = new URL(`congested/${name}.m`, folder);
    return existsSync(file) ? [{ name, objective, read: () => parseCase(readFileSync(file)) }] : [];
  });
}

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
