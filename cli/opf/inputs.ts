import { existsSync } from 'node:fs';
import { parse } from 'node:path';
import { decodeText, InputError } from '../../api/command/support.js';
import { nineBusGrid, parseCase, syntheticGrid, type Grid, type WarmStart } from '../../api/command/opf.js';
import { readInput, STDIN } from '../shared/files.js';

export interface NamedGrid {
  grid: Grid;
  /** For headings and for the names of files. */
  name: string;
}

const BUILT_IN = 'The built-in grids are builtin:case9 and synthetic:BUSES[,branches=N][,seed=N].';

export async function loadGrid(source: string): Promise<NamedGrid> {
  if (source !== STDIN && !existsSync(source)) {
    if (source === 'builtin:case9') return { grid: nineBusGrid(), name: 'case9' };
    if (/^synthetic:\d+(,(branches|seed)=\d+)*$/.test(source)) return synthetic(source);
    if (/^(builtin|synthetic):/.test(source))
      throw new InputError(`There is no grid "${source}". ${BUILT_IN}`);
    if (/^\w+$/.test(source)) throw new InputError(`Cannot read ${source}: no such file. ${BUILT_IN}`);
  }
  const grid = await readInput(source, parseCase);
  const isPipe = source === STDIN || source.startsWith('/dev/');
  return { grid, name: isPipe ? (grid.name ?? 'grid') : parse(source).name };
}

function synthetic(source: string): NamedGrid {
  const [[, buses], ...settings] = source.split(',').map((part) => part.split(/[:=]/));
  const options = Object.fromEntries(settings.map(([key, value]) => [key, Number(value)]));
  const name = source.replace(/[:=]/g, '').replaceAll(',', '-');
  return { grid: syntheticGrid({ ...options, buses: Number(buses) }), name };
}

/** The solver checks the state itself. */
export function loadWarmStart(path: string): Promise<WarmStart> {
  return readInput(path, (bytes) => {
    const advice = '--warm-start takes the JSON that --out or --json wrote, or a saved state.';
    const text = decodeText(bytes);
    let saved: Partial<WarmStart> | null;
    try {
      saved = JSON.parse(text);
    } catch {
      const cause = text.startsWith('{') ? 'The JSON is truncated or damaged.' : 'The file is not JSON.';
      throw new InputError(`${cause} ${advice}`);
    }
    if (!saved?.state) throw new InputError(`The file holds no solver state. ${advice}`);
    return { state: saved.state };
  });
}
