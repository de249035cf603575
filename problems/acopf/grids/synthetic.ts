import { InputError } from '../../../core/errors.js';
import { BUS_TYPE, COST_MODEL, type Grid } from '../case/grid.js';
import { apparentFlow, Circuit, phasors, type Line, type Phasors } from './circuit.js';
import { Random } from './random.js';
import { randomTopology, type Link, type LinkKind, type Topology } from './topology.js';
import { tick } from '../set-up.js';

export interface SyntheticOptions {
  /** From 2 to 1,000,000. */
  buses: number;
  /** At least `buses - 1`. The default is 1.5 times the buses. */
  branches?: number;
  /** The same seed gives the same grid. The default is 1. */
  seed?: number;
}

const BASE_MVA = 100;
const MOST_BUSES = 1_000_000;
const MOST_BRANCHES = 3_000_000;
const MOST_BRANCHES_PER_BUS = 5;
const SOURCE_VOLTAGE = 1.03;

/** Per unit for one lattice cell, which is about 50 km at 345 kV and 15 km at 138 kV. Ratings are in MVA. */
const EQUIPMENT: Record<LinkKind, { x: number; resistanceShare: number; b: number; rating: number }> = {
  backbone: { x: 0.015, resistanceShare: 0.09, b: 0.06, rating: 600 },
  transformer: { x: 0.03, resistanceShare: 0.025, b: 0, rating: 300 },
  regional: { x: 0.04, resistanceShare: 0.22, b: 0.008, rating: 120 },
};

/** The marginal cost at no output, in $/MWh, of base-load, mid-merit and peaking plant. */
const FUEL_COSTS = [12, 22, 22, 34];

/**
 * A seeded grid that is feasible by construction, in time linear in its size. Generators stand in as voltage
 * sources and loads as admittances, which makes the circuit linear. The loads and every limit are then set from
 * its solution, which the tables keep as their voltages and dispatch. That point is feasible but not optimal.
 */
export function syntheticGrid(options: SyntheticOptions): Grid {
  const { buses, branches, seed } = withDefaults(options);
  const random = new Random(seed);
  const topology = randomTopology(buses, branches, random);
  const lines = topology.links.map((link) => equip(link, random));
  const sites = chooseSites(buses, topology, random);
  const { voltage, active, reactive } = operatingPoint(lines, sites);

  const grid: Grid = {
    name: `synthetic${buses}`,
    baseMVA: BASE_MVA,
    bus: [],
    gen: [],
    branch: [],
    gencost: [],
  };
  const angle = (i: number): number => (Math.atan2(voltage.im[i], voltage.re[i]) * 180) / Math.PI;
  sites.forEach((site, i) => {
    tick();
    const vm = Math.hypot(voltage.re[i], voltage.im[i]);
    const generates = site.sourceSusceptance > 0;
    const pd = generates ? site.pd : -active[i];
    const qd = generates ? site.qd : -reactive[i];
    const type = i === 0 ? BUS_TYPE.reference : generates ? BUS_TYPE.generator : BUS_TYPE.load;
    const baseKV = i < topology.backboneBuses ? 345 : 138;
    const vmax = Math.max(1.06, round(vm + 0.015, 2));
    const vmin = Math.min(0.94, round(vm - 0.015, 2));
    const state = [round(vm, 10), round(angle(i) - angle(0), 9)];
    grid.bus.push([i + 1, type, round(pd, 6), round(qd, 6), 0, site.bs, 1, ...state, baseKV, 1, vmax, vmin]);
    if (generates) addGenerator(grid, i + 1, active[i] + pd, reactive[i] + qd, vm, random);
  });
  grid.branch = lines.map((line, k) => {
    tick();
    const { kind } = topology.links[k];
    const rating = rate(kind, BASE_MVA * apparentFlow(line, voltage), random);
    const tap = kind === 'transformer' ? line.tap : 0;
    const angleLimit = Math.max(30, Math.ceil(1.5 * Math.abs(angle(line.from) - angle(line.to))));
    const { from, to, r, x, b } = line;
    return [from + 1, to + 1, r, x, b, rating, rating, rating, tap, 0, 1, -angleLimit, angleLimit];
  });
  return grid;
}

function withDefaults(options: SyntheticOptions): Required<SyntheticOptions> {
  const whole = (name: string, value: unknown, least: number, most: number): number => {
    if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) return value;
    throw new InputError(
      `A synthetic grid's ${name} must be a whole number from ${least} to ${most}, not ${String(value)}.`,
    );
  };
  const buses = whole('buses', options?.buses, 2, MOST_BUSES);
  const mostBranches = Math.min(MOST_BRANCHES_PER_BUS * buses, MOST_BRANCHES);
  return {
    buses,
    branches: whole('branches', options.branches ?? Math.floor(1.5 * buses), buses - 1, mostBranches),
    seed: whole('seed', options.seed ?? 1, 0, 2 ** 32 - 1),
  };
}

function equip({ kind, from, to, length }: Link, random: Random): Line {
  tick();
  const typical = EQUIPMENT[kind];
  const x = round(typical.x * length * random.between(0.6, 1.4), 5);
  const r = round(x * typical.resistanceShare * random.between(0.7, 1.3), 6);
  const tap = kind === 'transformer' ? round(0.98 + 0.01 * random.below(3), 2) : 1;
  return { from, to, r, x, b: round(typical.b * length, 5), tap };
}

/** What stands at a bus: load and capacitors in MW and MVAr at nominal voltage, and a generator's stiffness. */
interface Site {
  pd: number;
  qd: number;
  bs: number;
  sourceSusceptance: number;
}

function chooseSites(buses: number, { backboneBuses, backboneWidth }: Topology, random: Random): Site[] {
  return Array.from({ length: buses }, (_, i): Site => {
    if (i < backboneBuses) {
      // A plant at every other row and column leaves no bus far from one.
      const regular = (i % backboneWidth) % 2 === 0 && Math.floor(i / backboneWidth) % 2 === 0;
      const sourceSusceptance = regular || random.chance(0.2) ? random.between(40, 90) : 0;
      return { pd: 0, qd: 0, bs: 0, sourceSusceptance };
    }
    const loaded = i === backboneBuses || random.chance(0.7);
    const pd = loaded ? round(4 * Math.exp(random.between(0, 2.5)), 1) : 0;
    const qd = round(pd * random.between(0.15, 0.4), 1);
    const bs = pd > 30 && random.chance(0.4) ? Math.round(qd) : 0;
    const generates = i === buses - 1 || random.chance(0.07);
    return { pd, qd, bs, sourceSusceptance: generates ? random.between(5, 15) : 0 };
  });
}

/** Voltages, and the MW and MVAr that each bus must inject to hold exactly those voltages. */
function operatingPoint(
  lines: Line[],
  sites: Site[],
): { voltage: Phasors; active: Float64Array; reactive: Float64Array } {
  const [shunts, ground, sources] = [0, 1, 2].map(() => phasors(sites.length));
  sites.forEach(({ pd, qd, bs, sourceSusceptance }, i) => {
    shunts.im[i] = bs / BASE_MVA;
    ground.re[i] = pd / BASE_MVA;
    ground.im[i] = (bs - qd) / BASE_MVA - sourceSusceptance;
    sources.im[i] = -SOURCE_VOLTAGE * sourceSusceptance;
  });
  const voltage = new Circuit(lines, ground).voltages(sources);
  const { re, im } = new Circuit(lines, shunts).currents(voltage);
  return {
    voltage,
    active: re.map((_, i) => BASE_MVA * (voltage.re[i] * re[i] + voltage.im[i] * im[i])),
    reactive: re.map((_, i) => BASE_MVA * (voltage.im[i] * re[i] - voltage.re[i] * im[i])),
  };
}

function addGenerator(grid: Grid, bus: number, pg: number, qg: number, vm: number, random: Random): void {
  const pmax = Math.ceil(Math.max(pg, 10) * random.between(1.25, 2));
  const pmin = Math.floor(Math.min(pg - 1, random.chance(0.5) ? 0.2 * pmax : 0));
  const qmax = Math.ceil(Math.max(0.5 * pmax, 1.2 * qg + 5));
  const qmin = Math.floor(Math.min(-0.3 * pmax, 1.2 * qg - 5));
  grid.gen.push([bus, round(pg, 6), round(qg, 6), qmax, qmin, round(vm, 10), BASE_MVA, 1, pmax, pmin]);
  const linear = FUEL_COSTS[random.below(FUEL_COSTS.length)] * random.between(0.85, 1.15);
  const quadratic = (linear * random.between(0.1, 0.3)) / pmax;
  grid.gencost.push([COST_MODEL.polynomial, 0, 0, 3, round(quadratic, 6), round(linear, 2), 2 * pmax]);
}

/** A few branches are bottlenecks, rated just above their flow, so that the cheapest dispatch is out of reach. */
function rate(kind: LinkKind, flow: number, random: Random): number {
  const { rating } = EQUIPMENT[kind];
  const bottleneck = flow > 0.2 * rating && random.chance(0.1);
  return 5 * Math.ceil((bottleneck ? 1.15 * flow : Math.max(rating, 1.5 * flow)) / 5);
}

function round(value: number, decimals: number): number {
  // Adding 0 turns -0 into 0.
  return Math.round(value * 10 ** decimals) / 10 ** decimals + 0;
}
