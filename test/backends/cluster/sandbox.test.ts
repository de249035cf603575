import { spawn } from 'node:child_process';
import { expect, onTestFinished, test } from 'vitest';
import { decode, encode } from '../../../backends/cluster/codec.js';
import { Sandbox } from '../../../backends/cluster/sandbox.js';

const script = `
  import { takeOrders } from './backends/cluster/sandbox.ts';
  import * as errors from './core/errors.ts';
  takeOrders({
    pid: async () => process.pid,
    fail: async (kind) => { throw new errors[kind]('It failed.'); },
  });`;

test('a bad job leaves the process as it is, and a failed device has it replaced', async () => {
  const sandbox = new Sandbox(() =>
    spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script], {
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    }),
  );
  onTestFinished(() => sandbox.stop());
  const ask = async (kind, request = null) => decode((await sandbox.run(kind, encode(request), 60)).answer);
  const first = await ask('pid');
  expect(await ask('fail', 'InputError')).toEqual({ failure: 'It failed.' });
  expect(await ask('pid')).toEqual(first);
  expect(await ask('fail', 'BackendError')).toEqual({ failure: 'It failed.' });
  expect((await ask('pid')).result).not.toBe(first.result);
});
