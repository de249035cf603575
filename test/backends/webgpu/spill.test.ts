import { expect, test } from 'vitest';
import { defineProblem } from '../../../api/problem.js';
import { programOf } from '../../../api/program.js';
import { wgslOf } from '../../../backends/webgpu/generate.js';
import { instrumented } from '../../../bench/gpu/instrument.js';
import { comparison } from '../../../conformance/agreement.js';
import { defineBuffer, real } from '../../../core/index.js';
import { rosenbrock } from '../../../problems/workloads.js';
import { describeWith, swiftShader } from '../../support/drivers.js';
import { withDevice } from './support.js';

function bytesOfVariables(code) {
  const declarations = code.slice(code.indexOf('fn main')).matchAll(/\bvar \w+(?:: array<f32, (\d+)>)?/g);
  return 4 * [...declarations].reduce((sum, [, length = 1]) => sum + Number(length), 0);
}

test.each([
  [32, 'f32', 'serial'],
  [16, 'f32x2', 'serial'],
  [32, 'f32', 'warp'],
])(
  'a solver for n = %i in %s and the %s layout has no more variables than WGSL promises',
  async (n, precision, layout) => {
    const program = (await programOf(defineProblem(rosenbrock(n).definition)))(precision);
    expect(bytesOfVariables(wgslOf(program, layout).solve)).toBeLessThanOrEqual(8192);
  },
);

describeWith(swiftShader, 'on SwiftShader', () => {
  test('matrices in the scratch buffer belong to one instance each', () => {
    const [n, count, shaders] = [48, 131, []];
    const body = (warp) => {
      const seed = warp.load(defineBuffer('seeds', 1));
      const [a, b, total] = [warp.matrix(), warp.matrix(), warp.variable(0)];
      const eachCell = (visit) => warp.range(0, n, (row) => warp.range(0, n, (column) => visit(row, column)));
      eachCell((row, column) => a.set(row, column, real`${seed} + ${row} - 2 * ${column}`));
      eachCell((row, column) => b.set(row, column, real`${a.at(column, row)} - ${row}`));
      eachCell((row, column) => total.set(real`${total} + max(${a.at(row, column)}, ${b.at(row, column)})`));
      warp.store(defineBuffer('totals', 1), 0, total);
    };
    const backend = instrumented({ rewrite: (code) => (shaders.push(code), code) });
    return withDevice(backend, { layout: 'serial' }, async (device) => {
      const compare = await comparison(device, { fill: { lanes: n, body } }, { exact: true });
      await compare({ count, inputs: { seeds: Array.from({ length: count }, (_, k) => k) } });
      expect(shaders.at(-1)).toContain('scratch.cells');
      expect(bytesOfVariables(shaders.at(-1))).toBeLessThanOrEqual(8192);
    });
  });
});
