import { expect, test } from 'vitest';
import { referenceBackend } from '../../../backends/reference/index.js';
import { rollUp } from '../../../backends/webgl/roll-up.js';
import { defineBuffer, defineProgram } from '../../../core/index.js';
import { countStatements } from '../../../core/ir/walk.js';
import { compileKernel } from '../../support/kernels.js';

const rolled = (program) => ({
  ...program,
  kernels: program.kernels.map((kernel) => rollUp(kernel, program.buffers)),
});
const rolling = {
  async open(options) {
    const device = await referenceBackend.open(options);
    return { ...device, compile: (program) => device.compile(rolled(program)) };
  },
};

/** Writes a diagonal matrix over a full one. */
function kernelOf(lanes, make) {
  const [input, cells] = [defineBuffer('input', lanes), defineBuffer('cells', lanes)];
  const body = (warp) => {
    const [row, matrix] = [warp.loadRow(input), warp[make]()];
    const symmetric = make === 'symmetricMatrix';
    warp.range(0, lanes, (i) => warp.range(0, lanes, (j) => matrix.set(i, j, 7)));
    for (let i = 0; i < lanes; i++)
      for (let j = 0; j < (symmetric ? i + 1 : lanes); j++) matrix.set(i, j, i === j ? row[i] : 0);
    warp.storeVector(
      cells,
      warp.vector((lane) => matrix.at(lane, lanes >> 1)),
    );
  };
  return { lanes, body };
}

test.each(['matrix', 'symmetricMatrix'])(
  'rolling up keeps every bit, for n = 1 to 32 with a %s',
  async (make) => {
    for (let lanes = 1; lanes <= 32; lanes++) {
      const input = Array.from({ length: lanes }, (_, lane) => Math.sin(lane + 1) * 10 ** (lane % 5));
      const run = async (backend) =>
        (await compileKernel(backend, kernelOf(lanes, make), { precision: 'f32' }))(1, { input });
      expect(await run(rolling)).toEqual(await run(referenceBackend));
    }
  },
);

test('the zeros of a sparse matrix become one loop', () => {
  const program = defineProgram('f32', { kernel: kernelOf(32, 'matrix') });
  expect(countStatements(program.kernels[0].body)).toBeGreaterThan(1024);
  expect(countStatements(rolled(program).kernels[0].body)).toBeLessThan(200);
});
