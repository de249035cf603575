import type { DataTable } from '../../formats/table/data-table.js';

export interface Groups {
  /** Each group's cell in each grouping column. They stand in the order of their first rows. */
  readonly keys: readonly (readonly string[])[];
  readonly groupOfRow: Int32Array;
  /** The rows of each group. */
  readonly rows: readonly Int32Array[];
}

export function groupRows(table: DataTable, places: readonly number[]): Groups {
  const columns = places.map((place) => table.filledDown(place));
  const numbers = new Map<string, number>();
  const keys: string[][] = [];
  const counts: number[] = [];
  const groupOfRow = new Int32Array(table.length).map((_, row) => {
    const key = columns.length === 1 ? columns[0][row] : JSON.stringify(columns.map((cells) => cells[row]));
    if (!numbers.has(key)) numbers.set(key, keys.push(columns.map((cells) => cells[row])) - 1);
    const group = numbers.get(key)!;
    counts[group] = (counts[group] ?? 0) + 1;
    return group;
  });
  let end = 0;
  const sorted = new Int32Array(table.length);
  const rows = counts.map((count) => sorted.subarray(end, (end += count)));
  counts.fill(0);
  groupOfRow.forEach((group, row) => (rows[group][counts[group]++] = row));
  return { keys, groupOfRow, rows };
}
