import { expect, test } from 'vitest';
import { chromium, describeWith } from '../support/drivers.js';
import { developmentServer, rowsOf, settled, succeeded, usePlayground } from './support.js';

describeWith(chromium, 'the playground from its development server, with every backend', () => {
  const open = usePlayground(developmentServer);

  test('finds the same minima, in the same order, on each backend', async () => {
    const page = await open();
    await page.selectOption('#starts', '64');
    for (const backend of ['cpu f32', 'webgpu f32', 'webgl f32', 'cpu f64']) {
      await page.selectOption('#backend', backend);
      await succeeded(page);
      expect(await page.textContent('#device')).toContain(backend.replace(' ', ', '));
      const places = (await rowsOf(page, '#minima-view')).map((row) => row.slice(2, 4).join(' '));
      expect(places).toEqual(['-3.779 -3.283', '-2.805 3.131', '3 2', '3.584 -1.848']);
    }
  });

  test.each(['image', 'grid'])(
    'shows the rows for the %s as they come, and keeps them when cancelled',
    async (tab) => {
      const page = await open(tab);
      await page.selectOption(...(tab === 'image' ? ['#pixels', '32'] : ['#case', '9']));
      await page.click('#compare');
      await page.waitForSelector('#comparison td:has-text("cpu, f32")');
      await page.keyboard.press('Escape');
      expect((await settled(page)).state).toBe('cancelled');
      const [, [name, , difference]] = await rowsOf(page, '#comparison');
      expect(name).toBe('cpu, f32');
      expect(Number(difference)).toBeGreaterThan(0);
      expect(Number(difference)).toBeLessThan(0.05);
    },
  );

  test('compares their time and agreement, and marks software GPUs', async () => {
    const page = await open();
    await page.fill('#formula', '(x - 1)^4 + x^2');
    await page.waitForSelector('#lower-1', { state: 'detached' });
    await page.click('#compare');
    await succeeded(page);
    const rows = await rowsOf(page, '#comparison');
    const names = rows.map(([name]) => name.replace(' software GPU', ''));
    expect(names).toEqual(
      expect.arrayContaining(['cpu, f64', 'cpu, f32', 'webgpu, f32', 'webgl, f32', 'reference, f64']),
    );
    for (const [, speed, difference] of rows.slice(1)) {
      expect(Number.parseFloat(speed)).toBeGreaterThan(0);
      expect(Number(difference)).toBeLessThan(1e-5);
    }
    const emulated = await page.evaluate(
      async () => (await navigator.gpu.requestAdapter()).info.architecture === 'swiftshader',
    );
    expect(rows.some(([name]) => name === 'webgpu, f32 software GPU')).toBe(emulated);
  });
});
