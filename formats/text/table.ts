/** Cells that are ready to show, in a terminal or a page. */
export interface Table {
  columns: { title: string; numeric?: boolean }[];
  rows: string[][];
}

/** Columns padded with spaces, numbers to the right. The heading is left out when every title is empty. */
export function textTable({ columns, rows }: Table): string[] {
  const titles = columns.map(({ title }) => title);
  const lines = (titles.some(Boolean) ? [titles, ...rows] : rows).map((row) => row.map(printable));
  const widths = columns.map((_, k) => lines.reduce((width, row) => Math.max(width, row[k].length), 0));
  const pad = (cell: string, k: number): string =>
    columns[k].numeric ? cell.padStart(widths[k]) : cell.padEnd(widths[k]);
  return lines.map((row) => row.map(pad).join('  ').trimEnd());
}

/** Control characters in a user's text would move the cursor or change the colours. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, ' ');
}

/** With thousands separated, and no minus sign on a zero. */
export function fixed(value: number, decimals: number = 0): string {
  if (!(Math.abs(value) < 1e15)) return value.toExponential(2);
  // By hand, since loading the locales takes as long as a small solve.
  const text = (Number(value.toFixed(decimals)) + 0).toFixed(decimals);
  return text.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','));
}

/** To so many significant digits, with a dash for NaN. */
export function rounded(value: number, digits: number): string {
  if (Number.isNaN(value)) return '–';
  const size = Math.abs(value);
  if (size === 0) return '0';
  return size < 1e-4 || size >= 1e6
    ? value.toExponential(digits - 1)
    : String(Number(value.toPrecision(digits)));
}

export function counted(count: number, one: string, many: string = `${one}s`): string {
  return `${fixed(count)} ${count === 1 ? one : many}`;
}
