import { InputError } from '../../../core/errors.js';
import { BRANCH, BUS, COST, GEN, type Extra, type Grid } from './grid.js';
import { TOGGLES } from './matlab/extensions.js';
import type { Script } from './matlab/syntax.js';
import { toRows, type Value } from './matlab/values.js';
import { isKnownSideTable, possibleCause, sideTables } from './side-tables.js';

type Fields = ReadonlyMap<string, Value>;

const VERSION_1_OUTPUTS = ['baseMVA', 'bus', 'gen', 'branch', 'areas', 'gencost'];
const KNOWN_FIELDS = new Set(['version', 'baseMVA', 'bus', 'gen', 'branch', 'gencost', 'dcline', TOGGLES]);
const LEAST_COLUMNS = {
  bus: BUS.vmin + 1,
  gen: GEN.pmin + 1,
  branch: BRANCH.status + 1,
  gencost: COST.first,
  dcline: 3,
};

/** Finds the case among the variables that a file has left, and checks the shape of its tables. */
export function assembleGrid(script: Script, variables: Fields): Grid {
  const fields = caseFields(script, variables);
  const others = [...fields].flatMap(([name, value]) => (KNOWN_FIELDS.has(name) ? [] : flatten(name, value)));
  const extras = Object.fromEntries(others);
  const cause = (): string => possibleCause(sideTables({ extras }).map(({ what }) => what));
  const required = ['baseMVA', 'bus', 'gen', 'branch'];
  const missing = required.filter((name) => !fields.has(name));
  if (missing.length === required.length) {
    const what =
      script.body.length === 0 && !script.name ? 'is empty' : 'defines none of baseMVA, bus, gen and branch';
    throw new InputError(`The file ${what}: it is truncated, or not a MATPOWER case.`);
  }
  if (missing.length > 0) {
    const names = missing.map((name) => (name === 'baseMVA' ? name : `${name} table`)).join(' and no ');
    throw new InputError(`The case has no ${names}: the file may be truncated.${cause()}`);
  }
  const grid: Grid = {
    baseMVA: basePower(fields.get('baseMVA')!),
    bus: table(fields, 'bus'),
    gen: table(fields, 'gen'),
    branch: table(fields, 'branch'),
    gencost: table(fields, 'gencost'),
  };
  if (grid.bus.length === 0) throw new InputError(`The bus table has no rows.${cause()}`);
  if (isVersion1(fields.get('version'), grid)) dropVersion1Results(grid);
  const dcline = table(fields, 'dcline');
  if (dcline.length > 0) grid.dcline = dcline;
  if (script.name) grid.name = script.name;
  const toggles = fields.get(TOGGLES);
  if (toggles?.kind === 'struct' && toggles.fields.size > 0) grid.toggles = [...toggles.fields.keys()];
  if (others.length > 0) grid.extras = extras;
  return grid;
}

/** The struct that the function returns; or its several outputs; or, in a script, what looks like a case. */
function caseFields({ outputs }: Script, variables: Fields): Fields {
  const pick = (names: string[], keys: string[]): Fields =>
    new Map(keys.flatMap((key, k) => (variables.has(names[k]) ? [[key, variables.get(names[k])!]] : [])));
  const first = variables.get(outputs[0] ?? 'mpc');
  if (first?.kind === 'struct') return first.fields;
  if (outputs.length > 1) return pick(outputs, outputs.includes('bus') ? outputs : VERSION_1_OUTPUTS);
  if (outputs.length === 1) {
    throw new InputError(
      `The function returns "${outputs[0]}", but the file defines no struct of that name.`,
    );
  }
  const cases = [...variables].flatMap(([name, value]) =>
    value.kind === 'struct' && value.fields.has('bus') ? [{ name, fields: value.fields }] : [],
  );
  if (cases.length > 1) {
    throw new InputError(
      `Both "${cases[0].name}" and "${cases[1].name}" hold a case. Name the one to read "mpc".`,
    );
  }
  // Other bare variables may be the script's own, so only those with a known meaning are kept.
  const bare = [...KNOWN_FIELDS, 'areas', 'dclinecost', ...[...variables.keys()].filter(isKnownSideTable)];
  return cases[0]?.fields ?? pick(bare, bare);
}

function basePower(value: Value): number {
  const base = value.kind === 'matrix' && value.data.length === 1 ? value.data[0] : NaN;
  if (base > 0 && base < Infinity) return base;
  throw new InputError('baseMVA must be one positive number.');
}

function table(fields: Fields, name: keyof typeof LEAST_COLUMNS): number[][] {
  const value = fields.get(name);
  if (!value) return [];
  if (value.kind !== 'matrix')
    throw new InputError(`The ${name} table must hold numbers, in square brackets.`);
  if (value.data.length > 0 && value.columns < LEAST_COLUMNS[name]) {
    const needed = LEAST_COLUMNS[name];
    throw new InputError(
      `Row 1 of the ${name} table has ${value.columns} columns, but needs at least ${needed}.`,
    );
  }
  return toRows(value);
}

function isVersion1(version: Value | undefined, { gen, branch }: Grid): boolean {
  // Without a version, only the widths tell: version 1 has 10 or 14 for generators, and 11, 15 or 17 for branches.
  if (!version) return (gen[0]?.length ?? 0) <= 14 && [11, 15, 17].includes(branch[0]?.length ?? 0);
  const label =
    version.kind === 'text' ? version.text.trim() : version.kind === 'matrix' ? version.data.join() : '';
  if (Number(label) === 1 || Number(label) === 2) return Number(label) === 1;
  throw new InputError(
    `The case's version is ${JSON.stringify(label.slice(0, 20))}; versions 1 and 2 can be read.`,
  );
}

/** A solved case of version 1 keeps its results where version 2 keeps capability curves and angle limits. */
function dropVersion1Results(grid: Grid): void {
  grid.gen = grid.gen.map((row) => row.slice(0, LEAST_COLUMNS.gen));
  grid.branch = grid.branch.map((row) => row.slice(0, LEAST_COLUMNS.branch));
}

function flatten(name: string, value: Value): [string, Extra][] {
  switch (value.kind) {
    case 'matrix':
      return [[name, toRows(value)]];
    case 'text':
      return [[name, value.text]];
    case 'cells':
      return [[name, { cells: value.cells }]];
    case 'sparse':
      return [[name, { rows: value.rows, columns: value.columns, entries: value.entries }]];
    case 'struct':
      return [...value.fields].flatMap(([field, inner]) => flatten(`${name}.${field}`, inner));
  }
}
