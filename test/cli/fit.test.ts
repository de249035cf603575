import { expect, test } from 'vitest';
import { models } from '../../api/entries/index.js';
import { expectRefusal, workspace } from './command.js';
import { expectClose, range } from '../api/fit/support.js';

const groups = { 'B <2>': [1500, 2, 9], '=1+1': [40, 3, 6] };
const rows = range(9).flatMap((t) =>
  Object.entries(groups)
    .filter(([, [, , points]]) => t < points)
    .map(([name, [a, tau]]) => `${name},${t},${a * Math.exp(-t / tau) + 5 + (-1) ** t / 1000}`),
);
const table = `Well,t,Signal\n${rows.join('\n')}\n`;
const columns = ['--y', 'signal', '--group', 'well'];
const formula = ['--model', 'a * exp(-t / tau) + c', '--start', 'a=1,tau=2,c=0', ...columns];

function withTable(text = table) {
  const space = workspace();
  space.write('data.csv', text);
  return { ...space, fit: (...args) => space.run(['fit', 'data.csv', ...args]) };
}

test('--json gives one fit for each group, from a file or standard input', () => {
  const { fit, run } = withTable();
  const { status, stdout, stderr } = fit(...formula, '--json');
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  const fits = JSON.parse(stdout);
  expect(fits.map(({ group }) => group)).toEqual(Object.keys(groups));
  expect(Object.keys(fits[0])).toEqual(['group', 'parameters', 'standardErrors', 'rss', 'status']);
  expect(Object.keys(fits[0].standardErrors)).toEqual(['a', 'tau', 'c']);
  expectClose(
    fits.flatMap(({ parameters }) => Object.values(parameters)),
    [1500, 2, 5, 40, 3, 5],
    1e-2,
  );
  const saved = Buffer.from(
    `\ufeffPlate 7\r\n\r\n${table.replaceAll(',', ' ; ').replaceAll('.', ',')}`,
    'utf16le',
  );
  expect(run(['fit', '-', ...formula, '--json'], { input: saved }).stdout).toBe(stdout);
});

test('a ready model with a fixed parameter writes a table, CSV and a plot', () => {
  const { fit, read } = withTable(table.replace(',t,', ',minutes,'));
  const { status, stdout } = fit(
    '--model',
    'decay',
    '--input',
    't=Minutes',
    '--fix',
    'c=5',
    ...columns,
    '--out',
    'fits.csv',
    '--plot',
    'fits.svg',
  );
  expect(status).toBe(0);
  expect(stdout).toMatch(/^B <2> +1500 .* 9 +converged$/m);
  const [header, , second] = read('fits.csv').split('\n');
  expect(header).toBe('group,a,tau,c,a_se,tau_se,c_se,rss,points,status');
  expect(second).toMatch(/^"'=1\+1",[\d.]+,[\d.]+,5,.*,0,[^,]+,6,converged$/);
  expect(read('fits.svg').match(/<circle/g)).toHaveLength(2 * 15);
  expect(read('fits.svg')).toContain('B &#60;2&#62;');
});

test('bounds, weights and a loss reach the fit', () => {
  const { fit } = withTable('y,w\n1,3\n5,1\n9,0\n');
  const mean = (...args) => JSON.parse(fit('--model', 'm', '--start', 'm=1', '--json', ...args).stdout)[0];
  expect(mean('--weights', 'w')).toMatchObject({ group: null, parameters: { m: expect.closeTo(2, 5) } });
  expect(mean('--upper', 'm=4')).toMatchObject({ parameters: { m: 4 }, standardErrors: { m: null } });
  expect(mean('--loss', 'poisson').standardErrors.m).toBeCloseTo(Math.sqrt(5 / 3), 5);
});

test('--encoding names a legacy encoding, and without it a note says what was guessed', () => {
  const { fit } = withTable(Buffer.from('well,y\n\xd1\xf9,1\n\xd1\xf9,3\n', 'latin1'));
  const mean = ['--model', 'm', '--start', 'm=1', '--group', 'well', '--json'];
  const { stdout, stderr } = fit(...mean, '--encoding', 'gbk');
  expect([JSON.parse(stdout)[0].group, stderr]).toEqual(['样', '']);
  expect(fit(...mean).stderr).toMatch(/Row 2, column 1 .*--encoding/);
});

test('a group that fails gives status 1 and a reason, and the others their fits', () => {
  const { status, stdout, stderr } = withTable(`${table}empty,1,NA\n`).fit(...formula, '--json');
  expect(status).toBe(1);
  expect(JSON.parse(stdout).map((entry) => entry.status)).toEqual([
    'converged',
    'converged',
    'invalid-input',
  ]);
  expect(stderr).toMatch(
    /Left out 1 row .* Row 17, column 3[^]*empty: There is nothing to fit[^]*1 of 3 fits/,
  );
});

test.each([
  [['--y', 'volts'], /data.csv: There is no column "volts" for --y. The header has "Well", "t", "Signal"/],
  [['--model', 'a * exp(-t / tau) + c + d'], /uses d, and no column .* add it to --start/],
  [['--model', 'a * exp(-t / tau'], /formula/],
  [['--start', 'k=1'], /k has a start, and is not in the model/],
  [['--start', 'k=1,5'], /Write it as a=1/],
  [['--lower', 'tau=3', '--upper', 'tau=1'], /bounds of tau/],
  [['--group', 'plate'], /no column "plate" for --group/],
  [['--encoding', 'ansi'], /no encoding "ansi"/],
  [['--out', 'data.csv'], /also an input/],
])('%j is refused', (args, message) => {
  const { fit, read } = withTable();
  expectRefusal(fit(...formula, ...args), message);
  expect(read('data.csv')).toBe(table);
});

test('a ready model is found in any case, and says which curves are flat', () => {
  const rates = [0, 1, 2, 5, 10, 20].map((s) => `${s},${(8 * s) / (3 + s)}`);
  const enzyme = withTable(`s,v\n${rates.join('\n')}\n`).fit(
    '--model',
    'MichaelisMenten',
    '--y',
    'v',
    '--json',
  );
  expectClose(Object.values(JSON.parse(enzyme.stdout)[0].parameters), [8, 3], 1e-6);
  const wells = [99, 102, 98, 101, 100, 97, 103, 99].map((y, k) => `${3 ** k},${y}`);
  expect(withTable(`dose,y\n${wells.join('\n')}\n`).fit('--model', 'logistic', '--y', 'y').stderr).toMatch(
    /is flat/,
  );
});

test('a decay with a measured response is fitted and drawn', () => {
  const inputs = { t: range(30), irf: range(30, (k) => Math.max(0, 3 - Math.abs(k - 4))) };
  const lines = models.convolvedDecay.curve([50, 6, 2], inputs).map((y, k) => `${k},${inputs.irf[k]},${y}`);
  const { fit, read } = withTable(`t,irf,y\n${lines.join('\n')}\n`);
  const { stdout } = fit('--model', 'convolvedDecay', '--y', 'y', '--json', '--plot', 'fit.svg');
  expectClose(Object.values(JSON.parse(stdout)[0].parameters), [50, 6, 2], 1e-6);
  expect(read('fit.svg')).toContain('tau = 6');
});
