import { InputError } from '../../../core/errors.js';
import { decodeText, type TextOrBytes } from '../../../formats/text/decode.js';
import { assembleGrid } from './assemble.js';
import { COLUMN_NAMES } from './column-names.js';
import { foreignBytes, foreignText } from './foreign.js';
import type { Grid } from './grid.js';
import { Interpreter } from './matlab/interpreter.js';
import { parseScript } from './matlab/statements.js';
import { ScriptFault } from './matlab/syntax.js';
import { Heap } from './matlab/values.js';

/** The numbers that a file may compute: ample for converting units, too few to exhaust memory. */
const BASE_CELLS = 5_000_000;
const CELLS_PER_CHARACTER = 8;

const EXCERPT_WIDTH = 80;

/**
 * Reads a MATPOWER case file, unit conversions included. The text is interpreted, never evaluated, and
 * whatever lies outside the supported part of MATLAB throws an `InputError` with its line and column.
 */
export function parseCase(input: TextOrBytes): Grid {
  const binary = foreignBytes(input);
  if (binary) throw new InputError(binary);
  const decoded = decodeText(input).replace(/\r\r?\n|\r/g, '\n');
  // DOS editors end a file with Ctrl-Z.
  const text = decoded.endsWith('\x1a') ? decoded.slice(0, -1) : decoded;
  try {
    const script = parseScript(text);
    const interpreter = new Interpreter(
      new Heap(BASE_CELLS + CELLS_PER_CHARACTER * text.length),
      COLUMN_NAMES,
    );
    interpreter.run(script.body);
    return assembleGrid(script, interpreter.variables);
  } catch (fault) {
    const foreign = foreignText(text);
    if (foreign) throw new InputError(foreign);
    throw fault instanceof ScriptFault ? new InputError(pointAt(text, fault.at ?? 0, fault.message)) : fault;
  }
}

/** The message with its line and column, over an excerpt with a caret. */
function pointAt(text: string, at: number, message: string): string {
  const lines = text.slice(0, at).split('\n');
  const before = lines[lines.length - 1];
  const lead = before.slice(-EXCERPT_WIDTH / 2).trimStart();
  const [rest] = text.slice(at, at + EXCERPT_WIDTH - lead.length).split('\n');
  const excerpt = (lead + rest).replace(/\p{C}/gu, ' ').trimEnd();
  const stopsShort = !/[;\n]/.test(text.slice(at)) && !message.includes('truncated');
  const hint = stopsShort ? ' The file ends on this line, so it may be truncated.' : '';
  const heading = `Line ${lines.length}, column ${before.length + 1}: ${message}.${hint}`;
  return excerpt ? `${heading}\n  ${excerpt}\n  ${' '.repeat(lead.length)}^` : heading;
}
