/** What joins a generator's active and reactive power: its capability curve, and a dispatchable load's power factor. */
import { GEN, type Grid } from '../case/grid.js';
import type { Generator, Tie } from './network.js';
import { Row } from './rows.js';

/** Q = offset + slope · P, per unit. */
interface Line {
  readonly offset: number;
  readonly slope: number;
}

export function isDispatchableLoad({ table, active }: Generator): boolean {
  return table === 'gen' && active.min < 0 && active.max === 0;
}

/** `index` is the generator's in the network. */
export function generatorTies(grid: Grid, generator: Generator, index: number): Tie[] {
  // The weights have a length of 1, so that an excess is a distance in per unit.
  const tie = (kind: Tie['kind'], { offset, slope }: Line, sign: number): Tie => {
    const scale = sign / Math.hypot(1, slope);
    const high = scale * offset;
    const low = kind === 'power-factor' ? high : -Infinity;
    return { kind, outputs: [2 * index, 2 * index + 1], weights: [-scale * slope, scale], low, high };
  };
  const ties: Tie[] = [];
  const { active, reactive } = generator;
  const curve = curveOf(grid, generator);
  if (curve) {
    const ends = ({ offset, slope }: Line): number[] =>
      [active.min, active.max].map((power) => offset + (slope && slope * power));
    if (Math.min(...ends(curve.upper)) < reactive.max) ties.push(tie('capability', curve.upper, 1));
    if (Math.max(...ends(curve.lower)) > reactive.min) ties.push(tie('capability', curve.lower, -1));
  }
  const slope = powerRatio(generator);
  if (slope) ties.push(tie('power-factor', { offset: 0, slope }, 1));
  return ties;
}

/** Of Q to P, where the limits of a dispatchable load give one. */
export function powerRatio(generator: Generator): number | undefined {
  const { active, reactive } = generator;
  if (!isDispatchableLoad(generator) || (reactive.min !== 0 && reactive.max !== 0)) return undefined;
  const limit = reactive.min + reactive.max;
  return Number.isFinite(limit) && Number.isFinite(active.min) ? limit / active.min : undefined;
}

function curveOf(grid: Grid, generator: Generator): Record<'lower' | 'upper', Line> | undefined {
  if (generator.table !== 'gen') return undefined;
  const cells = grid.gen[generator.row];
  if (cells.length <= GEN.pc2 || cells[GEN.pc1] === cells[GEN.pc2]) return undefined;
  const row = new Row(grid, 'gen', generator.row);
  const power = (name: 'pc1' | 'pc2' | `qc${1 | 2}${'min' | 'max'}`): number =>
    row.finite(GEN[name], name.toUpperCase()) / grid.baseMVA;
  const [lower, upper] = (['min', 'max'] as const).map((side): Line => {
    const slope = (power(`qc2${side}`) - power(`qc1${side}`)) / (power('pc2') - power('pc1'));
    return { offset: power(`qc1${side}`) - slope * power('pc1'), slope };
  });
  const { active, reactive } = generator;
  let [least, most] = [active.min, active.max];
  for (const below of [lower, { offset: reactive.min, slope: 0 }]) {
    for (const above of [upper, { offset: reactive.max, slope: 0 }]) {
      const [room, growth] = [above.offset - below.offset, above.slope - below.slope];
      if (growth > 0) least = Math.max(least, -room / growth);
      else if (growth < 0) most = Math.min(most, -room / growth);
      else if (room < 0) least = Infinity;
    }
  }
  if (least > most + 1e-9) row.fail('its capability curve leaves no output within the limits on P and Q');
  return { lower, upper };
}
