import { beforeAll, expect, test } from 'vitest';
import { solvePeriods } from '../../../../api/entries/opf.js';
import { workspace } from '../../../cli/command.js';
import { openSite, redisServer } from '../../../backends/cluster/support.js';
import { nineBus, relativeError } from '../support.js';
import { describeWith, headlessGl, startDisplay, swiftShader } from '../../../support/drivers.js';

const MORNING = [0.7, 0.85, 1].map((scale) => ({ scale }));

function testPeriodsOn(backend) {
  test('periods under binding ramps cost what they do on the CPU', { timeout: 300_000 }, async () => {
    const expected = await solvePeriods(nineBus(), MORNING, { backend: 'cpu', threads: 1, rampPercent: 6 });
    const solution = await solvePeriods(nineBus(), MORNING, { backend, rampPercent: 6 });
    expect(solution).toMatchObject({ status: 'converged', backend: { name: backend } });
    expect(relativeError(solution.cost, expected.cost)).toBeLessThan(1e-5);
    expect(expected.bindingRamps).not.toEqual([]);
    expect(solution.bindingRamps).toHaveLength(expected.bindingRamps.length);
  });
}

describeWith(swiftShader, 'on WebGPU', () => testPeriodsOn('webgpu'));

describeWith(headlessGl, 'on WebGL', () => {
  beforeAll(startDisplay);
  testPeriodsOn('webgl');
});

describeWith(redisServer, 'on a cluster', () => {
  test(
    'opf --redis gives the results of one machine, and leaves nothing in Redis',
    { timeout: 120_000 },
    async () => {
      const site = await (await openSite()).startRedis();
      await site.startWorker('--backend', 'cpu', '--queue', 'study');
      const { run, write, read } = workspace();
      write('study.csv', 'name,scale,branch_outages\nbase,1,\nheavy,3,\ntypo,1,99\nline out,0.9,4-5\n');
      const opf = (...flags) => run(['opf', 'builtin:case9', '--scenarios', 'study.csv', ...flags]).status;
      expect(opf('--out', 'remote.csv', '--redis', site.url, '--queue', 'study')).toBe(1);
      expect(opf('--out', 'local.csv', '--backend', 'cpu', '--threads', '1')).toBe(1);
      expect(read('remote.csv')).toBe(read('local.csv'));
      expect(read('remote.csv').match(/,converged,/g)).toHaveLength(2);
      expect(await site.keys()).toEqual([]);
    },
  );
});
