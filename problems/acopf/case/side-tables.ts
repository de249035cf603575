/** Which of a case's other fields may bear on the answer. One that is not known to be harmless counts. */
import type { Extra, Grid } from './grid.js';

export interface SideTable {
  /** In a few words, such as `storage`. */
  readonly what: string;
  /** The case's fields that hold it, without their parts after a dot. */
  readonly fields: readonly string[];
  readonly isKnown: boolean;
}

const KNOWN: readonly (readonly [RegExp, string])[] = [
  [/^(A|l|u|user_constraints)$/, 'user constraints'],
  [/^(N|H|Cw|fparm)$/, 'user costs'],
  [/^z[0lu]$/, 'user variables'],
  [/^reserves$/, 'reserves'],
  [/^(if|iflims)$/, 'interface limits'],
  [/^softlims$/, 'soft limits'],
  [/^storage$/, 'storage'],
  [/^switch$/, 'switches'],
  [/^branch_currents?$/, 'current ratings'],
  [/^((bus|conv|branch)dc|dc(bus|conv|branch)|dcpol)(_ne)?$/, 'DC grids'],
  [/^(\w+3p|buslink|lc)$/, 'three-phase data'],
  [/^ne_branch$/, 'candidate branches'],
];

const HARMLESS = [
  // Labels, places and notes.
  /(^|_)(names?|ids?|labels?|geo|coords?|coordinates|locations?|lat|lon|latitude|longitude)$/i,
  /^(areas?|gentype|genfuel|source_version|time_elapsed|basekVA|freq)$/,
  // What an earlier solve leaves.
  /^(f|et|success|iterations|x|mu|var|nle|nli|nln|lin|qdc|cost|raw|order)$/,
  // It goes with the DC lines, which have a warning of their own.
  /^dclinecost$/,
];

export function isKnownSideTable(field: string): boolean {
  return KNOWN.some(([pattern]) => pattern.test(field));
}

function isEmpty(value: Extra): boolean {
  if (Array.isArray(value)) return value.length === 0;
  return typeof value === 'object' && value !== null && 'cells' in value && value.cells.length === 0;
}

function isAllText(value: Extra): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return 'cells' in value && value.cells.every((row) => row.every((cell) => typeof cell === 'string'));
}

export function sideTables({ extras, toggles }: Pick<Grid, 'extras' | 'toggles'>): SideTable[] {
  const found = new Map<string, { fields: Set<string>; isKnown: boolean }>();
  const note = (field: string, mayMatter: boolean): void => {
    const known = KNOWN.find(([pattern]) => pattern.test(field))?.[1];
    if (!known && (!mayMatter || HARMLESS.some((pattern) => pattern.test(field)))) return;
    const what = known ?? `table ${field}`;
    const fields = found.get(what)?.fields ?? new Set();
    found.set(what, { fields: fields.add(field), isKnown: known !== undefined });
  };
  for (const [name, value] of Object.entries(extras ?? {}))
    if (!isEmpty(value)) note(name.split('.')[0], !isAllText(value));
  for (const toggle of Array.isArray(toggles) ? toggles : []) note(toggle, false);
  return [...found].map(([what, { fields, isKnown }]) => ({ what, fields: [...fields], isKnown }));
}

const MOST_LISTED = 8;

/** Such as `storage, switches and DC lines`. */
export function inWords(items: readonly string[]): string {
  const shown =
    items.length > MOST_LISTED
      ? [...items.slice(0, MOST_LISTED), `${items.length - MOST_LISTED} more`]
      : items;
  return shown.length > 1 ? `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}` : shown.join('');
}

/** What to add to a refusal, or to a verdict of infeasible. It is empty, or begins with a space. */
export function possibleCause(omitted: readonly string[]): string {
  return omitted.length > 0 ? ` The cause may be what is left out: the case's ${inWords(omitted)}.` : '';
}
