/** Files that hold a grid in another format, and the way to a MATPOWER case from each. */
/* oxlint-disable no-control-regex -- binary files are known by such codes */
import type { TextOrBytes } from '../../../formats/text/decode.js';

const SAVE = "savecase('grid.m', mpc)";
const TABLES = `put its tables into the fields baseMVA, bus, gen, branch and gencost of a struct mpc, and write that with MATPOWER's ${SAVE}`;
const FROM_PANDAPOWER = `In pandapower, run to_mpc(net, 'grid.mat'), and then in MATPOWER mpc = loadcase('grid.mat'); ${SAVE}`;
const SNIFFED = 20_000;

type Format = readonly [pattern: RegExp, what: string, remedy: string];

/** By their first bytes, read as Latin-1. */
const BINARY: readonly Format[] = [
  [
    /^(MATLAB \d\.\d MAT|Octave-1-[LB])/,
    'a binary MAT-file',
    `In MATLAB or Octave with MATPOWER, run mpc = loadcase('grid.mat'); ${SAVE}`,
  ],
  [
    /^(PK\x03\x04|\xd0\xcf\x11\xe0)/,
    'a zip archive or a spreadsheet',
    `Unpack an archive. For a spreadsheet, ${TABLES}`,
  ],
  [/^\x80[\x02-\x05]/, 'a binary Python pickle', FROM_PANDAPOWER],
];

const TEXT: readonly Format[] = [
  [
    /^(@!.*\n)*\s*[01]\s*[, ]\s*\d+\.\d*\s*[,/\s]|END OF BUS DATA|^\s*\{[^]{0,200}"caseid"/i,
    'a PSS/E file',
    `In MATLAB or Octave with MATPOWER, run mpc = psse2mpc('grid.raw'); ${SAVE}. PSS/E has no costs, so add mpc.gencost`,
  ],
  [
    /^BUS DATA FOLLOWS/m,
    'in the IEEE common data format',
    `In MATPOWER, run mpc = cdf2mpc('grid.txt'); ${SAVE}`,
  ],
  [/^\s*\{[^]*pandapower/, "pandapower's JSON", FROM_PANDAPOWER],
  [
    /^\s*\{[^]*"(maxViolation|scenarios)"/,
    'the JSON of a solution',
    'Give the case file, and pass a solution with --warm-start',
  ],
  [
    /^\s*(\{\s*["}]|\[\s*[{["])/,
    'JSON',
    `From PowerModels, write it with export_matpower("grid.m", parse_file("grid.json")). Otherwise ${TABLES}`,
  ],
  [
    /^(def \w+\(.*\):|from [\w.]+ import |import \w+|\s*ppc\[)/m,
    'Python',
    `For a PYPOWER case, run scipy.io.savemat('grid.mat', {'mpc': ppc}), and then in MATPOWER mpc = loadcase('grid.mat'); ${SAVE}`,
  ],
  [/^\s*<(\?xml|rdf:)/, 'XML, such as CIM', `Import it with pandapower. ${FROM_PANDAPOWER}`],
  [
    /[\0-\x08\x0e-\x19][^]*[\0-\x08\x0e-\x19]/,
    'binary',
    `Export it from its program as PSS/E text, and in MATPOWER run mpc = psse2mpc('grid.raw'); ${SAVE}`,
  ],
  [
    /^([^=%\n]*[,;\t][^=\n]*\n){2}[^=]*$/,
    'a table, such as CSV',
    `For a grid, ${TABLES}. A table of loads goes with --scenarios`,
  ],
];

function refusalFor(formats: readonly Format[], head: string): string | undefined {
  const found = formats.find(([pattern]) => pattern.test(head));
  return found && `The file is ${found[1]}, not a MATPOWER case file. ${found[2]}.`;
}

export function foreignBytes(input: TextOrBytes): string | undefined {
  const isView = ArrayBuffer.isView(input);
  if (!isView && !(input instanceof ArrayBuffer)) return undefined;
  const bytes = isView
    ? new Uint8Array(input.buffer, input.byteOffset, input.byteLength)
    : new Uint8Array(input);
  return refusalFor(BINARY, String.fromCharCode(...bytes.subarray(0, 16)));
}

/** For a text that could not be read. One that begins like a case is a damaged case, whatever follows. */
export function foreignText(text: string): string | undefined {
  const head = text.slice(0, SNIFFED);
  if (/^\s*(function\b|(mpc\.)?baseMVA\s*=)/m.test(head)) return undefined;
  return refusalFor([...BINARY, ...TEXT], head);
}
