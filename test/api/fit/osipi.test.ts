import { describe, expect, test } from 'vitest';
import { defineModel } from '../../../api/entries/index.js';
import { hasOsipi, osipiSets } from '../../../bench/support/osipi.js';
import { fitterFor } from './support.js';

describe.skipIf(!hasOsipi)("OSIPI's curves (needs ../shared)", () => {
  test.each(hasOsipi ? osipiSets() : [])(
    '$name is within the tolerances',
    async ({ definition, batch, truths }) => {
      const fits = await (await fitterFor(defineModel(definition))).fit(batch);
      truths.forEach((row, fit) => {
        expect(fits.at(fit).status, `curve ${fit}`).toBe('converged');
        row.forEach(({ value, tolerance }, k) =>
          expect(
            Math.abs(fits.at(fit).parameters[k] - value),
            `curve ${fit}, parameter ${k}`,
          ).toBeLessThanOrEqual(tolerance),
        );
      });
    },
  );
});
