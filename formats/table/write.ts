/** Writes CSV and TSV that a spreadsheet opens safely. */
import Papa from 'papaparse';

/** Text that a spreadsheet would run as a formula. A signed number is none. */
const formula = /^(?![+-]\d+(\.\d+)?$)\s*[=+\-@＝＋－＠]|^[\t\r]/;

/** Numbers keep every digit, and NaN is an empty cell. Text that would be a formula gets a leading apostrophe. */
export function formatCsv(
  titles: readonly string[],
  rows: readonly (readonly (string | number)[])[],
  delimiter: string = ',',
): string {
  const cells = rows.map((row) => row.map((cell) => (Number.isNaN(cell) ? '' : cell)));
  // A spreadsheet set to another delimiter would split an unquoted cell, and so could find a formula inside it.
  const quotes = (cell: unknown): boolean => typeof cell === 'string' && /[,;\t]/.test(cell);
  return `${Papa.unparse([titles, ...cells], { delimiter, newline: '\n', escapeFormulae: formula, quotes })}\n`;
}
