import { readFileSync } from 'node:fs';
import { parseCase, solvePeriods } from 'warptron/opf';

const grid = parseCase(readFileSync('case9.m'));
const morning = [0.7, 0.85, 1, 1.05].map((scale) => ({ scale }));
const { status, cost, periods, bindingRamps } = await solvePeriods(grid, morning, { rampPercent: 6 });

console.log(status, cost, periods[1].gen, bindingRamps);
