import { InputError } from '../../../core/errors.js';
import { decodeText, type TextOrBytes } from '../../text/decode.js';
import type { Grid } from './grid.js';

/** Reads a MATPOWER case file that holds plain tables. Any other statement is refused. */
export function parseCase(input: TextOrBytes): Grid {
  const fields = new Map<string, number[][]>();
  const rest = decodeText(input)
    .replace(/%.*/g, '')
    .replace(/function .*|mpc\.version.*|mpc\.\w+ = \{[^}]*\};/g, '')
    .replace(
      /mpc\.(\w+) = (?:\[([^\]]*)\]|([\d.]+));/g,
      (_, name: string, table?: string, scalar?: string) => {
        const rows = (table ?? scalar ?? '').split(/[;\n]/).filter((row) => row.trim());
        fields.set(
          name,
          rows.map((row) =>
            row
              .trim()
              .split(/[\s,]+/)
              .map(readNumber),
          ),
        );
        return '';
      },
    )
    .trim();
  if (rest) throw new InputError(`Unsupported statement: ${rest.slice(0, 60)}`);
  const table = (name: string): number[][] => {
    const rows = fields.get(name);
    if (!rows) throw new InputError(`The case has no ${name}.`);
    return rows;
  };
  return {
    baseMVA: table('baseMVA')[0][0],
    bus: table('bus'),
    gen: table('gen'),
    branch: table('branch'),
    gencost: fields.get('gencost') ?? [],
    dcline: fields.get('dcline'),
  };
}

function readNumber(text: string): number {
  const value = Number(text.replace('Inf', 'Infinity'));
  if (Number.isNaN(value)) throw new InputError(`Not a number: ${text}`);
  return value;
}
