/** The connected parts of a grid, and the checks that each can be supplied. */
import { InputError } from '../../../core/errors.js';
import { BUS, BUS_TYPE, type Grid } from '../case/grid.js';
import { type Bus, DEGREE, type Island, type Network } from './network.js';
import { listRows, Row } from './rows.js';

export type Elements = Pick<Network, 'buses' | 'branches' | 'generators' | 'dcLines' | 'ties'>;

export type Part = Pick<Island, 'buses' | 'generators'>;

export function connectedParts({ buses, branches, generators }: Elements): Part[] {
  const parent = Int32Array.from(buses, (_, index) => index);
  const rootOf = (bus: number): number => {
    while (parent[bus] !== bus) bus = parent[bus] = parent[parent[bus]];
    return bus;
  };
  for (const { from, to } of branches) parent[rootOf(from)] = rootOf(to);

  const parts = new Map<number, { buses: number[]; generators: number[] }>();
  buses.forEach((_, index) => {
    const root = rootOf(index);
    if (!parts.has(root)) parts.set(root, { buses: [], generators: [] });
    parts.get(root)!.buses.push(index);
  });
  generators.forEach(({ bus }, index) => parts.get(rootOf(bus))!.generators.push(index));
  return [...parts.values()];
}

/** The active power that the loads and shunts draw at the least, losses aside. */
export function leastDemand(buses: readonly Bus[], part: Part): number {
  return part.buses.reduce((sum, index) => {
    const { pd, gs, vmin, vmax } = buses[index];
    return sum + pd + (gs && gs * (gs > 0 ? vmin : vmax) ** 2);
  }, 0);
}

export function checkSupply(grid: Grid, { buses, generators }: Elements, part: Part, alone: boolean): void {
  const megawatts = (power: number): string => `${Number((power * grid.baseMVA).toPrecision(7))} MW`;
  if (part.generators.length === 0) {
    const loaded = part.buses.map((index) => buses[index]).find(({ pd, qd }) => pd !== 0 || qd !== 0);
    if (!loaded) return;
    const where = alone
      ? 'the grid'
      : `its island of ${part.buses.length} ${part.buses.length === 1 ? 'bus' : 'buses'}`;
    new Row(grid, 'bus', loaded.row).fail(
      `bus ${loaded.id} has a load, but ${where} has no generator in service`,
    );
  }
  const capacity = part.generators.reduce((sum, index) => sum + generators[index].active.max, 0);
  const demand = leastDemand(buses, part);
  if (demand - capacity <= 1e-9 * Math.abs(demand)) return;
  const largest = part.buses.map((index) => buses[index]).reduce((a, b) => (b.pd > a.pd ? b : a));
  const sources = (['gen', 'dcline'] as const).flatMap((table) => {
    const rows = part.generators.flatMap((index) =>
      generators[index].table === table ? generators[index].row : [],
    );
    return rows.length > 0 ? `${listRows(rows)} of the ${table} table` : [];
  });
  throw new InputError(
    `Too little generation${alone ? '' : ` on the island of bus ${largest.id}`}: the load is ${megawatts(demand)}, ` +
      `but the generators in service (${sources.join(', and ')}) give at most ${megawatts(capacity)}. ` +
      `The largest load is at bus ${largest.id} (row ${largest.row + 1} of the bus table).`,
  );
}

export function withReference(
  grid: Grid,
  { buses, generators }: Elements,
  part: Part,
  warnings: string[],
): Island {
  const marked = part.buses.filter((index) => grid.bus[buses[index].row][BUS.type] === BUS_TYPE.reference);
  const largest = part.generators
    .map((index) => generators[index])
    .reduce((a, b) => (b.active.max > a.active.max ? b : a));
  const reference = marked[0] ?? largest.bus;
  const { id, row } = buses[reference];
  if (marked.length === 0)
    warnings.push(`The island of bus ${id} has no reference bus, so bus ${id} serves as one.`);
  if (marked.length > 1) {
    warnings.push(
      `The island of bus ${id} has ${marked.length} reference buses. Only bus ${id} keeps its angle.`,
    );
  }
  return { ...part, reference, referenceAngle: new Row(grid, 'bus', row).finite(BUS.va, 'Va') * DEGREE };
}
