import { InputError } from '../../../core/errors.js';
import { withDcLines } from '../network/dc-lines.js';
import type { OpfSolution } from '../solution.js';
import { BRANCH, BUS, DC_LINE, GEN, type Extra, type Grid } from './grid.js';

/** The part of a solution that goes into a case file. */
type CaseSolution = Pick<
  OpfSolution,
  'status' | 'objective' | 'maxViolation' | 'seconds' | 'bus' | 'gen' | 'branch' | 'dcline'
>;

const HEADINGS: Record<string, string> = {
  bus: 'bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin lam_P lam_Q mu_Vmax mu_Vmin',
  gen:
    'bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin Pc1 Pc2 Qc1min Qc1max Qc2min Qc2max ' +
    'ramp_agc ramp_10 ramp_30 ramp_q apf mu_Pmax mu_Pmin mu_Qmax mu_Qmin',
  branch:
    'fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax Pf Qf Pt Qt mu_Sf mu_St mu_angmin mu_angmax',
  dcline:
    'fbus tbus status Pf Pt Qf Qt Vf Vt Pmin Pmax QminF QmaxF QminT QmaxT loss0 loss1 ' +
    'mu_Pmin mu_Pmax mu_QminF mu_QmaxF mu_QminT mu_QmaxT',
  gencost: 'model startup shutdown n',
};

/** Version 2's input columns, with the values that mean "not given". */
const GEN_DEFAULTS: number[] = new Array(21).fill(0);
const BRANCH_DEFAULTS: number[] = [...new Array(BRANCH.angmin).fill(0), -360, 360];

/** What an earlier solve may have left in the file. */
const RESULT_FIELDS = ['f', 'success', 'et', 'iterations'];
const FIELD_NAME = /^[A-Za-z]\w*(\.[A-Za-z]\w*)*$/;
const KEYWORD =
  /^(break|case|catch|classdef|continue|do|else|elseif|end|for|function|global|if|otherwise|parfor|persistent|return|spmd|switch|try|until|while)$/;

/**
 * The grid as a MATPOWER case file of version 2, with every number written so that it reads back exactly.
 * With a solution, the tables hold its voltages, dispatch, flows and multipliers.
 */
export function formatCase(grid: Grid, solution?: CaseSolution): string {
  const tables = solution ? solvedTables(grid, solution) : grid;
  const lines = [`function mpc = ${functionName(grid.name)}`];
  if (solution) {
    const { status, objective, maxViolation } = solution;
    lines.push(
      `% AC optimal power flow by warptron. Status: ${oneLine(status)}.`,
      `% Cost: ${objective} $/h. Worst violation: ${maxViolation} per unit.`,
    );
  }
  lines.push('', "mpc.version = '2';", `mpc.baseMVA = ${spell(grid.baseMVA)};`);
  const fields: [string, Extra][] = [
    ['bus', tables.bus],
    ['gen', tables.gen.map((row) => padded(row, GEN_DEFAULTS))],
    ['branch', tables.branch.map((row) => padded(row, BRANCH_DEFAULTS))],
  ];
  if (grid.gencost?.length) fields.push(['gencost', grid.gencost]);
  if (tables.dcline?.length) fields.push(['dcline', tables.dcline]);
  if (solution) {
    // MATPOWER's printpf reads these three.
    const { objective, status, seconds } = solution;
    const results = { f: objective, success: Number(status === 'converged'), et: seconds };
    for (const [name, value] of Object.entries(results)) lines.push(`mpc.${name} = ${spell(value)};`);
  }
  const extras = Object.entries(grid.extras ?? {}).filter(
    ([name]) => !(solution && RESULT_FIELDS.includes(name)),
  );
  const { toggles = [] } = solution ? withDcLines(grid, solution.dcline !== undefined) : grid;
  const statements = [...fields, ...extras].map(([name, value]) => formatField(name, value));
  return `${[...lines, ...statements, ...toggles.map(formatToggle)].join('\n')}\n`;
}

function formatToggle(name: string): string {
  if (!/^\w+$/.test(name))
    throw new InputError(`${JSON.stringify(name)} cannot name a toggle of a case file.`);
  return `\nmpc = toggle_${name}(mpc, 'on');`;
}

function solvedTables(grid: Grid, solution: CaseSolution): Pick<Grid, 'bus' | 'gen' | 'branch' | 'dcline'> {
  for (const name of ['bus', 'gen', 'branch'] as const) {
    if (solution[name]?.length === grid[name].length) continue;
    throw new InputError(
      `The solution is for another grid: it has ${solution[name]?.length ?? 0} ${name} rows, not ${grid[name].length}.`,
    );
  }
  const voltages = new Map(grid.bus.map((row, i) => [row[BUS.id], solution.bus[i].vm]));
  return {
    dcline: grid.dcline?.map((input, i) => {
      const line = solution.dcline?.[i];
      if (!line) return input;
      const { muPmin, muPmax, muQminf, muQmaxf, muQmint, muQmaxt } = line;
      const row = [...input.slice(0, DC_LINE.loss1 + 1), muPmin, muPmax, muQminf, muQmaxf, muQmint, muQmaxt];
      for (const flow of ['pf', 'pt', 'qf', 'qt'] as const) row[DC_LINE[flow]] = line[flow];
      row[DC_LINE.vf] = voltages.get(line.from) || row[DC_LINE.vf];
      row[DC_LINE.vt] = voltages.get(line.to) || row[DC_LINE.vt];
      return row;
    }),
    bus: grid.bus.map((input, i) => {
      const { vm, va, price, reactivePrice, muVmax, muVmin } = solution.bus[i];
      const row = [...input.slice(0, BUS.price), price, reactivePrice, muVmax, muVmin];
      row[BUS.vm] = vm;
      row[BUS.va] = va;
      return row;
    }),
    gen: grid.gen.map((input, i) => {
      const { pg, qg, muPmax, muPmin, muQmax, muQmin } = solution.gen[i];
      const row = [
        ...padded(input, GEN_DEFAULTS).slice(0, GEN_DEFAULTS.length),
        muPmax,
        muPmin,
        muQmax,
        muQmin,
      ];
      row[GEN.pg] = pg;
      row[GEN.qg] = qg;
      // With this set point, a power flow on the written case returns to the same solution.
      if (row[GEN.status] > 0) row[GEN.vg] = voltages.get(row[GEN.bus]) || row[GEN.vg];
      return row;
    }),
    branch: grid.branch.map((input, i) => {
      const { pf, qf, pt, qt, muSf, muSt, muAngmin, muAngmax } = solution.branch[i];
      return [
        ...padded(input, BRANCH_DEFAULTS).slice(0, BRANCH.pf),
        pf,
        qf,
        pt,
        qt,
        muSf,
        muSt,
        muAngmin,
        muAngmax,
      ];
    }),
  };
}

function padded(row: number[], defaults: number[]): number[] {
  return [...row, ...defaults.slice(row.length)];
}

function formatField(name: string, value: Extra): string {
  if (!FIELD_NAME.test(name))
    throw new InputError(`${JSON.stringify(name)} cannot name a field of a case file.`);
  if (typeof value === 'string') return `\nmpc.${name} = ${spell(value)};`;
  const formatRow = (row: (number | string)[]): string => `\t${row.map(spell).join('\t')};\n`;
  if ('entries' in value && !Array.isArray(value)) {
    const size = `${spell(value.rows)}, ${spell(value.columns)}`;
    if (value.entries.length === 0) return `\nmpc.${name} = sparse(${size});`;
    return `\nijs = [\n${value.entries.map(formatRow).join('')}];\nmpc.${name} = sparse(ijs(:, 1), ijs(:, 2), ijs(:, 3), ${size});`;
  }
  if (!Array.isArray(value)) return `\nmpc.${name} = {\n${value.cells.map(formatRow).join('')}};`;
  // A grid made in code may have short rows, such as costs with fewer terms; MATLAB needs a rectangle.
  const zeros: number[] = new Array(value.reduce((width, row) => Math.max(width, row.length), 0)).fill(0);
  const titles = Object.hasOwn(HEADINGS, name) ? HEADINGS[name].split(' ') : undefined;
  const heading = titles ? `%\t${titles.slice(0, zeros.length).join('\t')}\n` : '';
  // MATPOWER reads columns of these tables even when they have no rows.
  if (titles && value.length === 0) return `\nmpc.${name} = zeros(0, ${titles.length});`;
  return `\n${heading}mpc.${name} = [\n${value.map((row) => formatRow(padded(row, zeros))).join('')}];`;
}

function spell(value: number | string): string {
  if (typeof value === 'string') return `'${oneLine(value).replaceAll("'", "''")}'`;
  // JSON turns NaN into null.
  return String(value ?? NaN).replace('Infinity', 'Inf');
}

function oneLine(text: string): string {
  return text.replace(/[\r\n]/g, ' ');
}

function functionName(name: string = 'grid'): string {
  const plain = name.replace(/\W/g, '_');
  return (/^[A-Za-z]/.test(plain) && !KEYWORD.test(plain) ? plain : `case_${plain}`).slice(0, 63);
}
