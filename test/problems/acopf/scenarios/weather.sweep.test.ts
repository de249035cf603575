import { describe, expect, test } from 'vitest';
import {
  parseScenarios,
  solveOpf,
  solvePeriods,
  solveScenarios,
  syntheticGrid,
} from '../../../../api/entries/opf.js';
import { BUS, GEN } from '../../../../problems/acopf/case/grid.js';
import { applyScenario } from '../../../../problems/acopf/scenarios/apply.js';
import { periodLength } from '../../../../problems/acopf/scenarios/period-length.js';
import { nineBus, smallCase, smallFile, solveCompiled, withLoads } from '../support.js';

const read = (text) => parseScenarios(text).scenarios;

describe('available output', () => {
  test('limits a wind farm in each period', async () => {
    const { scenarios, warnings } = parseScenarios(smallFile('wind.csv'));
    const { cost, periods } = await solvePeriods(smallCase('wind'), scenarios, { threads: 1 });
    expect([warnings, cost]).toEqual([[], expect.closeTo(6626.281, 2)]);
    expect(periods.map(({ gen }) => gen[0].pg)).toEqual([20, 70].map((pg) => expect.closeTo(pg, 3)));
  });

  test('has several titles, and takes Pmin down with it', () => {
    const [scenario] = read('Pmax_1,Gen 2 Pmax (kW),pmin_3\n4,50000,20\n');
    const { gen } = applyScenario(nineBus(), scenario);
    expect(gen.map((row) => [row[GEN.pmin], row[GEN.pmax]])).toEqual([
      [4, 4],
      [10, 50],
      [20, 270],
    ]);
  });
});

describe("an area's load", () => {
  const grid = nineBus(({ bus }) => bus.forEach((row) => (row[BUS.area] = row[BUS.id] > 6 ? 2 : 1)));
  const loads = (text) =>
    applyScenario(grid, read(text)[0])
      .bus.filter((row) => row[BUS.pd] > 0)
      .sort((a, b) => a[BUS.id] - b[BUS.id])
      .flatMap((row) => [row[BUS.pd], row[BUS.qd]]);

  test.each([
    ['area_2\n450\n', [90, 30, 200, 70, 250, 100]],
    ['scale,Area 2 load (MW),qd_area_2\n2,112.5,85\n', [180, 60, 50, 35, 62.5, 50]],
    ['scale_area_1 (%),pd_7\n50,1\n', [45, 15, 1, 35, 125, 50]],
  ])('%j', (text, expected) => {
    expect(loads(text)).toEqual(expected);
  });

  test.each([
    ['area_3\n1\n', /no area 3/],
    ['area_1,scale_area_1\n1,1\n', /both a scale and a load/],
    ['area_1,pd_area_1\n1,1\n', /mean the same/],
    ['pmax_4\n1\n', /no generator 4/],
    ['pmax_1,pmin_1\n1,2\n', /pmin of generator 1 \(2\) is above/],
  ])('%j is refused', (text, message) => {
    expect(() => loads(text)).toThrow(message);
  });
});

describe('the length of a period', () => {
  const at = (...minutes) => minutes.map((minute) => ({ time: 60 * minute }));

  test.each([
    [at(0, 15, 45, 60), /period 3 .* 30 minutes after the one before, where the usual step is 15/],
    [at(0, 15, 15), /period 3 .* does not begin after/],
    [[...at(0, 15), {}], /period 3 .* has none/],
  ])('uneven stamps are refused, unless it is given: %#', (periods, message) => {
    expect(() => periodLength(periods)).toThrow(message);
    expect(periodLength(periods, 20)).toEqual({ minutes: 20, warnings: [expect.stringMatching(message)] });
  });

  test('comes from the stamps, and scales the cost', async () => {
    const { minutes, cost, periods } = await solvePeriods(nineBus(), read(smallFile('quarter_hours.csv')), {
      threads: 1,
    });
    expect([minutes, cost]).toEqual([15, periods.reduce((sum, { objective }) => sum + objective, 0) / 4]);
  });

  test.each([
    ['name,time,scale\na,23:30,1\nb,0:00,1\nc,0:30,1\n', 30],
    ['date,time,scale\n2024-03-01,23:45,1\n2024-03-02,00:00,1\n2024-03-02,00:15,1\n', 15],
    ['date,hour,scale\n2024-03-01,24,1\n2024-03-02,1,1\n', 60],
    ['start,end,scale\n2024-03-31T01:55+01:00,x,1\n2024-03-31T03:00+02:00,y,1\n', 5],
    ['hour,scale\n12,1\n18,1\n0,1\n', 360],
    ['time (min),scale\n0,1\n10,1\n', 10],
    ['period,scale\n1,1\n3,1\n', 60],
  ])('%j has periods of %i minutes', (text, minutes) => {
    expect(periodLength(read(text))).toEqual({ minutes, warnings: [] });
  });

  test('stamps that are in doubt stop periods, but not scenarios', () => {
    const { scenarios, warnings } = parseScenarios('date,scale\n01/02/2024,1\n02/02/2024,1\n');
    expect(warnings).toEqual([expect.stringContaining('--dates')]);
    expect(applyScenario(nineBus(), scenarios[0])).toEqual(nineBus());
    expect(() => periodLength(scenarios)).toThrow(/--period-minutes/);
  });

  test('one that is given outranks the stamps', () => {
    expect(periodLength(at(0, 15), 15).warnings).toEqual([]);
    expect(periodLength(at(0, 15), 60)).toEqual({
      minutes: 60,
      warnings: [expect.stringContaining('15 minutes apart')],
    });
  });
});

describe('scenarios that threads share', () => {
  const grid = syntheticGrid({ buses: 60 });
  const scenarios = Array.from({ length: 130 }, (_, index) => ({ scale: 0.9 + index / 2000 }));

  test('come in order, with the bits of their separate solves', async () => {
    const order = [];
    const results = await solveScenarios(grid, scenarios, {
      threads: 3,
      onResult: (_, index) => order.push(index),
    });
    expect(order).toEqual([...scenarios.keys()]);
    for (let index = 129; index >= 110; index--) {
      const { bus, gen, iterations } = await solveCompiled(withLoads(grid, scenarios[index].scale));
      expect(results[index]).toMatchObject({ status: 'converged', bus, gen, iterations });
    }
    expect(results[0].bus).toEqual((await solveOpf(withLoads(grid, 0.9), { threads: 2 })).bus);
  });

  test('end at an interrupt or an abort', async () => {
    const [first, second] = [new AbortController(), new AbortController()];
    const results = await solveScenarios(grid, scenarios, {
      threads: 2,
      interrupt: first.signal,
      onResult: () => first.abort(),
    });
    expect([results[0].status, results.at(-1).status]).toEqual(['converged', 'interrupted']);
    const onResult = () => second.abort(new Error('Enough.'));
    await expect(
      solveScenarios(grid, scenarios, { threads: 2, signal: second.signal, onResult }),
    ).rejects.toThrow('Enough.');
  });
});
