import fc from 'fast-check';
import { expect, test } from 'vitest';
import { drawChart } from '../../formats/plot/chart.js';
import { markup } from '../../formats/plot/markup.js';
import { fitScale } from '../../formats/plot/scale.js';
import { fixed, textTable } from '../../formats/text/table.js';

const chart = (series, log = false) =>
  drawChart({ title: 't', x: { label: 'x' }, y: { label: 'y', log }, series }).source;

test('markup escapes text, once', () => {
  expect(markup`<p title="${'"'}">${['<b>&', markup`<i>${'<'}</i>`, false, 0]}</p>`.source).toBe(
    '<p title="&#34;">&#60;b&#62;&#38;<i>&#60;</i>0</p>',
  );
});

test('an axis ends on round numbers', () => {
  const texts = (axis, values) => fitScale(axis, [values], 0, 100).ticks.map((tick) => tick.text);
  expect(texts({}, [0.94, 1.06])).toEqual(['0.9', '0.95', '1', '1.05', '1.1']);
  expect(texts({ log: true }, [0, 3e-4, 0.5])).toEqual(['1e-4', '1e-3', '0.01', '0.1', '1']);
  expect(texts({ whole: true }, [1, 3])).toEqual(['1', '2', '3']);
});

test('an axis covers its values', () => {
  const values = fc.array(fc.double({ min: -1e12, max: 1e12, noNaN: true }), { minLength: 1 });
  const property = fc.property(values, (list) => {
    const { place, ticks } = fitScale({}, [list], 0, 100);
    expect(ticks.length).toBeLessThan(10);
    for (const value of list) expect(Math.abs(place(value) - 50)).toBeLessThan(50.01);
  });
  fc.assert(property, { seed: 31, numRuns: 500 });
});

test('no data breaks a chart', () => {
  const property = fc.property(
    fc.array(fc.double()),
    fc.constantFrom('line', 'points'),
    fc.boolean(),
    (y, style, log) => {
      expect(chart([{ style, x: [...y.keys()], y }], log)).not.toMatch(/NaN|Infinity|undefined/);
    },
  );
  fc.assert(property, { seed: 32, numRuns: 500 });
});

test('a long line stays small and keeps its one spike', () => {
  const x = Float64Array.from({ length: 500_000 }, (_, k) => k);
  const svg = chart([{ style: 'line', x, y: x.map((k) => (k === 123_456 ? 1 : 0)) }]);
  expect(svg.length).toBeLessThan(20_000);
  expect(svg).toContain('V56V296');
});

test('a text table aligns numbers and drops control characters', () => {
  const columns = [{ title: 'Name' }, { title: 'Value', numeric: true }];
  const rows = [
    ['a\x1b', fixed(-1e-9, 1)],
    ['bb', fixed(1234.56, 1)],
  ];
  expect(textTable({ columns, rows })).toEqual(['Name    Value', 'a         0.0', 'bb    1,234.6']);
});
