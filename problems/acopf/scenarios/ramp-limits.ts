/** How far each generator may move from one period to the next. */
import { GEN, type Grid } from '../case/grid.js';
import { Row } from '../network/rows.js';

/** MATPOWER's ramp columns and the minutes in which each is reached, in order of preference. */
const RATES = [
  { name: 'RAMP_30', column: 18, minutes: 30 },
  { name: 'RAMP_10', column: 17, minutes: 10 },
  { name: 'RAMP_AGC', column: 16, minutes: 1 },
];

export interface Pace {
  readonly minutes: number;
  readonly rampPercent?: number;
}

/** In MW, for a generator in service. A rate of 0 is MATPOWER's way to give none, so it is no limit. */
export function rampLimit(grid: Grid, index: number, { minutes, rampPercent }: Pace): number {
  const row = new Row(grid, 'gen', index);
  if (rampPercent !== undefined) {
    const capacity = Math.max(Math.abs(row.cells[GEN.pmax]), Math.abs(row.cells[GEN.pmin]));
    return (rampPercent * capacity) / 100;
  }
  for (const rate of RATES.filter(({ column }) => column < row.cells.length)) {
    const megawatts = row.limit(rate.column, rate.name);
    if (megawatts < 0) row.fail(`${rate.name} is ${megawatts}, and must not be negative`);
    if (megawatts > 0) return (megawatts * minutes) / rate.minutes;
  }
  return Infinity;
}
