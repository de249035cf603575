/** The contract of executables and sessions, apart from what kernels compute. */
import type { Executable, Session } from '../core/backend.js';
import { InputError } from '../core/errors.js';
import { defineBuffer, defineProgram, real, type Warp } from '../core/index.js';
import { comparison } from './agreement.js';
import { type Checks, demand, demandRejection, type Subject } from './check.js';
import { Scatter } from './random.js';

const [step, sum] = [defineBuffer('step', 2), defineBuffer('sum', 2)];

function accumulate(warp: Warp): void {
  const steps = warp.loadRow(step);
  warp.storeRow(
    sum,
    warp.loadRow(sum).map((old, column) => real`${old} + ${steps[column]}`),
  );
}

function compile({ device }: Subject): Promise<Executable> {
  return device.compile(defineProgram(device.precision, { accumulate: { body: accumulate } }));
}

async function open(subject: Subject): Promise<Session> {
  return (await compile(subject)).allocate({ step: 2, sum: 2 });
}

async function demandSums(session: Session, expected: readonly number[], when: string): Promise<void> {
  const actual = (await session.read('sum')).join(', ');
  demand(
    actual === expected.join(', '),
    `${when}, the buffer holds ${actual}, and should hold ${expected.join(', ')}.`,
  );
}

export const sessionChecks: Checks = {
  async 'says what really runs'(subject) {
    const { info } = await compile(subject);
    const { precision = subject.device.precision, layout = 'auto' } = subject.options;
    demand(
      info.name === subject.backend.name,
      `The backend ${subject.backend.name} reports the name ${info.name}.`,
    );
    demand(
      info.precision === precision && subject.device.precision === precision,
      `It was asked for ${precision}, and reports ${info.precision}.`,
    );
    demand(
      layout === 'auto' || info.layout === layout,
      `It was asked for ${layout}, and reports ${info.layout}.`,
    );
  },

  async 'starts at zero, and keeps what is written and stored'(subject) {
    const executable = await compile(subject);
    // The second session may be given the memory of the first.
    for (let round = 0; round < 2; round++) {
      const session = await executable.allocate({ step: 2, sum: 2 });
      await demandSums(session, [0, 0, 0, 0], 'At first');
      const steps = Float32Array.of(1, 2, 3, 4);
      session.write('step', steps);
      steps.fill(9);
      await session.run(['accumulate'], { repeat: 3 });
      await demandSums(session, [3, 6, 9, 12], 'After three repeats');
      session.write('sum', [-1, -2]);
      await session.run([]);
      await session.run(['accumulate'], { repeat: 0 });
      await demandSums(session, [-1, -2, 9, 12], 'After a write of one row, and two empty runs');
      await session.run(['accumulate']);
      const target = new Float64Array(6);
      await session.read('sum', target.subarray(1, 5));
      demand(
        target.join() === '0,0,0,12,16,0',
        `A read into the middle of an array left ${target.join(', ')}.`,
      );
      session.dispose();
    }
  },

  async 'keeps busy sessions apart'(subject) {
    const executable = await compile(subject);
    const use = async (rows: number): Promise<void> => {
      const session = await executable.allocate({ step: 1, sum: rows });
      session.write('step', [rows, rows]);
      for (let round = 0; round < 3; round++) await session.run(['accumulate'], { repeat: 2 });
      await demandSums(session, new Array(2 * rows).fill(6 * rows), 'With three sessions at once');
      session.dispose();
    };
    await Promise.all([2, 3, 3].map(use));
  },

  async 'refuses wrong names and sizes with an InputError'(subject) {
    const executable = await compile(subject);
    const session = await executable.allocate({ step: 2, sum: 2 });
    const calls = {
      'Allocating without the rows of a buffer': () => executable.allocate({ step: 2 }),
      'Writing half a row': () => session.write('step', [1]),
      'Writing too many rows': () => session.write('step', new Float64Array(6)),
      'Reading an unknown buffer': () => session.read('missing'),
      'Running an unknown kernel': () => session.run(['missing']),
    };
    for (const [what, call] of Object.entries(calls))
      await demandRejection(what, call, (error) => error instanceof InputError);
    session.dispose();
  },

  async 'stops a run when its signal fires'(subject) {
    const session = await open(subject);
    const reason = new Error('Stopped by the check.');
    const controller = new AbortController();
    const run = (repeat: number) => () => session.run(['accumulate'], { repeat, signal: controller.signal });
    setTimeout(() => controller.abort(reason), 30);
    await demandRejection('A run that is aborted', run(2 ** 30), (error) => error === reason);
    await demandRejection('A run with an aborted signal', run(1), (error) => error === reason);
    session.dispose();
  },

  async 'runs more instances than one dimension of a dispatch holds'({ device }) {
    const body = (warp: Warp): void => warp.store(defineBuffer('row', 1), 0, real`${warp.instance} + 1`);
    const compare = await comparison(device, { number: { body } }, { exact: true });
    await compare({ count: 70_001, inputs: {} });
  },

  async 'stores wide rows, and to several buffers'({ device, seed }) {
    const [source, width] = [defineBuffer('source', 101), 101];
    const body = (warp: Warp): void => {
      warp.range(0, width, (column) =>
        warp.store(
          defineBuffer('mirrored', width),
          column,
          warp.load(source, real`${width - 1} - ${column}`),
        ),
      );
      for (const size of [1, 3, 33])
        warp.storeRow(defineBuffer(`first${size}`, size), warp.loadRow(source).slice(0, size));
    };
    const compare = await comparison(device, { spread: { body } }, { exact: true });
    await compare({ count: 5, inputs: { source: new Scatter(seed).list(5 * width, -1, 1) } });
  },
};
