/** Prints a Markdown table, ready for the docs. Numbers get three significant digits. */
export function printTable(header: readonly string[], rows: readonly (readonly (string | number)[])[]): void {
  const show = (cell: string | number): string =>
    typeof cell === 'string' ? cell : Number.isNaN(cell) ? '–' : String(Number(cell.toPrecision(3)));
  const cells = [header, ...rows].map((row) => row.map(show));
  const widths = header.map((_, column) => Math.max(3, ...cells.map((row) => row[column].length)));
  cells.splice(
    1,
    0,
    widths.map((width) => '-'.repeat(width)),
  );
  for (const row of cells)
    console.log(`| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`);
  console.log();
}
