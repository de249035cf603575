import { setTimeout as sleep } from 'node:timers/promises';
import { deflateSync } from 'node:zlib';
import { Queue } from 'bullmq';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { queueOf } from '../../../api/cluster/options.js';
import { decode, encode } from '../../../backends/cluster/codec.js';
import { Courier } from '../../../backends/cluster/courier.js';
import { mostJobBytes } from '../../../backends/cluster/protocol.js';
import { packProgram } from '../../../backends/cluster/shard-job.js';
import { InputError } from '../../../core/errors.js';
import { defineBuffer, defineProgram, real } from '../../../core/index.js';
import { describeWith } from '../../support/drivers.js';
import { Site, until } from './servers.js';
import { openSite, redisServer } from './support.js';

test('data keeps its numbers on the way', () => {
  const data = fc.record({
    numbers: fc.array(fc.double()),
    arrays: fc.array(
      fc.oneof(
        fc.float64Array(),
        fc.uint8Array(),
        fc.constantFrom(Float64Array.of(0, 0), Float64Array.of(-0)),
      ),
    ),
    text: fc.string(),
  });
  fc.assert(
    fc.property(data, (sent) => void expect(decode(encode(sent))).toEqual(sent)),
    { seed: 1 },
  );
});

test('data that is cut short anywhere is refused', () => {
  const bytes = encode({ a: Float64Array.of(1, 2), b: Uint8Array.of(3) });
  for (let length = 0; length < bytes.length; length++)
    expect(() => decode(bytes.subarray(0, length))).toThrow(InputError);
});

const cell = defineBuffer('cell', 1);
const programOf = (body) => defineProgram('f64', { step: { body } });
const double = programOf((warp) => warp.store(cell, 0, real`2 * ${warp.load(cell, 0)}`));
const endless = programOf((warp) => {
  const [total, limit] = [warp.variable(1), warp.load(defineBuffer('limit', 1, 'int'), 0)];
  warp.range(0, limit, () => warp.range(0, limit, () => total.set(real`sqrt(${total.get()} + 1)`)));
  warp.store(cell, 0, total.get());
});
const shard = (program, contents = { cell: Float64Array.of(21) }) => ({
  program: packProgram(program),
  contents,
});
const withKernel = (changes) => shard({ ...double, kernels: [{ ...double.kernels[0], ...changes }] });
const nested = (depth) => (depth ? [{ kind: 'loop', limit: 1, body: nested(depth - 1) }] : []);
const forever = shard(endless, { cell: Float64Array.of(0), limit: Float64Array.of(2 ** 24) });

describeWith(redisServer, 'a worker', () => {
  let site, worker, courier;
  beforeAll(async () => {
    site = await (await Site.open()).startRedis();
    worker = await site.startWorker('--time-limit', '6');
    const { address, names } = queueOf({ redis: site.url });
    courier = await Courier.open(address, names);
  });
  afterAll(async () => {
    await courier.close();
    await site.close();
  });

  async function expectStillUp() {
    expect((await courier.carry('shard', shard(double))).outputs.cell).toEqual(Float64Array.of(42));
    await until(async () => (await site.keys()).length === 0);
  }

  test.each([
    ['an unknown kind', 'offer', {}, /unknown kind/],
    ['no request', 'shard', null, /needs a program/],
    ['source code as a program', 'shard', { program: 'process.exit()', contents: {} }, /needs a program/],
    ['a program of stray bytes', 'shard', { program: Uint8Array.of(1, 2), contents: {} }, /malformed/],
    ['a program without kernels', 'shard', shard({}), /malformed/],
    ['a name that is code', 'shard', withKernel({ name: 'a(){}' }), /letters and digits/],
    ['an unknown statement', 'shard', withKernel({ body: [{ kind: 'call' }] }), /unknown statement/],
    ['too many lanes', 'shard', withKernel({ lanes: 1e6 }), /1000000 lanes/],
    ['deep nesting', 'shard', withKernel({ body: nested(300) }), /levels of nesting/],
    [
      'too many matrices',
      'shard',
      withKernel({ lanes: 128, locals: new Array(1000).fill({ type: 'real', shape: 'matrix' }) }),
      /numbers in its variables/,
    ],
    [
      'a program that inflates without end',
      'shard',
      { program: new Uint8Array(deflateSync(Buffer.alloc(2 ** 26 + 1))), contents: {} },
      /over the limit/,
    ],
    ['a missing buffer', 'shard', shard(double, {}), /no numbers for buffer cell/],
    ['a buffer of terabytes', 'shard', shard(double, { cell: { $zeros: 2 ** 40 } }), /over the limit/],
    ['a kernel that never ends', 'shard', forever, /over 6 s/],
    ['malformed scenarios', 'scenarios', { version: 1, grid: 7 }, /scenarios/],
  ])('refuses %s, and stays up', async (_, kind, request, reason) => {
    await expect(courier.carry(kind, request)).rejects.toThrow(reason);
    await expectStillUp();
  });

  test('drops a kernel that never ends when its caller aborts', async () => {
    worker.output = '';
    await expect(courier.carry('shard', forever, AbortSignal.timeout(1000))).rejects.toThrow(/timeout/);
    await expectStillUp();
    expect(worker.output).toBe('');
  });

  test('refuses foreign jobs, another version and an oversized job, each with a reason', async () => {
    await site.ask(async (connection) => {
      const queue = new Queue('jobs', { connection, prefix: 'warptron', skipMetasUpdate: true });
      await queue.add('mail', 'hello');
      await queue.add('shard', { version: 2, kind: 'shard' });
      await connection.hset('warptron:jobs:parcel:big', 'input', Buffer.alloc(mostJobBytes + 1));
      await queue.add('shard', { version: 1, kind: 'shard' }, { jobId: 'big' });
      await worker.says(
        /has no version[^]*has version 2, and this worker takes version 1[^]*big.*over the limit/,
      );
    });
    await expectStillUp();
  });
});

describeWith(redisServer, 'the process in which a worker does its jobs', () => {
  test('ends when the worker is killed, even inside a kernel that never ends', async () => {
    const site = await (await openSite()).startRedis();
    const worker = await site.startWorker();
    const { address, names } = queueOf({ redis: site.url });
    const courier = await Courier.open(address, names);
    onTestFinished(() => courier.close());
    await courier.carry('shard', shard(endless, { cell: Float64Array.of(0), limit: Float64Array.of(1) }));
    courier.carry('shard', forever).catch(() => {});
    await site.busy(1);
    await sleep(300);
    worker.child.kill('SIGKILL');
    // It shares the worker's standard error, which closes when both have gone.
    await until(() => worker.child.stderr.closed);
    expect(worker.output).not.toMatch(/Refused/);
  });
});
