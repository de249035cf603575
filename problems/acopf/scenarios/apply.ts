/** The grid that a scenario describes. Scenarios come from files, callers and queues, so every field is checked. */
import { InputError } from '../../../core/errors.js';
import { BRANCH, BUS, BUS_TYPE, GEN, type Grid } from '../case/grid.js';
import { buildNetwork } from '../network/build.js';
import type { Network } from '../network/network.js';
import { listRows } from '../network/rows.js';
import type { AreaLoad, GeneratorLimits, Scenario } from './scenario.js';

const FIELDS = ['name', 'time', 'scale', 'areas', 'loads', 'generators', 'branchOutages', 'generatorOutages'];
const LOAD_FIELDS = ['bus', 'pd', 'qd'];
const AREA_FIELDS = ['area', 'scale', 'pd', 'qd'];
const LIMIT_FIELDS = ['generator', 'pmax', 'pmin'];
/** Beyond any grid, in MW or as a factor. */
const LARGEST = 1e12;

export function nameOf(scenario: unknown, index: number): string {
  const name = (scenario as Scenario | null | undefined)?.name;
  return typeof name === 'string' && name !== '' ? name : String(index + 1);
}

/** Throws for a fault of the case itself. Its loads may be more than it can supply, since scenarios change them. */
export function checkCase(grid: Grid): Network {
  const unloaded = (cell: number, column: number): number =>
    (column === BUS.pd || column === BUS.qd) && Number.isFinite(cell) ? 0 : cell;
  if (!Array.isArray(grid?.bus)) return buildNetwork(grid);
  return buildNetwork({
    ...grid,
    bus: grid.bus.map((row) => (Array.isArray(row) ? row.map(unloaded) : row)),
  });
}

/** `grid` has passed `checkCase`, and stays as it is. */
export function applyScenario(grid: Grid, scenario: Scenario): Grid {
  checkFields('A scenario', scenario, FIELDS);
  if (scenario.name !== undefined && typeof scenario.name !== 'string') refuse('The name must be text');
  if (scenario.time !== undefined && typeof scenario.time !== 'number') refuse('The time must be a number');
  const branches = listOf('branchOutages', scenario.branchOutages).map((outage) =>
    Array.isArray(outage) ? branchBetween(grid, outage) : indexOf('branch', grid.branch, outage),
  );
  const generators = listOf('generatorOutages', scenario.generatorOutages).map((row) =>
    indexOf('generator', grid.gen, row),
  );
  return {
    ...grid,
    bus: loadedBuses(grid, scenario),
    branch: switchedOff(grid.branch, branches, BRANCH.status),
    gen: switchedOff(limitedGenerators(grid, scenario), generators, GEN.status),
  };
}

function loadedBuses(grid: Grid, { scale = 1, areas, loads }: Scenario): number[][] {
  if (checkNumber('The load scale', scale) < 0)
    refuse(`The load scale is ${scale}, and must not be negative`);
  const bus = grid.bus.map((row) =>
    row.map((cell, column) => (column === BUS.pd || column === BUS.qd ? cell * scale : cell)),
  );
  loadAreas(bus, listOf('areas', areas));
  const rows = new Map(bus.map((row) => [row[BUS.id], row]));
  const given = new Set<string>();
  for (const load of listOf('loads', loads)) {
    checkFields('A load', load, LOAD_FIELDS);
    const row = rows.get(checkNumber("A load's bus", load.bus)) ?? refuse(`The case has no bus ${load.bus}`);
    for (const kind of ['pd', 'qd'] as const) {
      if (load[kind] === undefined) continue;
      const what = `The ${kind} of bus ${load.bus}`;
      if (given.has(what)) refuse(`${what} is given twice`);
      given.add(what);
      row[BUS[kind]] = checkNumber(what, load[kind]);
    }
  }
  return bus;
}

function loadAreas(bus: number[][], areas: readonly AreaLoad[]): void {
  for (const load of areas) checkFields("An area's load", load, AREA_FIELDS);
  for (const area of new Set(areas.map((load) => checkNumber("An area's number", load.area)))) {
    const rows = bus.filter((row) => row[BUS.area] === area && row[BUS.type] !== BUS_TYPE.isolated);
    if (rows.length === 0) refuse(`The case has no area ${area}`);
    const [scale, pd, qd] = (['scale', 'pd', 'qd'] as const).map((kind) =>
      onlyValue(
        `The ${kind} of area ${area}`,
        areas.filter((load) => load.area === area),
        kind,
      ),
    );
    if (scale !== undefined && pd !== undefined) refuse(`Area ${area} has both a scale and a load`);
    const factorFor = (kind: 'pd' | 'qd', total: number): number => {
      const present = rows.reduce((sum, row) => sum + row[BUS[kind]], 0);
      if (present === 0 && total !== 0) refuse(`Area ${area} has no ${kind} to scale to ${total}`);
      return total && total / present;
    };
    const active = pd === undefined ? (scale ?? 1) : factorFor('pd', pd);
    if (active < 0) refuse(`The load of area ${area} must not change its sign`);
    const reactive = qd === undefined ? active : factorFor('qd', qd);
    for (const row of rows) {
      row[BUS.pd] *= active;
      row[BUS.qd] *= reactive;
    }
  }
}

function limitedGenerators({ gen }: Grid, { generators }: Scenario): number[][] {
  const given = new Map<number, GeneratorLimits[]>();
  for (const limits of listOf('generators', generators)) {
    checkFields("A generator's limits", limits, LIMIT_FIELDS);
    const row = checkNumber("A generator's row", limits.generator);
    if (!Number.isInteger(row) || row < 1 || row > gen.length)
      refuse(`The case has no generator ${row}: a limit names a row, from 1 to ${gen.length}`);
    given.set(row, [...(given.get(row) ?? []), limits]);
  }
  const rows = [...gen];
  for (const [row, limits] of given) {
    const cells = (rows[row - 1] = [...gen[row - 1]]);
    const pmax = onlyValue(`The pmax of generator ${row}`, limits, 'pmax') ?? cells[GEN.pmax];
    const pmin = onlyValue(`The pmin of generator ${row}`, limits, 'pmin') ?? Math.min(cells[GEN.pmin], pmax);
    if (pmin > pmax) refuse(`The pmin of generator ${row} (${pmin}) is above its pmax (${pmax})`);
    [cells[GEN.pmax], cells[GEN.pmin]] = [pmax, pmin];
  }
  return rows;
}

function onlyValue<Key extends string>(
  what: string,
  items: readonly Partial<Record<Key, number>>[],
  key: Key,
): number | undefined {
  const values = items.map((item) => item[key]).filter((value) => value !== undefined);
  if (values.length > 1) refuse(`${what} is given twice`);
  return values.length > 0 ? checkNumber(what, values[0]) : undefined;
}

function switchedOff(table: readonly number[][], indices: readonly number[], status: number): number[][] {
  const rows = [...table];
  for (const index of indices)
    rows[index] = rows[index].map((cell, column) => (column === status ? 0 : cell));
  return rows;
}

function indexOf(what: string, table: readonly number[][], row: number): number {
  if (Number.isInteger(checkNumber(`A ${what} outage`, row)) && row >= 1 && row <= table.length)
    return row - 1;
  return refuse(`The case has no ${what} ${row}: an outage names a row, from 1 to ${table.length}`);
}

function branchBetween({ branch }: Grid, ends: readonly number[]): number {
  if (ends.length !== 2) refuse('A branch outage must be a row, or the two buses that the branch joins');
  const [a, b] = ends.map((bus) => checkNumber('The bus of a branch outage', bus));
  const joining = branch.flatMap(({ [BRANCH.from]: from, [BRANCH.to]: to }, index) =>
    (from === a && to === b) || (from === b && to === a) ? [index] : [],
  );
  if (joining.length === 0) refuse(`No branch joins bus ${a} and bus ${b}`);
  const live = joining.filter((index) => branch[index][BRANCH.status] !== 0);
  if (live.length > 1)
    refuse(
      `Bus ${a} and bus ${b} are joined by ${listRows(live)} of the branch table. Name the outage by its row`,
    );
  return live[0] ?? joining[0];
}

function checkFields(what: string, value: unknown, known: readonly string[]): void {
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    refuse(`${what} must be an object with ${known.join(', ')}`);
  const stray = Object.keys(value).find((key) => !known.includes(key));
  if (stray !== undefined)
    refuse(`${what} has no ${JSON.stringify(stray.slice(0, 40))}. The choices are ${known.join(', ')}`);
}

function listOf<Item>(name: string, list: readonly Item[] | undefined): readonly Item[] {
  if (list === undefined) return [];
  return Array.isArray(list) ? Array.from(list) : refuse(`${name} must be an array`);
}

function checkNumber(what: string, value: unknown): number {
  if (typeof value !== 'number' || !Number.isFinite(value)) refuse(`${what} must be a finite number`);
  return Math.abs(value) <= LARGEST ? value : refuse(`${what} is ${value}, which is too large`);
}

function refuse(cause: string): never {
  throw new InputError(`${cause}.`);
}
