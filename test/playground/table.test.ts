import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { chromium, describeWith } from '../support/drivers.js';
import { rowsOf, settled, staticFiles, succeeded, usePlayground } from './support.js';

describeWith(chromium, "the playground's fit of a table", () => {
  const open = usePlayground(staticFiles, { webgpu: false });

  test("takes the user's own table and formula, and keeps names as text", async () => {
    const page = await open('table');
    expect(await succeeded(page)).toBe('6 of 6 fits converged.');
    const tag = '<b id=marked>';
    await page.fill('#fit-table', `x;${tag};down\n0;1,5;9\n1;3,5;8\n2;5,5;7\n3;<LOD;6\n`);
    await page.fill('#fit-formula', 'm * x + q');
    await page.fill('#fit-start', 'm = 1, q = 0');
    await page.fill('#fit-y', '*');
    await page.keyboard.press('Enter');
    await succeeded(page);
    expect((await rowsOf(page, '#table-view')).map((row) => [row[0], row[1], row[3]])).toEqual([
      [tag, '2', '1.5'],
      ['down', '-1', '9'],
    ]);
    expect(await page.textContent('#table-view')).toMatch(/residual[^]*m = 2[^]*"<LOD"/);
    expect(await page.locator('#marked').count()).toBe(0);

    await page.fill('#fit-formula', 'm * x + (q');
    await page.keyboard.press('Control+Enter');
    expect((await settled(page)).error).toContain('formula');
    await page.fill('#fit-formula', 'decay');
    await page.fill('#fit-start', '');
    const buffer = readFileSync(new URL('../api/fit/tables/book.xlsx', import.meta.url));
    await page.setInputFiles('#fit-file', { name: 'book.xlsx', mimeType: 'application/zip', buffer });
    await succeeded(page);
    expect(Number((await rowsOf(page, '#table-view'))[0][3])).toBeCloseTo(2, 1);
  });

  test.each(['table', 'image', 'minima', 'grid'])(
    'on a phone, %s has its picture on the first screen',
    async (tab) => {
      const page = await open(tab);
      await page.setViewportSize({ width: 360, height: 640 });
      const picture = await page.locator(`#${tab}-view :is(canvas, svg):visible`).first().boundingBox();
      expect(picture.y + picture.height).toBeLessThan(640);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
      const collisions = await page.$$eval(`#${tab}-view svg`, (charts) =>
        charts.flatMap((chart) => {
          const texts = [...chart.querySelectorAll('text')].map((text) => [
            text.textContent,
            text.getBoundingClientRect(),
          ]);
          const meet = (a, b) =>
            a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 2 && b.top < a.bottom - 2;
          const edge = chart.getBoundingClientRect().right;
          return texts
            .filter(
              ([, box], k) =>
                box.right > edge + 1 || texts.slice(k + 1).some(([, other]) => meet(box, other)),
            )
            .map(([words]) => words);
        }),
      );
      expect(collisions).toEqual([]);
    },
  );
});
