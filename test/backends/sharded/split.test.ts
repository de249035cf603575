import fc from 'fast-check';
import { expect, test } from 'vitest';
import { referenceBackend } from '../../../backends/reference/index.js';
import { DynamicDealer, EvenDealer } from '../../../backends/sharded/balancing.js';
import { Ledger } from '../../../backends/sharded/ledger.js';
import { splitKernel } from '../../../backends/sharded/split.js';
import { Station } from '../../../backends/sharded/station.js';
import { Tables } from '../../../backends/sharded/tables.js';
import { defineBuffer, defineProgram, holds, real } from '../../../core/index.js';
import { Allocation } from '../../../core/ir/allocation.js';
import { validateProgram } from '../../../core/ir/validate.js';

const [own, common, short, table, out] = ['own', 'common', 'short', 'table', 'out'].map((name) =>
  defineBuffer(name, 2),
);

test('a shard takes its own rows, the whole of a gathered buffer, and its true instance numbers', async () => {
  const body = (warp) => {
    const gathered = real`${warp.load(table, 0)} + ${warp.load(table, 1, real`4 - ${warp.instance}`)}`;
    warp.store(out, 0, real`${warp.load(own, 1)} + ${warp.load(common, 0)} + ${gathered} + ${warp.instance}`);
    warp.when(holds`${warp.instance} < 2`, () => warp.store(out, 1, warp.load(short, 1)));
  };
  const program = defineProgram('f64', { mix: { body } });
  const kernel = splitKernel(program, program.kernels[0]);
  validateProgram(kernel.program);
  expect(kernel.whole.map(({ name }) => name)).toEqual(['table']);

  const rows = { own: 5, common: 1, short: 2, table: 5, out: 5 };
  const device = await referenceBackend.open({});
  const session = await (await device.compile(program)).allocate(rows);
  const tables = new Tables(new Allocation(program, rows));
  Object.entries(rows).forEach(([name, count], index) => {
    const data = Array.from({ length: 2 * count }, (_, cell) => (cell + 1) * 10 ** index);
    session.write(name, data);
    tables.write(name, data);
  });
  await session.run(['mix']);

  const compiled = { program: kernel.program, executable: await device.compile(kernel.program) };
  const station = new Station();
  for (const instances of [Int32Array.of(4, 1), Int32Array.of(3), Int32Array.of(0, 2)])
    tables.merge(kernel, instances, await station.run(compiled, tables.cut(kernel, instances)));
  expect(tables.read('out')).toEqual(await session.read('out'));
});

/** Plays a round on a simulated clock, and returns each device's effort and the instances in the order dealt. */
function simulate(dealer, costs, speeds, uniform = false) {
  const deal = dealer.deal(costs.length, uniform);
  const efforts = speeds.map(() => ({ milliseconds: 0, instances: 0 }));
  const [last, dealt] = [[], []];
  for (const free = new Set(speeds.keys()); free.size > 0;) {
    const [device] = [...free].sort((a, b) => efforts[a].milliseconds - efforts[b].milliseconds);
    const shard = deal.next(device, last[device]);
    if (!shard) {
      free.delete(device);
      continue;
    }
    const milliseconds = 0.1 + [...shard].reduce((sum, index) => sum + costs[index], 0) / speeds[device];
    last[device] = { milliseconds, instances: shard.length };
    efforts[device].milliseconds += milliseconds;
    efforts[device].instances += shard.length;
    dealt.push(...shard);
  }
  deal.close?.(efforts);
  return { efforts, dealt };
}

test('every instance is dealt exactly once', () => {
  const speeds = fc.array(fc.integer({ min: 1, max: 100 }), { minLength: 1, maxLength: 6 });
  const property = fc.property(
    fc.constantFrom(EvenDealer, DynamicDealer),
    fc.array(fc.integer({ min: 0, max: 9000 }), { minLength: 1, maxLength: 3 }),
    speeds,
    fc.boolean(),
    (Dealer, counts, speeds, uniform) => {
      const dealer = new Dealer(speeds.length);
      return counts.every((count) => {
        const { dealt } = simulate(dealer, new Array(count).fill(0.01), speeds, uniform);
        return dealt.length === count && dealt.sort((a, b) => a - b).every((row, index) => row === index);
      });
    },
  );
  fc.assert(property, { seed: 1, numRuns: 150 });
});

test.each([[[1, 1]], [[20, 1]], [[1, 1, 1, 1, 1, 1]]])(
  'on devices of speeds %j, dynamic balancing evens out hard instances that sit together',
  (speeds) => {
    const costs = Array.from({ length: 50_000 }, (_, index) => (index >= 1000 && index < 3000 ? 1 : 0.01));
    const [even, dynamic] = [EvenDealer, DynamicDealer].map((Dealer) => {
      const [dealer, ledger] = [new Dealer(speeds.length), new Ledger(speeds.map(String))];
      for (let round = 0; round < 5; round++) ledger.record(simulate(dealer, costs, speeds).efforts);
      return ledger.report().imbalance.mean;
    });
    expect(even).toBeGreaterThan(30);
    expect(dynamic).toBeLessThan(5);
  },
);

test("the report gives the paper's figure over the rounds", () => {
  const ledger = new Ledger(['a', 'b']);
  const round = (...times) => ledger.record(times.map((milliseconds) => ({ milliseconds, instances: 7 })));
  round(3000, 1000);
  round(1000, 1000);
  round(0, 2000);
  expect(ledger.report()).toEqual({
    devices: ['a', 'b'].map((name) => ({ name, seconds: 4, instances: 21 })),
    rounds: 3,
    imbalance: { largest: 100, smallest: 0, mean: 50 },
  });
  ledger.reset();
  expect(ledger.report().imbalance).toEqual({ largest: 0, smallest: 0, mean: 0 });
});
