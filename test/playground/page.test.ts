import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { formatCase, nineBusGrid, parseCase } from '../../api/command/opf.js';
import { chromium, describeWith } from '../support/drivers.js';
import { rowsOf, settled, staticFiles, succeeded, usePlayground } from './support.js';

const nineBuses = formatCase(nineBusGrid());

async function type(page, formula) {
  await page.fill('#formula', formula);
  await page.keyboard.press('Control+Enter');
  return settled(page);
}

async function drop(page, name, text) {
  await page.evaluate(
    ([fileName, content]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([content], fileName));
      document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }));
    },
    [name, text],
  );
  return settled(page);
}

const focused = (page) => page.evaluate(() => document.activeElement.id);

describeWith(chromium, 'the playground as static files, in a browser without WebGPU', () => {
  const open = usePlayground(staticFiles, { webgpu: false });

  test('colours each start by the minimum that it reaches', async () => {
    const page = await open();
    expect(await page.evaluate(() => crossOriginIsolated)).toBe(false);
    const { status } = await type(page, '(u^2 - 4)^2 + u + (v - 1)^2');
    expect(status).toContain('36,864 starts reached 2 minima');
    await page.fill('#lower-1', 'pi / 2');
    await page.keyboard.press('Enter');
    await succeeded(page);
    const rows = await rowsOf(page, '#minima-view');
    expect(rows.map((row) => row.slice(2, 4))).toEqual([
      ['-2.031', '1.571'],
      ['1.968', '1.571'],
    ]);
    const [left, right] = await page.$eval('#basins', (canvas) =>
      [0.3, 0.7].map((share) => [
        ...canvas.getContext('2d').getImageData(share * canvas.width, 500, 1, 1).data,
      ]),
    );
    // The first minimum is yellow, and the second blue.
    expect([left[0] > left[2], right[2] > right[0]]).toEqual([true, true]);
  });

  test('finds the known minima of every example, and takes x[i]', async () => {
    const page = await open();
    const counts = [];
    for (let index = 0; index < (await page.locator('#preset option:enabled').count()); index++) {
      await page.selectOption('#preset', { index });
      counts.push(Number(/reached (\d+)/.exec(await succeeded(page))[1]));
    }
    expect(counts).toEqual([4, 6, 49, 5, 7, 8, 4]);
    await page.fill('#constraints', '');
    await type(page, '(x[0] - 1)^2 + x[1]^2 + (x[2] + 1)^2');
    expect((await rowsOf(page, '#minima-view')).map((row) => row.slice(2))).toEqual([
      ['1', '0', '-1', '36,864'],
    ]);
    await type(page, 'sqrt(x) + (y - 1)^2 + 1 / x');
    expect(await page.textContent('#minima-view')).toContain('18,432 non-finite');
  });

  test('keeps to constraints, and draws them', async () => {
    const page = await open();
    await page.fill('#constraints', '\nx^2 + y^2 <= 9');
    await type(page, 'x + (y - 1)^2 / 1e9');
    expect((await rowsOf(page, '#minima-view')).map((row) => row[2])).toEqual(['-3']);
    // Along the middle row, the circle's edge is at x = 3. Inside, the shade is even; outside, it is striped.
    const [edge, inside, outside] = await page.$eval('#basins', (canvas) =>
      [
        [0.8, 1],
        [0.51, 20],
        [0.88, 20],
      ].map(([share, length]) => {
        const { data } = canvas
          .getContext('2d')
          .getImageData(share * canvas.width, canvas.height / 2, 1, length);
        return [...new Set(data.filter((_, k) => k % 4 === 2))];
      }),
    );
    expect([edge, inside.length, outside.length > 1]).toEqual([[255], 1, true]);
    await page.fill('#constraints', 'x <= 1\ny + 1');
    expect((await type(page, 'x + y')).error).toMatch(/Write a comparison/);
    expect(await focused(page)).toBe('constraints');
  });

  test('points at what is wrong in a formula or a bound', async () => {
    const page = await open();
    expect((await type(page, 'x^2 +\n  sine(y)')).error).toMatch(/at 2:3: "sine" is not defined/);
    expect(
      await page.$eval('#formula', (area) => area.value.slice(area.selectionStart, area.selectionEnd)),
    ).toBe('sine');
    expect((await type(page, '')).error).toContain('empty');
    expect((await type(page, '2 + pi')).error).toContain('no variables');
    expect((await type(page, 'x[99]')).error).toContain('16 variables at most');
    for (const [bound, message] of [
      ['-9', 'is below its lower bound'],
      ['1,5', 'upper bound of y'],
      ['Infinity', 'finite'],
      ['', 'empty'],
    ]) {
      await page.fill('#upper-1', bound);
      expect((await type(page, 'x^2 + y^2')).error).toContain(message);
      expect([await focused(page), await page.getAttribute('#upper-1', 'aria-invalid')]).toEqual([
        'upper-1',
        'true',
      ]);
    }
    await page.fill('#upper-1', '3');
    expect(await type(page, 'x^2 + y^2')).toMatchObject({ state: 'done', error: '' });
    expect(await page.locator('[aria-invalid]').count()).toBe(0);
  });

  test('fits an image, exactly when it has no noise', async () => {
    const page = await open('image');
    expect(await succeeded(page)).toMatch(
      /16,384 of 16,384 fits converged, with a median error of [1-9]\.\d%/,
    );
    await page.selectOption('#noise', '0');
    expect(await succeeded(page)).toContain('median error of 0.0%');
    const worst = await page.$$eval('#fitted, #truth', (canvases) => {
      const [fitted, truth] = canvases.map(
        (canvas) => canvas.getContext('2d').getImageData(0, 0, 128, 128).data,
      );
      return fitted.reduce((most, value, k) => Math.max(most, Math.abs(value - truth[k])), 0);
    });
    expect(worst).toBeLessThanOrEqual(1);
  });

  test('solves a dropped case and saves it, and says where a bad one is wrong', async () => {
    const page = await open();
    expect((await drop(page, 'nine.m', nineBuses)).state).toBe('done');
    expect(await page.innerText('#grid-view')).toMatch(/nine: 9 buses[^]*converged[^]*5,296\.\d\d \$\/h/);
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.click('text=Save the solved case'),
    ]);
    expect(parseCase(readFileSync(await download.path())).gen[0][1]).toBeCloseTo(89.8, 0);

    const buffer = Buffer.from(nineBuses.replace('mpc.gen =', 'mpc.gen = oops +'));
    await page.setInputFiles('#case-file', { name: 'bad.m', mimeType: 'text/plain', buffer });
    expect((await settled(page)).error).toMatch(/^bad\.m: Line \d+, column 11: "oops"/);
    expect((await drop(page, 'empty.m', '')).error).toMatch(/^empty\.m: /);
  });

  test("keeps users' text as text", async () => {
    const page = await open();
    const tag = '<b id=marked>bold';
    expect((await type(page, `x + "${tag}"`)).error).toContain(tag);
    await drop(page, `${tag}.m`, nineBuses);
    expect(await page.textContent('#grid-view h2')).toContain(tag);
    expect((await drop(page, 'grid.m', tag)).error).toContain(tag);
    expect(await page.locator('#marked').count()).toBe(0);
  });

  test('draws ADMM while it runs, can be cancelled, and then runs again', async () => {
    const page = await open('grid');
    await page.uncheck('#newton');
    await page.selectOption('#tolerance', '1e-6');
    await page.selectOption('#case', '2000');
    await page.waitForSelector('#grid-view:has-text("2,000 buses") svg');
    const drawn = await page.innerHTML('#grid-view');
    await page.waitForFunction((before) => document.getElementById('grid-view').innerHTML !== before, drawn);
    await page.click('#cancel');
    expect(await settled(page)).toMatchObject({ state: 'cancelled', error: '' });
    expect(await focused(page)).toBe('run');
    await page.click('#run');
    await page.keyboard.press('Escape');
    expect((await settled(page)).state).toBe('cancelled');
    await page.check('#newton');
    await page.selectOption('#case', '9');
    expect(await succeeded(page)).toContain('feasible');
  });

  test('says why WebGPU is missing, and still shows the WGSL of each problem', async () => {
    const page = await open();
    await page.waitForSelector('#missing:has-text("webgpu: ")');
    await type(page, '(x - 0.8125)^2 + y^4');
    await page.click('#show-wgsl');
    await succeeded(page);
    expect(await page.textContent('#wgsl')).toMatch(/@compute[^]*0\.8125/);
    await page.selectOption('#layout', 'warp');
    await succeeded(page);
    expect(await page.textContent('#wgsl')).toContain('subgroup');
    for (const tab of ['image', 'grid']) {
      await page.click(`#${tab}-tab`);
      await page.click('#show-wgsl');
      await succeeded(page);
      expect(await page.locator('#kernel option').count()).toBeGreaterThan(1);
    }
  });

  test('works by keyboard, and fits a phone', async () => {
    const page = await open();
    await page.setViewportSize({ width: 340, height: 700 });
    await page.focus('#minima-view .picker');
    await page.keyboard.press('Shift+ArrowRight');
    expect(await page.textContent('#minima-view figcaption')).toMatch(
      /^From x = 0\.547, y = -0\.026, it reaches minimum/,
    );
    await page.focus('#minima-tab');
    for (const tab of ['table', 'image', 'grid', 'minima']) {
      await page.keyboard.press('ArrowRight');
      await succeeded(page);
      expect([await focused(page), await page.isVisible(`#${tab}-view`)]).toEqual([`${tab}-tab`, true]);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(340);
    }
  });
});
