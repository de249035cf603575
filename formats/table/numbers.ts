/** Numbers as spreadsheets and people write them. */

export type DecimalMark = '.' | ',';

/** What a cell is worth under each decimal mark. A reading that makes no sense is left out. */
export type Readings = Partial<Record<DecimalMark, number>>;

const missing = /^(|na|n\/a|n\.a\.|#n\/a|#na|<na>|-?nan|null|none|missing|[-–—?.])$/i;

/** Where a value was wanted and none was had. */
const unmeasured = new RegExp(
  `^(${[
    // A spreadsheet's errors, in any language, and a column too narrow for its number.
    '#[\\p{L}/¡¿_ ]{2,16}0?[!?]|#(nv|n/[bdv]|sat|low|err(or)?)|#{2,}|err:\\d+',
    // Past a limit of detection.
    '[<>≤≥][^<>]{1,24}|b?[lu]?l?o[dq]|b[dq]l|blq|n[./]?[dmq]\\.?|not (detected|determined|measured)|(below|above) [\\w ]{2,20}',
    // Readers' marks for a well that saturated, failed or was masked.
    'over(flow)?|ovrflw|under(flow)?|sat(urated)?\\.?|low|empty|invalid|error|masked|undetermined|no ?c[tq]|range\\?',
    '\\*[\\d.,]+\\*|[-–—?*.]+',
  ].join('|')})$`,
  'iu',
);

const spellings: Readonly<Record<DecimalMark, RegExp>> = {
  '.': /^[+-]?((\d+|[1-9]\d{0,2}([, '])\d{3}(\3\d{3})*)(\.\d*)?|\.\d+)([ed][+-]?\d+)?$/i,
  ',': /^[+-]?((\d+|[1-9]\d{0,2}([. '])\d{3}(\3\d{3})*)(,\d*)?|,\d+)([ed][+-]?\d+)?$/i,
};

const longestNumber = 1000;

export function isMissing(cell: string): boolean {
  return missing.test(cell);
}

/** Missing, or marked as an error or as out of an instrument's range. */
export function hasNoValue(cell: string): boolean {
  return missing.test(cell) || unmeasured.test(cell);
}

export function readingsOf(cell: string): Readings {
  if (cell.length > longestNumber) return {};
  const plain = cell
    .normalize('NFKC')
    .replace(/^="(.*)"$|^'(.*)$/, '$1$2')
    .replace(/[−–]/g, '-')
    .replaceAll('’', "'");
  const readings: Readings = {};
  for (const [mark, other] of [
    ['.', ','],
    [',', '.'],
  ] as const) {
    // Nobody groups thousands in front of an exponent.
    if (!spellings[mark].test(plain) || (/[ed]/i.test(plain) && plain.includes(other))) continue;
    readings[mark] = Number(
      plain.replaceAll(other, '').replace(/[ ']/g, '').replace(',', '.').replace(/d/i, 'e'),
    );
  }
  return readings;
}

/** The mark that a cell proves, if only one reading of it makes sense. */
export function provenMark(readings: Readings): DecimalMark | undefined {
  if ((readings['.'] === undefined) === (readings[','] === undefined)) return undefined;
  return readings['.'] === undefined ? ',' : '.';
}
