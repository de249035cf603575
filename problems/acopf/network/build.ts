/** From MATPOWER's tables to a network. Rows that are out of service need only name their buses. */
import { InputError } from '../../../core/errors.js';
import { BRANCH, BUS, BUS_TYPE, GEN, type Grid } from '../case/grid.js';
import { possibleCause } from '../case/side-tables.js';
import { noCost, readCost } from './costs.js';
import { readDcLines } from './dc-lines.js';
import { checkSupply, connectedParts, type Elements, withReference } from './islands.js';
import { type Branch, type Bus, DEGREE, type Generator, type Network, type Output } from './network.js';
import { type FindBus, listRows, OUT_OF_SERVICE, type Row, rowsOf } from './rows.js';
import { generatorTies } from './ties.js';
import { generatorWarnings, omissionsOf } from './unmodelled.js';

/** MATPOWER takes a rating of this many MVA for none. */
const UNLIMITED_RATING = 1e10;
const LEAST_IMPEDANCE = 1e-15;

export function buildNetwork(grid: Grid): Network {
  if (typeof grid !== 'object' || grid === null) {
    throw new InputError('The grid must be an object of tables, as parseCase returns.');
  }
  if (!(Number.isFinite(grid.baseMVA) && grid.baseMVA > 0)) {
    throw new InputError(`baseMVA is ${grid.baseMVA}, and must be a positive number.`);
  }
  const warnings: string[] = [];
  let elements = readElements(grid, new Set());
  let parts = connectedParts(elements);
  const omissions = omissionsOf(grid);
  try {
    for (const part of parts) checkSupply(grid, elements, part, parts.length === 1);
    if (!elements.generators.some(({ table }) => table === 'gen'))
      throw new InputError('The gen table has no generator in service.');
  } catch (error) {
    throw error instanceof InputError
      ? new InputError(error.message + possibleCause(omissions.omitted))
      : error;
  }

  const { buses } = elements;
  const dead = parts.flatMap((part) =>
    part.generators.length > 0 ? [] : part.buses.map((index) => buses[index].row),
  );
  if (dead.length > 0) {
    warnings.push(
      `Buses without load that no generator reaches are left out: ${listRows(dead)} of the bus table.`,
    );
    elements = readElements(grid, new Set(dead));
    parts = connectedParts(elements);
  }
  const islands = parts.map((part) => withReference(grid, elements, part, warnings));
  warnings.push(...generatorWarnings(elements.generators));
  return {
    baseMVA: grid.baseMVA,
    ...elements,
    islands,
    warnings: [...warnings, ...omissions.warnings],
    omitted: omissions.omitted,
  };
}

function readElements(grid: Grid, deadRows: ReadonlySet<number>): Elements {
  const buses: Bus[] = [];
  const known = new Map<number, { row: number; index: number }>();
  for (const row of rowsOf(grid, 'bus')) {
    const [id, type] = [row.finite(BUS.id, 'the bus number'), row.finite(BUS.type, 'the bus type')];
    if (known.has(id)) row.fail(`bus ${id} is a duplicate of row ${known.get(id)!.row + 1}`);
    if (![1, 2, 3, 4].includes(type)) row.fail(`the bus type is ${type}, and must be 1, 2, 3 or 4`);
    const live = type !== BUS_TYPE.isolated && !deadRows.has(row.index);
    known.set(id, {
      row: row.index,
      index: live ? buses.push(readBus(row, id, grid.baseMVA)) - 1 : OUT_OF_SERVICE,
    });
  }
  if (buses.length === 0) throw new InputError('The bus table has no bus in service.');

  const findBus: FindBus = (row, column, name) => {
    const id = row.finite(column, name);
    return (known.get(id) ?? row.fail(`${name} is ${id}, an unknown bus that the bus table lacks`)).index;
  };
  const branches = rowsOf(grid, 'branch').flatMap((row) => readBranch(row, findBus, grid.baseMVA) ?? []);
  const plants = readGenerators(grid, findBus);
  const { terminals, dcLines, ties } = readDcLines(grid, findBus, plants.length);
  return {
    buses,
    branches,
    generators: [...plants, ...terminals],
    dcLines,
    ties: [...plants.flatMap((plant, index) => generatorTies(grid, plant, index)), ...ties],
  };
}

function readBus(row: Row, id: number, baseMVA: number): Bus {
  const [vmin, vmax] = row.interval(BUS.vmin, 'Vmin', BUS.vmax, 'Vmax');
  if (vmax <= 0) row.fail(`Vmax is ${vmax}, and must be positive`);
  const power = (column: number, name: string): number => row.finite(column, name) / baseMVA;
  const [pd, qd, gs, bs] = [
    power(BUS.pd, 'Pd'),
    power(BUS.qd, 'Qd'),
    power(BUS.gs, 'Gs'),
    power(BUS.bs, 'Bs'),
  ];
  return { row: row.index, id, pd, qd, gs, bs, vmin: Math.max(vmin, 0), vmax };
}

function readBranch(row: Row, findBus: FindBus, baseMVA: number): Branch | undefined {
  const [from, to] = [findBus(row, BRANCH.from, 'the from bus'), findBus(row, BRANCH.to, 'the to bus')];
  if (row.finite(BRANCH.status, 'the status') === 0 || from === OUT_OF_SERVICE || to === OUT_OF_SERVICE)
    return undefined;

  const [r, x] = [row.finite(BRANCH.r, 'r'), row.finite(BRANCH.x, 'x')];
  if (Math.hypot(r, x) < LEAST_IMPEDANCE) {
    const [fromId, toId] = [row.cells[BRANCH.from], row.cells[BRANCH.to]];
    row.fail(
      `the branch from bus ${fromId} to bus ${toId} has zero impedance. Give it a small reactance, or merge the buses`,
    );
  }
  const [tap, rating] = [row.finite(BRANCH.tap, 'the tap ratio'), row.limit(BRANCH.rateA, 'rateA')];
  if (tap < 0) row.fail(`the tap ratio is ${tap}, and must not be negative`);
  if (rating < 0) row.fail(`rateA is ${rating}, and must not be negative`);
  const [angleMin, angleMax] = readAngleLimits(row);
  return {
    row: row.index,
    from,
    to,
    g: r / (r * r + x * x),
    b: -x / (r * r + x * x),
    charging: row.finite(BRANCH.b, 'b') / 2,
    tap: tap || 1,
    shift: row.finite(BRANCH.shift, 'the phase shift') * DEGREE,
    rating: rating === 0 || rating >= UNLIMITED_RATING ? Infinity : rating / baseMVA,
    angleMin,
    angleMax,
  };
}

function readAngleLimits(row: Row): [number, number] {
  const read = (column: number, name: string, none: number): number =>
    column < row.cells.length ? row.limit(column, name) : none;
  const [low, high] = [read(BRANCH.angmin, 'angmin', -360), read(BRANCH.angmax, 'angmax', 360)];
  if (low === 0 && high === 0) return [-Infinity, Infinity];
  const [min, max] = [Math.abs(low) >= 360 ? -Infinity : low, Math.abs(high) >= 360 ? Infinity : high];
  if (min > max) row.fail(`angmin (${low}) is above angmax (${high})`);
  return [min * DEGREE, max * DEGREE];
}

function readGenerators(grid: Grid, findBus: FindBus): Generator[] {
  const rows = rowsOf(grid, 'gen');
  if (rows.length === 0) return [];
  if (!grid.gencost?.length) {
    throw new InputError(
      'The case has no cost table. An optimal power flow needs a gencost row for each row of the gen table.',
    );
  }
  const costs = rowsOf(grid, 'gencost');
  if (costs.length !== rows.length && costs.length !== 2 * rows.length) {
    const first = costs.length < rows.length ? ` Row ${costs.length + 1} of the gen table has no cost.` : '';
    throw new InputError(
      `The gencost table has ${costs.length} rows for ${rows.length} generators. It needs one for each, or two with reactive costs.${first}`,
    );
  }
  const output = (limits: [number, number], cost: Row | undefined): Output => {
    const [min, max] = limits.map((limit) => limit / grid.baseMVA);
    return { min, max, cost: cost ? readCost(cost, grid.baseMVA, min, max) : noCost(min, max) };
  };
  return rows.flatMap((row): Generator | [] => {
    const bus = findBus(row, GEN.bus, "the generator's bus");
    if (row.finite(GEN.status, 'the status') <= 0 || bus === OUT_OF_SERVICE) return [];
    const active = output(row.interval(GEN.pmin, 'Pmin', GEN.pmax, 'Pmax'), costs[row.index]);
    const reactive = output(row.interval(GEN.qmin, 'Qmin', GEN.qmax, 'Qmax'), costs[rows.length + row.index]);
    return { table: 'gen', row: row.index, bus, active, reactive };
  });
}
