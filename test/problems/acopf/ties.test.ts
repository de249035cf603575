/** Capability curves, power factors and DC lines. The costs of the small cases are MATPOWER's. */
import { describe, expect, test } from 'vitest';
import { formatCase, parseCase, solveOpf, solvePeriods, solveScenarios } from '../../../api/entries/opf.js';
import { DC_LINE, GEN } from '../../../problems/acopf/case/grid.js';
import { buildNetwork } from '../../../problems/acopf/network/build.js';
import { formatReport } from '../../../problems/acopf/report/report.js';
import { points, polynomial, relativeError, smallCase, solveCompiled, withLoads } from './support.js';

const CASES = [
  ['capability_curve', {}, 3976.0625],
  ['load_power_factor', {}, -3790.8844],
  ['dc_line', { dcLines: true }, 3660.4959],
  ['toggle_call', {}, 3660.4959],
] as const;

/** The $/h that a unit more in some cells saves. */
async function saving(grid, table, row, columns, step = 0.01) {
  const costAt = async (change) => {
    const changed = structuredClone(grid);
    for (const column of columns) changed[table][row][column] += change;
    return (await solveCompiled(changed, { tolerance: 1e-8 })).objective;
  };
  return ((await costAt(-step)) - (await costAt(step))) / (2 * step);
}

describe.each(CASES)('%s', (name, options, cost) => {
  test('has its cost, with and without Newton steps', async () => {
    expect(await solveCompiled(smallCase(name), options)).toMatchObject({
      status: 'converged',
      objective: expect.closeTo(cost, 3),
      warnings: [],
      omitted: [],
    });
    const alone = await solveCompiled(smallCase(name), { ...options, newton: false });
    expect([alone.status, relativeError(alone.objective, cost) < 1e-4]).toEqual(['converged', true]);
  });

  test('warm-starts, also without Newton steps', async () => {
    const warmStart = JSON.parse(JSON.stringify(await solveCompiled(smallCase(name), options)));
    const again = await solveCompiled(smallCase(name), { ...options, warmStart, newton: false });
    expect([again.status, again.iterations]).toEqual(['converged', 30]);
    const lighter = withLoads(smallCase(name), 0.99);
    const [warm, cold] = [
      await solveCompiled(lighter, { ...options, warmStart }),
      await solveCompiled(lighter, options),
    ];
    expect([warm.iterations, warm.objective]).toEqual([5, expect.closeTo(cold.objective, 3)]);
  });
});

test('ties work in f32', async () => {
  const { objective } = await solveOpf(smallCase('toggle_call'), {
    precision: 'f32',
    threads: 1,
    newton: false,
  });
  expect(relativeError(objective, 3660.4959)).toBeLessThan(2e-4);
});

describe('a capability curve', () => {
  const mirrored = 'mpc.bus(2, 4) = -40;';

  test.each([
    ['', [GEN.qc1max, GEN.qc2max], 1, 'muQmax'],
    [mirrored, [GEN.qc1min, GEN.qc2min], -1, 'muQmin'],
  ])(
    'has the multiplier of its line, split over P and Q as in MATPOWER: %s',
    async (more, columns, sign, mu) => {
      const grid = smallCase('capability_curve', more);
      const worth = sign * (await saving(grid, 'gen', 0, columns));
      const { gen, bus, binding } = await solveCompiled(grid);
      expect(worth).toBeGreaterThan(1);
      expect(binding).toContainEqual(
        expect.objectContaining({ kind: 'capability', row: 1, multiplier: expect.closeTo(worth, 1) }),
      );
      expect(gen[0]).toMatchObject({ [mu]: expect.closeTo(worth, 1), muPmax: expect.closeTo(worth / 3, 1) });
      expect(bus[0].price).toBeCloseTo(20 + gen[0].muPmax, 3);
    },
  );

  test('counts in the violation', async () => {
    const { violations } = await solveCompiled(smallCase('capability_curve', 'mpc.gen(1, 5) = 40;'), {
      maxIterations: 0,
    });
    expect(violations.map(({ kind }) => kind)).toContain('capability');
  });

  test('is refused where it leaves no output, and dropped where it misses the box', () => {
    expect(() => buildNetwork(smallCase('capability_curve', 'mpc.gen(1, [5 10]) = [50 100];'))).toThrow(
      /Row 1 of the gen table: its capability curve leaves no output/,
    );
    expect(buildNetwork(smallCase('capability_curve', 'mpc.gen(1, 4:5) = [10 -10];')).ties).toEqual([]);
  });
});

test.each([
  ['', 0.5],
  ['mpc.gen(2, 4:5) = [25 0];', -0.25],
])('a dispatchable load keeps its power factor: %s', async (more, ratio) => {
  const { gen, bus } = await solveCompiled(smallCase('load_power_factor', `mpc.branch(1, 6) = 60; ${more}`));
  expect(gen[1].qg / gen[1].pg).toBeCloseTo(ratio, 6);
  expect(bus[1].price + ratio * bus[1].reactivePrice).toBeCloseTo(100, 3);
});

describe('a DC line', () => {
  const reversed = 'mpc.dcline(1, [1 2 10]) = [2 1 -30];';

  test('is off unless the file or the option says otherwise', async () => {
    for (const [name, options] of [
      ['dc_line', {}],
      ['toggle_call', { dcLines: false }],
    ] as const) {
      const solution = await solveCompiled(smallCase(name), options);
      expect(solution).toMatchObject({
        objective: expect.closeTo(5600.5, 1),
        warnings: [expect.stringContaining('--dc-lines')],
        message: expect.stringContaining("solved without the case's DC lines"),
      });
      expect(solution.dcline).toBeUndefined();
    }
  });

  test.each([
    ['', { pf: 50, pt: 49 }, DC_LINE.pmax, 1, 'muPmax'],
    [reversed, { pf: -29.5 / 0.99, pt: -30 }, DC_LINE.pmin, -1, 'muPmin'],
  ])('is limited at the end that sends: %s', async (more, flows, column, sign, mu) => {
    const grid = smallCase('toggle_call', more);
    const worth = sign * (await saving(grid, 'dcline', 0, [column]));
    const { dcline, binding } = await solveCompiled(grid);
    expect(dcline[0]).toMatchObject({
      pf: expect.closeTo(flows.pf, 4),
      pt: expect.closeTo(flows.pt, 4),
      [mu]: expect.closeTo(worth, 2),
    });
    const limit = grid.dcline[0][column];
    expect(binding).toContainEqual(
      expect.objectContaining({
        table: 'dcline',
        limit,
        value: expect.closeTo(limit, 3),
        multiplier: dcline[0][mu],
      }),
    );
  });

  test.each([
    [polynomial(0.5, 9.4, 7), 30, 0.5 * 900 + 9.4 * 30 + 7],
    [points([0, 0], [20, 100], [50, 3100]), 20, 100],
  ])('has the cost %j', async (cost, flow, price) => {
    const grid = { ...smallCase('toggle_call'), extras: { dclinecost: [cost] } };
    const { dcline, objective } = await solveCompiled(grid);
    expect(dcline[0].pf).toBeCloseTo(flow, 2);
    expect(objective).toBeCloseTo(3660.4959 + 39.4 * (50 - flow) + price, 2);
  });

  test('feeds an island that has no generator', async () => {
    const island = 'mpc.branch(1, 11) = 0; mpc.gen(2, 8) = 0; mpc.bus(2, 3:4) = [39.1 10];';
    expect(await solveCompiled(smallCase('toggle_call', island))).toMatchObject({
      objective: expect.closeTo(20 * 40, 3),
      dcline: [{ qt: expect.closeTo(10, 4) }],
    });
    expect(() => buildNetwork(smallCase('toggle_call', `${island} mpc.bus(2, 3) = 60;`))).toThrow(
      /row 1 of the dcline table\) give at most 49 MW/,
    );
  });

  test('is in the solved case and in the report', async () => {
    const grid = smallCase('dc_line');
    const solution = await solveCompiled(grid, { dcLines: true });
    const solved = parseCase(formatCase(grid, solution));
    const { pf, pt, muPmin, muPmax } = solution.dcline[0];
    expect([solved.toggles, solved.dcline[0].slice(3, 5), solved.dcline[0].slice(17, 19)]).toEqual([
      ['dcline'],
      [pf, pt],
      [muPmin, muPmax],
    ]);
    expect(formatReport(grid, solution, 'dc')).toContain('DC line 1 (bus 1 to bus 2)');
  });

  test('is in scenarios and in periods', async () => {
    const [grid, rows, options] = [smallCase('dc_line'), [{}, { scale: 1.1 }], { dcLines: true, threads: 1 }];
    const { periods } = await solvePeriods(grid, rows, { ...options, rampPercent: 20 });
    for (const results of [periods, await solveScenarios(grid, rows, options)]) {
      expect(results.map(({ objective }) => objective)).toEqual(
        [3660.4959, 4260.4959].map((cost) => expect.closeTo(cost, 2)),
      );
      expect(results[1].binding.map(({ label }) => label)).toContain('DC line 1 (bus 1 to bus 2)');
    }
  });

  test.each([
    ['mpc.dcline(1, 2) = 9;', /Row 1 of the dcline table: the to bus is 9/],
    ['mpc.dcline(1, 10) = 60;', /PMIN \(60\) is above PMAX/],
    ['mpc.dcline(1, 17) = 1;', /LOSS1 is 1/],
    ['mpc.dcline = [1 2 1];', /at least 17 columns/],
    ['mpc.dclinecost = [2 0 0 1 0; 2 0 0 1 0];', /2 rows for 1 DC lines/],
  ])('%s is refused', (more, message) => {
    expect(() => buildNetwork(smallCase('toggle_call', more))).toThrow(message);
  });
});
