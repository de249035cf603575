import { beforeAll, expect, test } from 'vitest';
import { defineModel, minimize } from '../../../api/entries/index.js';
import { describeWith, headlessGl, startDisplay, swiftShader } from '../../support/drivers.js';
import { sharedJson } from '../../support/shared.js';
import { expectClose, fitterFor, range } from './support.js';

const model = defineModel({
  parameters: ['gain', 'rate', 'delay'],
  inputs: ['t', 'input', 'step'],
  perFit: ['step'],
  curve:
    "let y = 0; t.map((time) => (y += step * (gain * interp(time - delay, t, input, 'cubic') - rate * y)))",
});

function testCurveOn(options) {
  test(`a delayed convolution is fitted with ${Object.values(options).join(' ')}`, async () => {
    const t = [30, 24].map((length) => range(length, (k) => k ** 1.1 / 4));
    const input = t.map((row) => row.map((time) => Math.exp(-((time - 3) ** 2))));
    const observed = t.map((row, k) => model.curve([2, 0.6, 0.4], { t: row, input: input[k], step: 0.3 }));
    observed[0][12] = NaN;
    const fits = await (
      await fitterFor(model, options)
    ).fit({ inputs: { t, input, step: 0.3 }, observed, start: [1.5, 0.5, 0] });
    expectClose([...fits.parameters], [2, 0.6, 0.4, 2, 0.6, 0.4], 1e-4);
  });
}

describeWith(swiftShader, 'loops on WebGPU', () => {
  for (const layout of ['serial', 'warp']) testCurveOn({ backend: 'webgpu', precision: 'f32', layout });

  const hs25 = sharedJson('problems/bound-constrained.json')?.find(({ name }) => name === 'HS25');
  test.skipIf(!hs25)('HS25 is solved (needs ../shared)', async () => {
    const { objective, start, lower, upper } = hs25;
    const { status, value } = await minimize(objective, {
      start,
      lower,
      upper,
      backend: 'webgpu',
      precision: 'f32',
    });
    expect([status, value < 1e-6]).toEqual(['converged', true]);
  });
});

describeWith(headlessGl, 'loops on WebGL', () => {
  beforeAll(startDisplay);
  testCurveOn({ backend: 'webgl', precision: 'f32' });
});
