/** What each column of a table of scenarios means, by its title. */
import { InputError } from '../../../core/errors.js';
import type { DataTable } from '../../../formats/table/data-table.js';
import { quoted } from '../../../formats/table/names.js';

export interface Column {
  readonly role:
    | 'name'
    | 'scale'
    | 'bus'
    | 'pd'
    | 'qd'
    | 'areaScale'
    | 'areaPd'
    | 'areaQd'
    | 'pmax'
    | 'pmin'
    | 'branchOutages'
    | 'generatorOutages';
  readonly place: number;
  /** The number in the title: that of a bus, an area or a generator. */
  readonly of?: number;
  /** From the unit in the title to MW, MVAr or a factor. */
  readonly divisor: number;
}

export const USUAL_TITLES = [
  'name',
  'scenario',
  'period',
  'hour',
  'scale',
  'load scale',
  'bus',
  'branch outages',
  'generator outages',
];
export const COLUMN_HELP =
  'The columns are name, scale, pd_BUS and qd_BUS (such as pd_5), area_AREA, scale_area_AREA, pmax_ROW, branch_outages and generator_outages.';

const outagesOf = (things: string): RegExp => {
  const off = '(?:outages?|out|off|tripped|trips?)';
  return new RegExp(`^(?:(?:${things})${off}?|${off}(?:${things}))$`);
};

/** Titles without case, spaces or punctuation. A group that captures is the number of a bus, an area or a generator. */
const TITLES: readonly (readonly [Column['role'], RegExp])[] = [
  ['name', /^(?:(?:scenario|case|period|contingency)(?:name|id)?|name|label)$/],
  ['scale', /^(?:load|demand)?(?:scale|scaling|factor|scal(?:e|ing)factor|multiplier)$/],
  ['bus', /^bus(?:id|i|no|number)?$/],
  ['pd', /^(?:pd|p|pload|load|demand)(?:(?:at)?(?:bus)?(\d+))?(?:mw)?$/],
  ['pd', /^(?:bus)?(\d+)(?:pd|p|load)?(?:mw)?$/],
  ['qd', /^(?:qd|q|qload)(?:(?:at)?(?:bus)?(\d+))?(?:mvar)?$/],
  ['qd', /^(?:bus)?(\d+)(?:(?:qd|q)(?:mvar)?|mvar)$/],
  ['areaScale', /^(?:load)?(?:scale|factor)area(\d+)$/],
  ['areaScale', /^area(?:load)?(?:scale|factor)(\d+)$/],
  ['areaScale', /^area(\d+)(?:load)?(?:scale|factor)$/],
  ['areaPd', /^(?:(?:pd|p|load|demand)?area|area(?:pd|load|demand))(\d+)(?:pd|p|load|demand)?(?:mw)?$/],
  ['areaQd', /^(?:qd?area|areaqd?)(\d+)(?:mvar)?$/],
  ['areaQd', /^area(\d+)qd?(?:mvar)?$/],
  ['pmax', /^(?:pg?max|available|avail)(?:gen|generator|unit|g)?(\d+)(?:mw)?$/],
  ['pmax', /^(?:gen|generator|unit|g)(\d+)(?:pg?max|available|avail)(?:mw)?$/],
  ['pmin', /^pg?min(?:gen|generator|unit|g)?(\d+)(?:mw)?$/],
  ['pmin', /^(?:gen|generator|unit|g)(\d+)pg?min(?:mw)?$/],
  ['branchOutages', outagesOf('branch|branches|lines?')],
  ['branchOutages', /^outages?$/],
  ['generatorOutages', outagesOf('gens?|generators?|units?')],
];
/** These name the rows where no column above does. */
const LESSER_NAMES = /^(?:id|hours?|minutes?|time|timestamp|date|datetime|step|interval|t)$/;

const FACTOR = { pu: 1, x: 1, '%': 100, percent: 100 };
const [ACTIVE, REACTIVE] = [
  { mw: 1, kw: 1e3, gw: 1e-3 },
  { mvar: 1, kvar: 1e3, gvar: 1e-3 },
];
/** Of the columns that hold numbers. */
export const UNITS: Partial<Record<Column['role'], Readonly<Record<string, number>>>> = {
  scale: FACTOR,
  pd: ACTIVE,
  qd: REACTIVE,
  areaScale: FACTOR,
  areaPd: ACTIVE,
  areaQd: REACTIVE,
  pmax: ACTIVE,
  pmin: ACTIVE,
};

/** A title as its words, and the unit that follows them in brackets. */
export function partsOf(title: string): { key: string; unit: string } {
  const plain = title.normalize('NFKC').toLowerCase().slice(0, 200);
  const [, words, unit] = /^(.*?)(?:[([]([^\d)\]]*)[)\]]|(%))?$/s.exec(plain)!;
  // What stands between two digits stays, so that pd_1.5 is not taken for bus 15.
  const bare = (text: string): string =>
    text.replace(/(?<=\d)[\s_.:#@-]+(?=\d)/g, '~').replace(/[\s_.:#@()[\]-]+/g, '');
  return { key: bare(words), unit: plain.endsWith('%') ? '%' : bare(unit ?? '') };
}

function columnAt(title: string, place: number): Column | undefined {
  const { key, unit } = partsOf(title);
  for (const [role, pattern] of TITLES) {
    const match = pattern.exec(key);
    if (!match) continue;
    const units = UNITS[role];
    if (units && unit && !Object.hasOwn(units, unit)) {
      const known = Object.keys(units).join(', ');
      throw new InputError(
        `In the header, column ${place + 1} (${quoted(title)}) has a unit that is not one of ${known}.`,
      );
    }
    return { role, place, of: match[1] ? Number(match[1]) : undefined, divisor: units?.[unit] ?? 1 };
  }
  return undefined;
}

export function columnsOf(table: DataTable): { columns: Column[]; unused: number[] } {
  const { titles } = table;
  const columns = titles.flatMap((title, place) => (title && columnAt(table.label(place), place)) || []);
  const label = ({ place }: Column): string => `${place + 1} (${quoted(titles[place])})`;
  const has = (role: Column['role']): boolean => columns.some((column) => column.role === role);
  const isLoad = ({ role }: Column): boolean => role === 'pd' || role === 'qd';

  const lesser = titles.findIndex((title) => LESSER_NAMES.test(partsOf(title).key));
  if (!has('name') && lesser >= 0) columns.push({ role: 'name', place: lesser, divisor: 1 });

  // A first row whose only known titles are bare numbers is more likely data than a list of buses.
  const isData = columns.every(({ place }) => /^\d+$/.test(titles[place]));
  if (isData || columns.every(({ role }) => role === 'name' || role === 'bus'))
    throw new InputError(`No column is known to change the grid. ${table.describeHeader()} ${COLUMN_HELP}`);

  const seen = new Map<string, Column>();
  for (const column of columns) {
    const meaning = `${column.role} ${column.of}`;
    const twin = seen.get(meaning);
    if (twin && (column.role in UNITS || column.role === 'bus'))
      throw new InputError(
        `In the header, columns ${label(twin)} and ${label(column)} mean the same. Remove one.`,
      );
    seen.set(meaning, column);
    if (isLoad(column) && column.of === undefined && !has('bus'))
      throw new InputError(
        `In the header, column ${label(column)} names no bus. Add its number, as in ${column.role}_5, or a "bus" column. A factor on every load is "scale".`,
      );
  }
  if (has('bus') && !columns.some((column) => isLoad(column) && column.of === undefined))
    throw new InputError(
      'A table with a "bus" column needs a "pd" or a "qd" column, for the load at that bus.',
    );

  const used = new Set(columns.map(({ place }) => place));
  return {
    columns,
    unused: titles.flatMap((title, place) => (used.has(place) || title === '' ? [] : [place])),
  };
}
