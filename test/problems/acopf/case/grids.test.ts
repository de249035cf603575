import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../../../core/errors.js';
import { BRANCH, BUS, GEN } from '../../../../problems/acopf/case/grid.js';
import { parseCase } from '../../../../problems/acopf/case/parse.js';
import { nineBusGrid } from '../../../../problems/acopf/grids/nine-bus.js';
import { syntheticGrid } from '../../../../problems/acopf/grids/synthetic.js';
import { hasSharedCases, SHARED_CASES } from './fixtures.js';

/** The worst mismatch in MW, and the least room to any limit, of the point in the tables. In polar form. */
function audit({ baseMVA, bus, gen, branch }) {
  const p = bus.map((row) => -row[BUS.pd]);
  const q = bus.map((row) => row[BUS.bs] * row[BUS.vm] ** 2 - row[BUS.qd]);
  const room = bus.flatMap((row) => [row[BUS.vmax] - row[BUS.vm], row[BUS.vm] - row[BUS.vmin]]);
  for (const [id, pg, qg, qmax, qmin, , , , pmax, pmin] of gen) {
    p[id - 1] += pg;
    q[id - 1] += qg;
    room.push(pmax - pg, pg - pmin, qmax - qg, qg - qmin);
  }
  for (const [from, to, r, x, charging, rating, , , tap, , , angmin, angmax] of branch) {
    const [g, b] = [r / (r * r + x * x), -x / (r * r + x * x)];
    const [vf, vt] = [bus[from - 1][BUS.vm] / (tap || 1), bus[to - 1][BUS.vm]];
    const degrees = bus[from - 1][BUS.va] - bus[to - 1][BUS.va];
    const leave = (id, v, angle) => {
      const active = baseMVA * (g * v * v - vf * vt * (g * Math.cos(angle) + b * Math.sin(angle)));
      const reactive =
        baseMVA * (-(b + charging / 2) * v * v - vf * vt * (g * Math.sin(angle) - b * Math.cos(angle)));
      p[id - 1] -= active;
      q[id - 1] -= reactive;
      room.push(rating - Math.hypot(active, reactive));
    };
    leave(from, vf, (degrees * Math.PI) / 180);
    leave(to, vt, (-degrees * Math.PI) / 180);
    room.push(angmax - degrees, degrees - angmin);
  }
  return {
    mismatch: [...p, ...q].reduce((worst, value) => Math.max(worst, Math.abs(value)), 0),
    room: room.reduce((a, b) => Math.min(a, b)),
  };
}

function reachable({ bus, branch }) {
  const neighbours = bus.map(() => []);
  for (const [from, to] of branch) {
    neighbours[from - 1].push(to - 1);
    neighbours[to - 1].push(from - 1);
  }
  const seen = new Set([0]);
  for (const i of seen) for (const j of neighbours[i]) seen.add(j);
  return seen.size;
}

function expectSound(grid, buses, branches) {
  expect([grid.bus.length, grid.branch.length, reachable(grid)]).toEqual([buses, branches, buses]);
  const { mismatch, room } = audit(grid);
  expect(mismatch).toBeLessThan(1e-4);
  expect(room).toBeGreaterThan(0);
  expect(grid.branch.every((row) => row[BRANCH.from] !== row[BRANCH.to] && row[BRANCH.x] > 0)).toBe(true);
  expect(grid.bus.every((row) => row[BUS.pd] >= 0 && row[BUS.vm] > 0.85 && row[BUS.vm] < 1.15)).toBe(true);
}

test('synthetic grids of any shape are connected and strictly feasible', () => {
  const shape = [fc.integer({ min: 2, max: 400 }), fc.double({ min: 0, max: 4, noNaN: true }), fc.nat()];
  const property = fc.property(...shape, (buses, extra, seed) => {
    const branches = buses - 1 + Math.floor(extra * buses);
    expectSound(syntheticGrid({ buses, branches, seed }), buses, branches);
  });
  fc.assert(property, { seed: 21, numRuns: 300 });
});

test('so is one of 19,402 buses and 34,704 branches', () => {
  expectSound(syntheticGrid({ buses: 19402, branches: 34704 }), 19402, 34704);
});

test('the seed alone decides the grid', () => {
  expect(syntheticGrid({ buses: 50, seed: 4 })).toEqual(syntheticGrid({ buses: 50, seed: 4 }));
  expect(syntheticGrid({ buses: 50, seed: 5 }).branch).not.toEqual(
    syntheticGrid({ buses: 50, seed: 4 }).branch,
  );
});

test.each([
  undefined,
  { buses: 1 },
  { buses: 2.5 },
  { buses: 1e9 },
  { buses: 9, branches: 7 },
  { buses: 9, seed: NaN },
])('refuses %o', (options) => expect(() => syntheticGrid(options)).toThrow(InputError));

test.skipIf(!hasSharedCases)('the 9-bus system has the published figures (skipped without ../shared)', () => {
  const figures = ({ bus, gen, branch, gencost }) => ({
    bus,
    gen: gen.map((row) => [row[GEN.bus], row[GEN.qmax], row[GEN.qmin], row[GEN.pmax], row[GEN.pmin]]),
    branch: branch
      .map(([from, to, ...rest]) => [Math.min(from, to), Math.max(from, to), ...rest].join())
      .sort(),
    costs: gencost.map((row) => row.slice(3)),
  });
  expect(figures(nineBusGrid())).toEqual(figures(parseCase(readFileSync(`${SHARED_CASES}matpower/case9.m`))));
});
