/** Which columns `--y`, `--sd` and `--group` name: lists, ranges and patterns, or what the table offers. */
import { InputError } from '../../core/errors.js';
import { isSummaryLabel, isValue, kindOf } from '../../formats/table/cells.js';
import type { DataTable } from '../../formats/table/data-table.js';
import { listed, quoted, wellOf } from '../../formats/table/names.js';

/** What is fitted as one curve: a column, or several that are replicates. */
export interface Series {
  readonly name: string;
  readonly columns: number[];
}

/** What a reader writes beside the wells. */
const housekeeping = /^(t ?[°º]|temp(erature|\b)|cycle|time\b|date\b|(index|unnamed: 0)$)/i;

/** Every name that an option's text may stand for, before there is a table to tell. */
export function namesIn(text: string): string[] {
  return [...new Set([text, ...text.split(/,|:|\.\./)])].filter(
    (name) => name.trim() !== '' && !name.includes('*'),
  );
}

function holdsNumbers(table: DataTable, place: number): boolean {
  return kindOf(table.texts(place).find((cell) => kindOf(cell) !== 'none')) === 'number';
}

/** Between two wells lies a rectangle of the plate, and between other columns whatever the file has there. */
function range(table: DataTable, text: string): number[] | undefined {
  const ends = text.split(/:|\.\.|(?<=^[A-P]\d\d?)-(?=[A-P]\d)/i);
  if (ends.length !== 2) return undefined;
  const places = [...table.titles.keys()];
  const isBetween = (value: number, a: number, b: number): boolean => (value - a) * (value - b) <= 0;
  const [corner, opposite] = ends.map(wellOf);
  if (corner && opposite)
    return places.filter((place) =>
      wellOf(table.titles[place])?.every((at, axis) => isBetween(at, corner[axis], opposite[axis])),
    );
  const [first, last] = ends.map((end) => table.pick(end));
  return first === undefined || last === undefined
    ? undefined
    : places.filter((place) => isBetween(place, first, last));
}

function pattern(table: DataTable, text: string): number[] | undefined {
  if (!text.includes('*')) return undefined;
  const [head, ...rest] = text.toLowerCase().split('*');
  const tail = rest.pop()!;
  const fits = (title: string): boolean => {
    let at = title.startsWith(head) ? head.length : Infinity;
    for (const part of rest) at = title.includes(part, at) ? title.indexOf(part, at) + part.length : Infinity;
    return at <= title.length - tail.length && title.endsWith(tail);
  };
  return [...table.titles.keys()].filter((place) => fits(ownerOf(table, place).toLowerCase()));
}

/** A column with no title belongs to the title before it, as under merged cells. */
function ownerOf(table: DataTable, place: number): string {
  let titled = place;
  while (titled > 0 && table.titles[titled] === '') titled--;
  return table.titles[titled];
}

export class ColumnChooser {
  /** `taken` are the columns that have another use. Ranges and patterns pass over them. */
  constructor(
    private readonly table: DataTable,
    private readonly taken: ReadonlySet<number>,
    private readonly notes: string[],
  ) {}

  named(texts: readonly string[], option: string): number[] {
    const { table } = this;
    // A title may have a comma in it.
    const names = texts.flatMap((text) =>
      table.find(text) === undefined ? text.split(',').map((name) => name.trim()) : text,
    );
    return names.flatMap((name) => {
      const one =
        table.pick(name) ??
        table.titles.findIndex((title) => wellOf(name) && `${wellOf(title)}` === `${wellOf(name)}`);
      if (one >= 0) return one;
      const many = range(table, name) ?? pattern(table, name) ?? [table.require(name, ` for ${option}`)];
      const usable = this.usable(many, name === '*');
      if (usable.length > 0) return usable;
      throw new InputError(
        `No ${table.line} of numbers fits ${quoted(name)} for ${option}. ${table.describeHeader()}`,
      );
    });
  }

  /** Without `--y`: the column y, or else the wells of a plate, or else the only one left. */
  usual(): number[] {
    const { table } = this;
    const y = table.find('y');
    if (y !== undefined) return [y];
    const free = [...table.titles.keys()].filter((place) => !this.taken.has(place));
    const wells = free.filter((place) => wellOf(table.titles[place]));
    const offered = wells.length > 0 ? wells : free.filter((place) => holdsNumbers(table, place));
    const places =
      wells.length > 0 || table.line === 'row' || offered.length === 1 ? this.usable(offered, true) : [];
    if (places.length === 0)
      throw new InputError(
        `There is no ${table.line} "y" for --y. ${table.describeHeader()} Name what to fit with --y, or fit every ${table.line} of numbers with --y "*".`,
      );
    this.notes.push(`Fitted ${listed(places.map((place) => table.name(place)))}. To choose, add --y.`);
    return places;
  }

  /** Joins the columns that share a title. */
  series(places: readonly number[]): Series[] {
    const { table, notes } = this;
    const chosen = new Set(places);
    const byName = new Map<string, Series>();
    let previous: Series | undefined;
    for (const place of chosen) {
      const follows =
        table.line === 'column' &&
        table.titles[place] === '' &&
        table.titles[previous?.columns[0] ?? -1] &&
        previous!.columns.at(-1) === place - 1;
      const name = follows ? previous!.name : table.name(place);
      if (!byName.has(name)) byName.set(name, { name, columns: [] });
      (previous = byName.get(name)!).columns.push(place);
    }
    const all = [...byName.values()];
    const pooled = all.filter(({ columns }) => columns.length > 1).map(({ name }) => name);
    if (pooled.length > 0)
      notes.push(
        `The ${table.line}s that share a title are fitted together, as replicates: ${listed(pooled)}.`,
      );
    const stray = places.find(
      (place) =>
        table.titles[place] &&
        table.titles[place + 1] === '' &&
        !chosen.has(place + 1) &&
        !this.taken.has(place + 1) &&
        table.texts(place + 1).some(isValue),
    );
    if (stray !== undefined) {
      const [own, next] = [table.numberOf(stray), table.numberOf(stray + 1)];
      notes.push(
        `The numbers in ${table.line} ${next} have no title, and are not fitted. If they are replicates of ${quoted(table.titles[stray])}, give a range, as in --y ${own}:${next}.`,
      );
    }
    return all;
  }

  private usable(places: readonly number[], isEverything: boolean): number[] {
    const { table } = this;
    const free = places.filter((place) => !this.taken.has(place));
    const isMeasured = (place: number): boolean =>
      holdsNumbers(table, place) &&
      !(
        isEverything &&
        (housekeeping.test(table.titles[place]) ||
          isSummaryLabel(table.titles[place]) ||
          (table.hasHeader && ownerOf(table, place) === ''))
      );
    const passed = free.filter(
      (place) => !isMeasured(place) && (table.titles[place] !== '' || table.texts(place).some(Boolean)),
    );
    if (passed.length > 0)
      this.notes.push(
        `Not fitted, as holding no measurements: ${listed(passed.map((place) => table.name(place)))}.`,
      );
    return free.filter(isMeasured);
  }
}
