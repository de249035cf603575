/** Runs one program on the backend under test and on the reference, and compares every buffer. */
import { referenceBackend } from '../backends/reference/index.js';
import type { Device, Executable } from '../core/backend.js';
import { defineProgram, type KernelSource, type Precision, type Program } from '../core/index.js';
import { ConformanceError } from './check.js';
import { representable } from './random.js';

export const tolerances: Readonly<Record<Precision, number>> = { f64: 1e-9, f32x2: 1e-9, f32: 1e-4 };

/** Relative agreement. Numbers smaller than `floor` are held to its scale, since cancellation may have made them. */
export function agrees(actual: number, expected: number, tolerance: number, floor: number): boolean {
  if (!Number.isFinite(expected)) return Object.is(actual, expected);
  return Math.abs(actual - expected) <= tolerance * Math.max(Math.abs(expected), floor);
}

export interface Run {
  /** The rows of each buffer that has no input. */
  readonly count: number;
  readonly inputs: Readonly<Record<string, readonly number[]>>;
  /** Default: every kernel, in order. */
  readonly sequence?: readonly string[];
  readonly repeat?: number;
}

export interface Strictness {
  /** Default 1. */
  readonly floor?: number;
  /** For programs whose arithmetic rounds in no precision. */
  readonly exact?: boolean;
  /** Says what a cell holds, for the message. */
  readonly describe?: (row: number, column: number, run: Run) => string;
}

async function execute(executable: Executable, program: Program, run: Run): Promise<Float64Array[]> {
  const { count, inputs, sequence = program.kernels.map(({ name }) => name), repeat } = run;
  const session = await executable.allocate(
    Object.fromEntries(
      program.buffers.map(({ name, width }) => [name, name in inputs ? inputs[name].length / width : count]),
    ),
  );
  try {
    for (const { name } of program.buffers) if (name in inputs) session.write(name, inputs[name]);
    await session.run(sequence, { repeat });
    const contents: Float64Array[] = [];
    for (const { name } of program.buffers) contents.push(await session.read(name));
    return contents;
  } finally {
    session.dispose();
  }
}

/** Compiles the kernels on both sides. The function returned throws where a run of them differs. */
export async function comparison(
  device: Device,
  sources: Readonly<Record<string, KernelSource>>,
  { floor = 1, exact = false, describe }: Strictness = {},
): Promise<(run: Run) => Promise<void>> {
  const { precision } = device;
  const program = defineProgram(precision, sources);
  const reference = await referenceBackend.open({ precision: precision === 'f32' ? 'f32' : 'f64' });
  const definition = await reference.compile({ ...program, precision: reference.precision });
  const executable = await device.compile(program);
  const tolerance = exact ? 0 : tolerances[precision];

  return async (given) => {
    const inputs = Object.entries(given.inputs).map(([name, data]) => [
      name,
      data.map((value) => representable(precision, value)),
    ]);
    const run: Run = { ...given, inputs: Object.fromEntries(inputs) };
    const expected = await execute(definition, program, run);
    const actual = await execute(executable, program, run);
    program.buffers.forEach(({ name, width }, index) => {
      const [got, wanted] = [actual[index], expected[index]];
      if (got.length !== wanted.length)
        throw new ConformanceError(
          `Buffer ${name} has ${got.length} numbers, and should have ${wanted.length}.`,
        );
      const cell = wanted.findIndex((value, at) => !agrees(got[at], value, tolerance, floor));
      if (cell < 0) return;
      const [row, column] = [Math.floor(cell / width), cell % width];
      const place = `Buffer ${name}, row ${row} of ${wanted.length / width}, column ${column}`;
      throw new ConformanceError(
        `${place}${describe ? `, ${describe(row, column, run)},` : ''} is ${got[cell]}, and the reference has ${wanted[cell]}.`,
        { cause: { program, run } },
      );
    });
  };
}
