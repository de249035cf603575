import { readFileSync } from 'node:fs';
import { controlsOf } from '../../../api/opf/options.js';
import { cpuBackend } from '../../../backends/cpu/index.js';
import { BUS } from '../../../problems/acopf/case/grid.js';
import { parseCase } from '../../../problems/acopf/case/parse.js';
import { nineBusGrid } from '../../../problems/acopf/grids/nine-bus.js';
import { compilerOn } from '../../../problems/acopf/solver/compile.js';
import { planSolve } from '../../../problems/acopf/solver/plan.js';
import { solve } from '../../../problems/acopf/solver/solve.js';
import { sharedJson } from '../../support/shared.js';

/** MATPOWER's optimum of the 9-bus system, in $/h. */
export const NINE_BUS_COST = 5296.686524;

export const references = sharedJson('cases/reference.json');

export function sharedCase(path) {
  return parseCase(readFileSync(new URL(`../../../../shared/cases/${path}`, import.meta.url)));
}

export const smallFile = (name) => readFileSync(new URL(`small/${name}`, import.meta.url), 'utf8');

/** `more` is a statement to add to the file. */
export const smallCase = (name, more = '') => parseCase(smallFile(`${name}.m`) + more);

let compiler;

/** `solveOpf` on one thread, without compiling each time. `changes` replace parts of its plan. */
export async function solveCompiled(grid, options = {}, changes = {}) {
  compiler ??= cpuBackend.open({ threads: 1 }).then(compilerOn);
  const plan = { ...planSolve(grid, options), ...changes };
  return solve(await (await compiler)(plan.network), plan, controlsOf(options));
}

export function nineBus(change = (_grid) => {}) {
  const grid = nineBusGrid();
  change(grid);
  return grid;
}

export function withLoads(grid, factor) {
  const scale = (cell, column) => (column === BUS.pd || column === BUS.qd ? cell * factor : cell);
  return { ...grid, bus: grid.bus.map((row) => row.map(scale)) };
}

export const busRow = (id, type = 1, pd = 0, qd = 0) => [id, type, pd, qd, 0, 0, 1, 1, 0, 345, 1, 1.1, 0.9];
export const genRow = (bus, pmax = 200) => [bus, 0, 0, 300, -300, 1, 100, 1, pmax, 0];
export const branchRow = (from, to, r = 0.01, x = 0.1) => [from, to, r, x, 0, 0, 0, 0, 0, 0, 1, -360, 360];
export const polynomial = (...coefficients) => [2, 0, 0, coefficients.length, ...coefficients];
export const points = (...pairs) => [1, 0, 0, pairs.length, ...pairs.flat()];

export function relativeError(value, expected) {
  return Math.abs(value / expected - 1);
}
