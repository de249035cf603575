import { readFileSync } from 'node:fs';
import { parseCase, parseScenarios, solveScenarios } from 'warptron/opf';

const grid = parseCase(readFileSync('case9.m'));
const { scenarios } = parseScenarios(readFileSync('study.csv'));
scenarios.push({ name: 'storm', scale: 1.1, loads: [{ bus: 7, pd: 20 }], branchOutages: [[5, 6]] });

for (const { name, status, objective } of await solveScenarios(grid, scenarios)) {
  console.log(name, status, objective);
}
