import { solveOpf, syntheticGrid } from 'warptron/opf';

const grid = syntheticGrid({ buses: 200 });
const solution = await solveOpf(grid);
console.log(solution.status, solution.objective, solution.maxViolation);
console.log(solution.binding.filter(({ kind }) => kind === 'rateA').map(({ label }) => label));

for (const row of grid.bus) row[2] *= 1.02;
const later = await solveOpf(grid, { warmStart: solution });
console.log(later.status, later.objective, later.iterations);
