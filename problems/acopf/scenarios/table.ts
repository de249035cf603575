/** Scenarios from a table: one in each row or, where there is a `bus` column, one for each name. */
import { InputError } from '../../../core/errors.js';
import type { DataTable } from '../../../formats/table/data-table.js';
import { type EncodingNotes, withDecoded } from '../../../formats/table/encoding.js';
import { quoted } from '../../../formats/table/names.js';
import { hasNoValue, isMissing } from '../../../formats/table/numbers.js';
import { readTable, type TableOptions } from '../../../formats/table/read.js';
import type { TableSource } from '../../../formats/table/source.js';
import { type Column, columnsOf, COLUMN_HELP, UNITS, USUAL_TITLES } from './columns.js';
import type { BusLoad, Scenario } from './scenario.js';
import { stampsIn } from './stamps.js';

export interface ScenarioTable {
  scenarios: Scenario[];
  /** About what was left out, or is missing. */
  warnings: string[];
}

const AREA_FIELDS = { areaScale: 'scale', areaPd: 'pd', areaQd: 'qd' } as const;

/** Throws for a table that cannot be read. Whether a scenario fits the grid is judged when it is solved. */
export function parseScenarios(
  input: TableSource,
  {
    decimal,
    encoding,
    sheet,
    dates,
  }: Pick<TableOptions, 'decimal' | 'sheet' | 'dates'> & { readonly encoding?: string } = {},
): ScenarioTable {
  return withDecoded(input, encoding, (text, encodingNotes) =>
    scenariosIn(
      readTable(text, { expected: USUAL_TITLES, decimal, sheet, dates, clock: 'h:mm' }),
      encodingNotes,
    ),
  );
}

function scenariosIn(table: DataTable, encodingNotes: EncodingNotes): ScenarioTable {
  const { columns, unused } = columnsOf(table);
  const find = (role: Column['role']): Column | undefined =>
    columns.find((column) => column.role === role && column.of === undefined);
  const [nameColumn, busColumn] = [find('name'), find('bus')];
  if (busColumn && !nameColumn)
    throw new InputError('A table with a "bus" column needs a "name" column, to say whose load each row is.');

  // In the long form, a name may stand only on its scenario's first row.
  const names = !nameColumn
    ? []
    : busColumn
      ? table.filledDown(nameColumn.place)
      : table.texts(nameColumn.place);
  const owners = ownersOf(table, names, busColumn && nameColumn);
  const buses = busColumn && table.numbers(busColumn.place);
  for (const column of columns) readColumn(table, column, owners, buses);
  const stamps = stampsIn(table, nameColumn?.place, unused);
  stamps.seconds?.forEach((time, row) => (owners[row].time ??= time));
  const ignored = unused
    .filter((place) => !stamps.places.includes(place))
    .map((place) => `${place + 1} (${quoted(table.titles[place])})`);
  const shown = `${ignored.slice(0, 5).join(', ')}${ignored.length > 5 ? ` and ${ignored.length - 5} more` : ''}`;
  const warnings = ignored.length > 0 ? [`Columns that are ignored: ${shown}. ${COLUMN_HELP}`] : [];
  const scenarios = [...new Set(owners)];
  return {
    scenarios,
    warnings: [
      ...warnings,
      ...stamps.warnings,
      ...table.notes,
      ...encodingNotes(table, nameColumn?.place),
      ...gapWarning(table, columns),
    ],
  };
}

/** An empty cell means no change, but NA or NaN is more likely a hole in the data. */
function gapWarning(table: DataTable, columns: readonly Column[]): string[] {
  for (const { place } of columns.filter(({ role }) => role in UNITS)) {
    const row = table.texts(place).findIndex((cell) => hasNoValue(cell) && !/^[-–—]?$/.test(cell));
    if (row >= 0)
      return [`${table.where(row, place)} has no value. Where one is missing, the case's is kept.`];
  }
  return [];
}

/** The scenario of each row. Rows that share a name in `grouping` share a scenario. */
function ownersOf(table: DataTable, names: readonly string[], grouping: Column | undefined): Scenario[] {
  const named = new Map<string, Scenario>();
  return Array.from({ length: table.length }, (_, row) => {
    const name = names[row];
    if (!grouping) return name ? { name } : {};
    if (!named.has(name)) named.set(name, { name });
    return named.get(name)!;
  });
}

function readColumn(table: DataTable, column: Column, owners: Scenario[], buses?: Float64Array): void {
  const { role, place, divisor } = column;
  const fail = (row: number, fault: string): never => {
    throw new InputError(`${table.where(row, place)}: ${quoted(table.texts(place)[row])} ${fault}.`);
  };
  if (role === 'branchOutages' || role === 'generatorOutages') {
    table.texts(place).forEach((cell, row) => {
      const outages = outagesIn(cell) ?? fail(row, `is not a list of outages. ${OUTAGE_HELP[role]}`);
      const scenario = owners[row];
      for (const outage of outages) {
        if (role === 'branchOutages') (scenario.branchOutages ??= []).push(outage);
        else if (typeof outage === 'number') (scenario.generatorOutages ??= []).push(outage);
        else fail(row, `is not a list of outages. ${OUTAGE_HELP[role]}`);
      }
    });
  } else if (role in UNITS) {
    const given = new Map<Scenario, number>();
    table.numbers(place).forEach((number, row) => {
      if (Number.isNaN(number)) return;
      const [scenario, value] = [owners[row], number / divisor];
      if (role !== 'pd' && role !== 'qd') {
        if (!given.has(scenario)) setValue(scenario, column, value);
        else if (given.get(scenario) !== value)
          fail(row, `differs from this scenario's ${role === 'scale' ? role : 'value'} in an earlier row`);
        given.set(scenario, value);
        return;
      }
      const load: BusLoad = { bus: column.of ?? buses![row], [role]: value };
      if (Number.isNaN(load.bus)) fail(row, 'is a load, but its row names no bus');
      (scenario.loads ??= []).push(load);
    });
  }
}

function setValue(scenario: Scenario, { role, of }: Column, value: number): void {
  if (role === 'scale') scenario.scale = value;
  else if (role === 'pmax' || role === 'pmin')
    (scenario.generators ??= []).push({ generator: of!, [role]: value });
  else (scenario.areas ??= []).push({ area: of!, [AREA_FIELDS[role as keyof typeof AREA_FIELDS]]: value });
}

const OUTAGE_HELP = {
  branchOutages: 'Give rows of the branch table, such as "3 7", or the buses at the ends, such as "4-5"',
  generatorOutages: 'Give rows of the gen table, such as "1 3"',
};

/** A column of whole numbers with gaps is often saved with a fraction of zero, as in 3.0 or 3,00. */
function outagesIn(cell: string): (number | [number, number])[] | undefined {
  if (isMissing(cell)) return [];
  const items = cell
    .normalize('NFKC')
    .replace(/^="(.*)"$|^'(.*)$|^\[(.*)\]$/, '$1$2$3')
    .replace(/^(\d+)[.,]0+$/, '$1')
    .replace(/\s+/g, ' ')
    .replace(/ ?[-–—−] ?/g, '-')
    .split(/[ ,;|+&]+/)
    .filter(Boolean);
  if (!items.every((item) => /^\d+(-\d+)?$/.test(item))) return undefined;
  return items.map((item) => {
    const [first, second] = item.split('-').map(Number);
    return second === undefined ? first : [first, second];
  });
}
