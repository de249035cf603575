/** Where each constraint runs across the map. */
import type { Region } from '../../algorithms/multistart.js';
import { formulasIn, type Problem } from '../../api/problem.js';
import { cpuBackend } from '../../backends/cpu/index.js';
import { defineBuffer, defineProgram, real, type Warp } from '../../core/index.js';
import { tablesOf } from '../../core/trace/table.js';
import type { Fence } from '../protocol.js';

const side = 193;

/** The first two variables run over the lattice, and the others stay at `through`. */
export async function fencesOf(
  problem: Problem,
  { lower, upper }: Region,
  through: readonly number[],
): Promise<Fence[]> {
  const { constraints, statements } = formulasIn(problem);
  if (!constraints || statements.length === 0) return [];
  const [points, excess] = [
    defineBuffer('points', problem.variables),
    defineBuffer('excess', statements.length),
  ];
  const body = (warp: Warp): void =>
    warp.storeRow(
      excess,
      constraints(warp.loadRow(points), warp.series(defineBuffer('parameters', 0))).map(
        ({ left, relation, right }) =>
          relation === '>=' ? real`${right} - ${left}` : real`${left} - ${right}`,
      ),
    );
  const count = side * side;
  const lattice = Array.from({ length: count }, (_, index) => {
    const shares = [index % side, Math.floor(index / side)].map((step) => step / (side - 1));
    return through.map((fixed, k) => (k < 2 ? lower[k] + shares[k] * (upper[k] - lower[k]) : fixed));
  });

  const device = await cpuBackend.open({ threads: 1 });
  try {
    const program = defineProgram(device.precision, { measure: { body } });
    const tables = Object.entries(tablesOf(program));
    const lengths = Object.fromEntries(tables.map(([name, { length }]) => [name, length]));
    const session = await (
      await device.compile(program)
    ).allocate({ points: count, excess: count, ...lengths });
    for (const [name, numbers] of tables) session.write(name, numbers);
    session.write(points.name, lattice.flat());
    await session.run(['measure']);
    const rows = await session.read(excess.name);
    return statements.map(({ relation }, k) => ({
      isEquation: relation === '==',
      excess: Float64Array.from({ length: count }, (_, index) => rows[index * excess.width + k]),
    }));
  } finally {
    await device.dispose();
  }
}
