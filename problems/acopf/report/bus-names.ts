/** The names that a case's `bus_name` gives its buses. */
import type { Table } from '../../../formats/text/table.js';
import { BUS, type Grid } from '../case/grid.js';

/** By bus number. */
export type Names = ReadonlyMap<number, string>;

const LONGEST = 24;

export function busNames({ bus, extras }: Grid): Names {
  const field = extras?.bus_name;
  const cells = typeof field === 'object' && 'cells' in field ? field.cells : [];
  const listed = cells.length === bus.length ? cells.map(([first]) => first) : (cells[0] ?? []);
  if (listed.length !== bus.length) return new Map();
  const names = listed.map((name) =>
    String(name)
      .replace(/[\s\p{C}]+/gu, ' ')
      .trim()
      .slice(0, LONGEST),
  );
  return new Map(bus.flatMap((row, i) => (names[i] ? [[row[BUS.id], names[i]]] : [])));
}

/** Puts its name after each `bus 5` in a text. */
export function withBusNames(text: string, names: Names): string {
  return text.replace(/\bbus (\d+)/gi, (found, id: string) =>
    names.has(Number(id)) ? `${found} ${names.get(Number(id))}` : found,
  );
}

/** These two are empty where the case has no names. */
export function nameColumn(names: Names): Table['columns'] {
  return names.size > 0 ? [{ title: 'Name' }] : [];
}

export function nameCell(names: Names, id: number): string[] {
  return names.size > 0 ? [names.get(id) ?? ''] : [];
}
