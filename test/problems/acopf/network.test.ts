import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../core/errors.js';
import { BRANCH, BUS, GEN } from '../../../problems/acopf/case/grid.js';
import { buildNetwork } from '../../../problems/acopf/network/build.js';
import { flowsOf, verify } from '../../../problems/acopf/network/verify.js';
import { branchRow, busRow, genRow, nineBus, points, polynomial } from './support.js';

describe('a bad grid is refused with the cause and the row', () => {
  test.each([
    [
      'too little generation',
      (g) => (g.bus[4][BUS.pd] = 900),
      /Too little generation.*1125 MW.*rows 1, 2, 3 of the gen table.*820 MW.*row 5/,
    ],
    [
      'a load on an island',
      (g) => g.bus.push(busRow(77, 1, 5)),
      /Row 10 of the bus table: bus 77 has a load.*island of 1 bus has no generator/,
    ],
    [
      'a weak island',
      (g) => (g.bus.push(busRow(77, 3, 50)), g.gen.push(genRow(77, 40)), g.gencost.push(polynomial(1, 0))),
      /generation on the island of bus 77.*row 4/,
    ],
    [
      'a branch to nowhere',
      (g) => (g.branch[2][BRANCH.to] = 99),
      /Row 3 of the branch table: the to bus is 99, an unknown bus/,
    ],
    ['a generator nowhere', (g) => (g.gen[1][GEN.bus] = 99), /Row 2 of the gen table.*99, an unknown bus/],
    [
      'a duplicate bus',
      (g) => g.bus.push(busRow(4)),
      /Row 10 of the bus table: bus 4 is a duplicate of row 4/,
    ],
    ['zero impedance', (g) => (g.branch[0][BRANCH.x] = 0), /Row 1 of the branch table.*zero impedance/],
    ['no costs', (g) => (g.gencost = []), /no cost table/],
    ['too few costs', (g) => g.gencost.pop(), /2 rows for 3 generators.*Row 3 of the gen table/],
    ['a cost row cut short', (g) => g.gencost[1].pop(), /Row 2 of the gencost table: NCOST is 3/],
    [
      'an unknown cost model',
      (g) => (g.gencost[0][0] = 3),
      /Row 1 of the gencost table: the cost model is 3/,
    ],
    [
      'points that fall',
      (g) => (g.gencost[2] = points([0, 0], [50, 10], [40, 20])),
      /Row 3 of the gencost table.*40 follows 50/,
    ],
    ['NaN', (g) => (g.bus[6][BUS.qd] = NaN), /Row 7 of the bus table: Qd is not a number/],
    ['an infinite load', (g) => (g.bus[6][BUS.pd] = Infinity), /Row 7 of the bus table: Pd is Infinity/],
    [
      'crossed limits',
      (g) => (g.gen[0][GEN.pmin] = 300),
      /Row 1 of the gen table: Pmin \(300\) is above Pmax \(250\)/,
    ],
    ['a short row', (g) => (g.branch[1] = [4, 5]), /Row 2 of the branch table: it needs at least 11 columns/],
    ['a missing table', (g) => delete g.branch, /no branch table/],
    ['no base', (g) => (g.baseMVA = 0), /baseMVA is 0/],
  ])('%s', (_, change, message) => {
    expect(() => buildNetwork(nineBus(change))).toThrow(InputError);
    expect(() => buildNetwork(nineBus(change))).toThrow(message);
  });
});

describe('what is not modelled is named', () => {
  test.each([
    [
      (g) =>
        (g.dcline = [
          [4, 5, 0],
          [4, 6, 1],
        ]),
      /DC lines.*row 2 of the dcline table/,
    ],
    [
      (g) => Object.assign(g.gen[2], { [GEN.pmin]: -20, [GEN.pmax]: 0 }),
      /power factor of dispatchable loads.*row 3/,
    ],
    [(g) => (g.gencost[0] = polynomial(-0.01, 30, 0)), /not convex.*row 1/],
    [(g) => (g.extras = { 'reserves.req': [[1]] }), /Reserves/],
    [(g) => g.bus.push(busRow(77)), /left out: row 10 of the bus table/],
    [(g) => (g.bus[0][BUS.type] = 2), /no reference bus, so bus 2 serves/],
    [(g) => (g.bus[1][BUS.type] = 3), /2 reference buses/],
  ])('%#', (change, message) => {
    expect(buildNetwork(nineBus(change)).warnings).toEqual([expect.stringMatching(message)]);
  });
});

test('elements out of service are dropped unread, with their costs', () => {
  const network = buildNetwork(
    nineBus((grid) => {
      grid.bus.push(busRow(77, 4, 50));
      grid.branch.push(branchRow(77, 4), Object.assign(branchRow(4, 7, 0, 0), { [BRANCH.status]: 0 }));
      grid.gen.unshift(genRow(77), Object.assign(genRow(4), { [GEN.status]: -1 }));
      grid.gencost.unshift(polynomial(NaN), polynomial(NaN));
    }),
  );
  expect([network.buses.length, network.branches.length, network.warnings]).toEqual([9, 9, []]);
  expect(network.generators.map(({ row, active }) => [row, active.cost[0].coefficients[0]])).toEqual([
    [2, 150],
    [3, 600],
    [4, 335],
  ]);
});

test.each([
  [[], [-Infinity, Infinity]],
  [
    [0, 0],
    [-Infinity, Infinity],
  ],
  [
    [-360, 360],
    [-Infinity, Infinity],
  ],
  [
    [0, 360],
    [0, Infinity],
  ],
  [
    [-180, 0],
    [-Math.PI, 0],
  ],
])('angle limits %j', (cells, expected) => {
  const [{ angleMin, angleMax }] = buildNetwork(
    nineBus((grid) => grid.branch[0].splice(11, 2, ...cells)),
  ).branches;
  expect([angleMin, angleMax]).toEqual(expected);
});

test('flows equal V · conj(YV) in complex arithmetic', () => {
  const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
  const polar = (size, angle) => [size * Math.cos(angle), size * Math.sin(angle)];
  const power = (v, ownY, otherY, other) => {
    const [own, cross] = [times(ownY, v), times(otherY, other)];
    return times(v, [own[0] + cross[0], -own[1] - cross[1]]);
  };
  const within = (min, max) => fc.double({ min, max, noNaN: true });
  const [voltage, angle] = [within(0.8, 1.2), within(-1, 1)];
  const line = fc.record({
    g: within(0, 50),
    b: within(-500, 50),
    charging: within(0, 1),
    tap: voltage,
    shift: angle,
  });
  fc.assert(
    fc.property(line, voltage, voltage, angle, angle, (branch, vf, vt, af, at) => {
      const { g, b, charging, tap, shift } = branch;
      const [from, to] = [polar(vf, af), polar(vt, at)];
      const expected = [
        ...power(from, [g / tap ** 2, (b + charging) / tap ** 2], times([-g, -b], polar(1 / tap, shift)), to),
        ...power(to, [g, b + charging], times([-g, -b], polar(1 / tap, -shift)), from),
      ];
      flowsOf({ ...branch, from: 0, to: 1 }, { vm: [vf, vt], va: [af, at] }).forEach((flow, k) =>
        expect(flow).toBeCloseTo(expected[k], 9),
      );
    }),
    { seed: 1 },
  );
});

test('the verdict has the worst violation of each kind, and takes NaN for infinite', () => {
  const network = buildNetwork(nineBus((grid) => (grid.branch[0][BRANCH.angmax] = 5)));
  const point = { vm: Array(9).fill(1), va: Array(9).fill(0), pg: [2.6, 1, 1], qg: [0, -3.5, 0] };
  [point.vm[8], point.va[0]] = [1.13, 0.2];
  const byKind = Object.fromEntries(
    verify(network, point).worst.map(({ kind, row, amount }) => [kind, [row, amount]]),
  );
  expect(byKind).toMatchObject({
    voltage: [8, expect.closeTo(0.03)],
    'active-output': [0, expect.closeTo(0.1)],
    'reactive-output': [1, expect.closeTo(0.5)],
    angle: [0, expect.closeTo(0.2 - Math.PI / 36)],
    flow: [0, expect.closeTo((2 * Math.sin(0.1)) / 0.0576 - 2.5)],
    'active-balance': [3, expect.any(Number)],
  });
  point.vm[2] = NaN;
  expect(verify(network, point).maxViolation).toBe(Infinity);
});
