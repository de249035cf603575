import { expect, test } from 'vitest';
import { defineBuffer, holds, lanewise, real } from '../../core/index.js';
import { compileKernel, hostBackends } from '../support/kernels.js';

test.each([65, 120, 128])(
  'a vector of %i lanes that stays an array is reduced in the order of the reference',
  async (lanes) => {
    const body = (warp) => {
      const x = warp.loadVector(defineBuffer('x', lanes));
      // It never runs, but is too much work to unroll.
      const eachOf = (visit) => warp.range(0, lanes, visit);
      warp.when(holds`${x.at(0)} > 1`, () =>
        eachOf(() => eachOf(() => x.fill((i) => real`${x.at(i)} * 0.5 + 1`))),
      );
      const sums = [warp.reduce('add', x), warp.reduce('max', lanewise`-${x}`), warp.reduce('min', x)];
      warp.storeRow(defineBuffer('sums', 3), sums);
    };
    const x = Array.from({ length: lanes }, (_, k) => Math.sin(k * k) * 10 ** (k % 7));
    const [wanted, got] = await Promise.all(
      hostBackends.map(async (backend) => (await compileKernel(backend, { lanes, body }))(1, { x })),
    );
    expect(got).toEqual(wanted);
  },
);
