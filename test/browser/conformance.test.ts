import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { conformanceChecks } from '../../conformance/index.js';
import { withOverrides } from '../support/conformance.js';
import { chromium, describeWith } from '../support/drivers.js';
import { useBrowser } from './harness.js';

const quick = { effort: 'quick' };
const subjects = [
  ['cpu', { threads: 2 }],
  ['cpu', { threads: 2, precision: 'f32', ...quick }],
  ['webgpu', { layout: 'serial', ...quick }],
  ['webgpu', { layout: 'warp', ...quick }],
  ['webgpu', { layout: 'serial', precision: 'f32x2', ...quick, sizes: [2] }],
  ['webgpu', { layout: 'warp', precision: 'f32x2', ...quick, sizes: [3] }],
  ['webgl', quick],
  ['webgl', { precision: 'f32x2', ...quick, sizes: [2] }],
];

describeWith(chromium, 'conformance in Chromium', () => {
  const open = useBrowser();
  for (const [backend, given] of subjects) {
    describe([backend, given.precision, given.layout].filter(Boolean).join(' '), () => {
      const options = withOverrides(given);
      let tab;
      beforeAll(async () => void (tab = await open()));
      afterAll(() => tab.page.close());
      conformanceChecks(backend, options).forEach(({ group, name }, index) => {
        test(`${group}: ${name}`, async () => {
          await tab.page.evaluate(
            async ([backend, options, index]) =>
              (await load('/conformance.js')).conformanceChecks(backend, options)[index].run(),
            [backend, options, index],
          );
          expect(tab.seen.errors.splice(0)).toEqual([]);
        });
      });
    });
  }
});
