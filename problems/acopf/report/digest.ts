/** What the terminal's summary and the report both say about a solution. */
import { counted, fixed, type Table } from '../../../formats/text/table.js';
import { BRANCH, BUS, BUS_TYPE, GEN, type Grid } from '../case/grid.js';
import type { BranchResult, BusResult, LimitKind, OpfSolution, ViolationKind } from '../solution.js';
import { busNames, nameCell, nameColumn, type Names, withBusNames } from './bus-names.js';

export interface Section {
  title: string;
  table: Table;
  /** What was left out. */
  note?: string;
}

export interface Loading {
  /** Into the branch table. */
  index: number;
  flow: number;
  percent: number;
}

const VIOLATIONS: Record<ViolationKind, string> = {
  'active-balance': 'active power balance',
  'reactive-balance': 'reactive power balance',
  voltage: 'voltage limit',
  'active-output': 'active output limit',
  'reactive-output': 'reactive output limit',
  flow: 'flow limit',
  angle: 'angle limit',
  ramp: 'ramp limit',
  capability: 'capability curve',
  'power-factor': 'power factor',
  'dc-loss': 'DC line loss',
};

/** Congestion first: there are always generators at a limit. */
const LIMIT_UNITS: Record<LimitKind, [unit: string, decimals: number]> = {
  rateA: ['MVA', 2],
  angmax: ['degrees', 2],
  angmin: ['degrees', 2],
  vmin: ['p.u.', 4],
  vmax: ['p.u.', 4],
  capability: ['MVAr', 2],
  qmaxf: ['MVAr', 2],
  qminf: ['MVAr', 2],
  qmaxt: ['MVAr', 2],
  qmint: ['MVAr', 2],
  qmax: ['MVAr', 2],
  qmin: ['MVAr', 2],
  pmax: ['MW', 2],
  pmin: ['MW', 2],
};

const NO_RATING = 1e10;

export function describeSize({ bus, gen, branch }: Grid): string {
  const buses = counted(bus.length, 'bus', 'buses');
  return `${buses}, ${counted(gen.length, 'generator')}, ${counted(branch.length, 'branch', 'branches')}`;
}

function isPriced({ price, reactivePrice }: BusResult): boolean {
  return price !== 0 || reactivePrice !== 0;
}

/** The indices of the buses that have a supply. The others get no price. */
export function liveBuses(grid: Grid, solution: OpfSolution): number[] {
  const connected = [...grid.bus.keys()].filter((i) => grid.bus[i][BUS.type] !== BUS_TYPE.isolated);
  const priced = connected.filter((i) => isPriced(solution.bus[i]));
  return priced.length > 0 ? priced : connected;
}

/** The larger of the two ends, in MVA. */
export function apparentPower({ pf, qf, pt, qt }: BranchResult): number {
  return Math.max(Math.hypot(pf, qf), Math.hypot(pt, qt));
}

/** The rated branches in service, the most loaded first. */
export function loadings(grid: Grid, solution: OpfSolution): Loading[] {
  return grid.branch
    .flatMap((row, index) => {
      const rating = row[BRANCH.rateA];
      if (!(row[BRANCH.status] !== 0 && rating > 0 && rating < NO_RATING)) return [];
      const flow = apparentPower(solution.branch[index]);
      return [{ index, flow, percent: (100 * flow) / rating }];
    })
    .sort((a, b) => b.percent - a.percent);
}

export function keyFigures(grid: Grid, solution: OpfSolution): [label: string, text: string][] {
  const { status, objective, maxViolation, iterations, seconds, violations, backend } = solution;
  const [live, names] = [liveBuses(grid, solution), busNames(grid)];
  const span = (field: 'vm' | 'price', decimals: number, unit: string): string => {
    if (live.length === 0) return 'none';
    const buses = live.map((i) => solution.bus[i]);
    const least = buses.reduce((a, b) => (b[field] < a[field] ? b : a));
    const most = buses.reduce((a, b) => (b[field] > a[field] ? b : a));
    const [from, to] = [least, most].map((bus) => fixed(bus[field], decimals));
    return withBusNames(`${from} (bus ${least.id}) to ${to} (bus ${most.id}) ${unit}`, names);
  };
  const megawatts = (values: number[]): string => {
    const total = values.reduce((sum, value) => sum + value, 0);
    return `${fixed(total, 2)} MW`;
  };
  const generation = megawatts(solution.gen.map(({ pg }) => pg));
  const load = megawatts(grid.bus.map((row) => (row[BUS.type] === BUS_TYPE.isolated ? 0 : row[BUS.pd])));
  const losses = megawatts(solution.branch.map(({ pf, pt }) => pf + pt));
  const converted =
    solution.dcline && `, and ${megawatts(solution.dcline.map(({ pf, pt }) => pf - pt))} in DC lines`;
  const [worst] = violations;
  const where = worst ? `, ${VIOLATIONS[worst.kind]} at ${withBusNames(worst.label, names)}` : '';
  const newton = solution.newtonSteps > 0 ? ` and ${counted(solution.newtonSteps, 'Newton step')}` : '';
  return [
    ['Status', `${status} after ${counted(iterations, 'iteration')}${newton}, in ${fixed(seconds, 2)} s`],
    ['Cost', `${fixed(objective, 2)} $/h${status === 'converged' ? '' : ' (not a solution)'}`],
    ['Worst violation', `${amountText(maxViolation, worst?.kind)}${where}`],
    ['Generation', `${generation}, for ${load} of load and ${losses} of branch losses${converted ?? ''}`],
    ['Voltages', span('vm', 4, 'p.u.')],
    ['Prices', solution.bus.some(isPriced) ? span('price', 2, '$/MWh') : 'none'],
    ['Backend', `${backend.name}, ${backend.precision}, ${backend.device}`],
  ];
}

/** The tables that have anything to show, each cut to `mostRows`. */
export function sections(grid: Grid, solution: OpfSolution, mostRows: number): Section[] {
  const names = busNames(grid);
  return [
    violationSection(solution, names),
    bindingSection(solution, names, mostRows),
    dispatchSection(grid, solution, names, mostRows),
    dcLineSection(solution, mostRows),
    loadingSection(grid, solution, mostRows),
  ].filter(({ table }) => table.rows.length > 0);
}

function violationSection({ violations }: OpfSolution, names: Names): Section {
  return {
    title: 'Worst violation of each kind',
    table: {
      columns: [{ title: 'Kind' }, { title: 'Place' }, { title: 'Amount', numeric: true }],
      rows: violations.map(({ kind, label, amount }) => [
        VIOLATIONS[kind],
        withBusNames(label, names),
        amountText(amount, kind),
      ]),
    },
  };
}

/** Of each kind, the dearest come first. An infeasible grid has no multipliers, and those most in the way come first. */
function bindingSection({ binding, status }: OpfSolution, names: Names, mostRows: number): Section {
  const groups = Object.keys(LIMIT_UNITS)
    .map((kind) => binding.filter((limit) => limit.kind === kind).sort((a, b) => b.multiplier - a.multiplier))
    .filter((group) => group.length > 0);
  const isSolved = status === 'converged';
  const rows = (status === 'infeasible' ? binding : groups.flat())
    .slice(0, mostRows)
    .map(({ kind, label, value, limit, multiplier }) => {
      const [unit, decimals] = LIMIT_UNITS[kind];
      const cells = [kind, withBusNames(label, names), fixed(value, decimals), fixed(limit, decimals), unit];
      return isSolved ? [...cells, fixed(multiplier, 2)] : cells;
    });
  const tally = groups.map((group) => `${fixed(group.length)} ${group[0].kind}`).join(', ');
  return {
    title: 'Binding limits',
    table: {
      columns: [
        { title: 'Kind' },
        { title: 'Place' },
        ...numeric('Value', 'Limit'),
        { title: '' },
        ...(isSolved ? numeric('Multiplier, $/h a unit') : []),
      ],
      rows,
    },
    note: rows.length < binding.length ? `${rows.length} of ${fixed(binding.length)}: ${tally}.` : undefined,
  };
}

function dispatchSection(grid: Grid, { gen }: OpfSolution, names: Names, mostRows: number): Section {
  const running = [...gen.keys()].filter((i) => grid.gen[i][GEN.status] > 0);
  const isCut = running.length > mostRows;
  if (isCut) running.sort((a, b) => gen[b].pg - gen[a].pg);
  const rows = running.slice(0, mostRows).map((i) => {
    const powers = [gen[i].pg, gen[i].qg, grid.gen[i][GEN.pmax]].map((power) => fixed(power, 2));
    return [String(i + 1), String(gen[i].bus), ...nameCell(names, gen[i].bus), ...powers];
  });
  return {
    title: 'Dispatch',
    table: {
      columns: [...numeric('Generator', 'Bus'), ...nameColumn(names), ...numeric('MW', 'MVAr', 'Pmax')],
      rows,
    },
    note: isCut ? `The ${mostRows} largest of ${fixed(running.length)} in service.` : undefined,
  };
}

function dcLineSection({ dcline = [] }: OpfSolution, mostRows: number): Section {
  const rows = dcline
    .slice(0, mostRows)
    .map(({ from, to, pf, pt, qf, qt }, i) => [
      ...[i + 1, from, to].map(String),
      ...[pf, pt, qf, qt].map((power) => fixed(power, 2)),
    ]);
  return {
    title: 'DC lines',
    table: { columns: numeric('Line', 'From', 'To', 'MW in', 'MW out', 'MVAr from', 'MVAr to'), rows },
    note: rows.length < dcline.length ? `The first ${rows.length} of ${fixed(dcline.length)}.` : undefined,
  };
}

export function priceSection(grid: Grid, solution: OpfSolution, mostRows: number): Section {
  const names = busNames(grid);
  const buses = liveBuses(grid, solution)
    .map((i) => solution.bus[i])
    .sort((a, b) => b.price - a.price);
  const rows = buses
    .slice(0, mostRows)
    .map(({ id, vm, va, price, reactivePrice }) => [
      String(id),
      ...nameCell(names, id),
      fixed(vm, 4),
      ...[va, price, reactivePrice].map((value) => fixed(value, 2)),
    ]);
  return {
    title: 'Buses, the dearest first',
    table: {
      columns: [...numeric('Bus'), ...nameColumn(names), ...numeric('p.u.', 'Degrees', '$/MWh', '$/MVArh')],
      rows,
    },
    note: rows.length < buses.length ? `${rows.length} of ${fixed(buses.length)}.` : undefined,
  };
}

function loadingSection(grid: Grid, solution: OpfSolution, mostRows: number): Section {
  const rated = loadings(grid, solution);
  const rows = rated.slice(0, mostRows).map(({ index, flow, percent }) => {
    const { from, to } = solution.branch[index];
    const rating = grid.branch[index][BRANCH.rateA];
    return [
      String(index + 1),
      String(from),
      String(to),
      fixed(flow, 2),
      fixed(rating, 2),
      `${fixed(percent, 1)}%`,
    ];
  });
  return {
    title: 'Most loaded branches',
    table: { columns: numeric('Branch', 'From', 'To', 'MVA', 'Rating', 'Loading'), rows },
    note: rows.length < rated.length ? `${rows.length} of ${fixed(rated.length)} with a rating.` : undefined,
  };
}

function numeric(...titles: string[]): Table['columns'] {
  return titles.map((title) => ({ title, numeric: true }));
}

function amountText(amount: number, kind: ViolationKind | undefined): string {
  return `${amount.toExponential(1)} ${kind === 'angle' ? 'rad' : 'p.u.'}`;
}
