import { formatCase, parseCase, solveOpf, syntheticGrid } from 'warptron/opf';

const text = formatCase(syntheticGrid({ buses: 30, seed: 7 }));
const grid = parseCase(`${text} mpc.bus(:, 3) = 0.9 * mpc.bus(:, 3);`);
const solution = await solveOpf(grid);
console.log(formatCase(grid, solution));
