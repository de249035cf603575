import { expect, test } from 'vitest';
import { BackendError } from '../../../api/entries/index.js';
import { instrumented } from '../../../bench/gpu/instrument.js';
import { describeWith, swiftShader } from '../../support/drivers.js';
import { checkDivergence, runCheck } from './support.js';

function replacing(pattern, replacement) {
  return (code) => code.replaceAll(pattern, replacement);
}

/** SwiftShader's subgroups have 4 threads. WGSL lets a module define functions in place of the built-in ones. */
function largerSubgroups(size) {
  const standIns = `
var<workgroup> wires: array<f32, 128>;
fn subgroupShuffle(value: f32, source: u32) -> f32 {
  workgroupBarrier();
  wires[thread] = value;
  workgroupBarrier();
  return wires[thread - seat + source];
}
fn subgroupShuffleXor(value: f32, mask: u32) -> f32 { return subgroupShuffle(value, seat ^ mask); }`;
  return (code) =>
    code
      .replace('seat = place;', `seat = thread % ${size}u;`)
      .replace(/let aligned = .*/, 'let aligned = true;') + (code.includes('seat') ? standIns : '');
}

describeWith(swiftShader, 'WebGPU shaders', () => {
  test.each([2, 3, 7, 33])('warps of %i lanes that part ways', async (n) => {
    for (const subgroups of [true, false]) await checkDivergence(instrumented({ subgroups }), n);
  });

  test.each([
    [16, 5],
    [16, 37],
    [128, 32],
  ])('subgroups of %i, for %i lanes', (subgroupSize, n) =>
    checkDivergence(
      instrumented({ warp: { subgroupSize, threads: 64 }, rewrite: largerSubgroups(subgroupSize) }),
      n,
    ),
  );

  test.each([3, 7])('subgroups whose threads are not neighbours, for %i lanes', async (n) => {
    const scatter = replacing('thread = index;', 'thread = index * 5u % 32u;');
    await checkDivergence(instrumented({ rewrite: scatter }), n);
    const trusting = (code) => scatter(code).replace(/let aligned = .*/, 'let aligned = true;');
    await expect(checkDivergence(instrumented({ rewrite: trusting }), n)).rejects.toThrow(/reference/);
  });

  test('subgroups that are smaller than the adapter says', () =>
    checkDivergence(instrumented({ warp: { subgroupSize: 8 } }), 7));

  test('matrices that do not fit in workgroup memory, at 128 lanes', () =>
    runCheck(instrumented(), 'BLAS', { sizes: [128] }));

  test.each([
    ['a loop that starts late', 'serial', 'loop and exit', replacing(/(var pass\d+: i32) = 0/g, '$1 = 1')],
    ['a missing shuffle', 'warp', 'lanes', replacing('offset > 0u', 'offset > 1u')],
    [
      'a reduction that is right only in lane 0',
      'warp',
      'lanes',
      replacing('return partial;', 'return select(value, partial, lane == 0u);'),
    ],
    ['no barriers', 'warp', 'lanes', replacing('workgroupBarrier();', '')],
  ])('the conformance suite catches %s in the %s layout', async (_bug, layout, name, rewrite) => {
    await expect(runCheck(instrumented({ rewrite }), name, { layout, sizes: [7] })).rejects.toThrow(
      /reference/,
    );
  });

  test('the conformance suite catches a broadcast that reaches only lane 0', async () => {
    const rewrite = replacing('u32(source)', 'select(lane, u32(source), lane == 0u)');
    await expect(
      runCheck(instrumented({ rewrite }), 'lanes', { layout: 'warp', sizes: [3] }),
    ).rejects.toThrow(/Buffer copies/);
  });

  test('f32x2 is refused where the compiler loses rounding errors', async () => {
    // SwiftShader's does not, so every product is nudged in its place.
    const rewrite = replacing(/(let v\d+ = v\d+ \* v\d+);/g, '$1 * 1.0000001f;');
    const opening = instrumented({ rewrite }).open({ precision: 'f32x2' });
    await expect(opening).rejects.toThrow(BackendError);
    await expect(opening).rejects.toThrow(/cannot compute in f32x2/);
  });
});
