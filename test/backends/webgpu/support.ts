import { conformanceChecks } from '../../../conformance/index.js';
import { comparison } from '../../../conformance/agreement.js';
import { Scatter } from '../../../conformance/random.js';
import { defineBuffer, holds, lanewise, real } from '../../../core/index.js';

/** SwiftShader takes seconds to compile a solver, so even the sweeps take every hard case and grid only on request. */
export const everything = process.env.WEBGPU_TESTS === 'all';

export const bowl = { variables: 1, parameters: 1, objective: '(x[0] - p[0])^2' };

export async function withDevice(backend, options, use) {
  const device = await backend.open(options);
  try {
    return await use(device);
  } finally {
    await device.dispose();
  }
}

export function runCheck(backend, name, options) {
  return conformanceChecks(backend, { effort: 'quick', ...options })
    .find((check) => check.name.startsWith(name))
    .run();
}

/** Reductions, broadcasts and shared memory under branches and loops that differ from one instance to the next. */
function diverge(warp) {
  const n = warp.lanes;
  const [state, passes] = [defineBuffer('state', n), warp.load(defineBuffer('passes', 1, 'int'))];
  const first = warp.load(state, 0);
  const x = warp.loadVector(state);
  const shift = () => {
    const shifted = warp.vector((lane) => x.at(real`min(${lane} + 1, ${n - 1})`));
    x.fill((lane) => real`${shifted.at(lane)} + ${lane} / 8`);
  };
  const total = warp.variable(first);
  warp.range(1, passes, (pass) => {
    total.set(real`${total} + ${pass} * ${warp.reduce('add', x)}`);
    shift();
  });
  warp.loop(5, (exitIf) => {
    const y = lanewise`${x} - 0.25`;
    exitIf(holds`${warp.reduce('max', y)} < ${passes} / 4`);
    warp.when(holds`${y.at(n - 1)} > 0`, shift, () => y.set(0, warp.reduce('min', y)));
    exitIf(holds`${y.at(0)} < -0.75`);
    x.fill((lane) => real`${x.at(lane)} / 2 - ${y.at(lane)} / 4`);
  });
  warp.storeVector(state, x);
  warp.when(holds`${passes} > 2`, () => warp.store(state, n - 1, total));
}

export function checkDivergence(backend, n, count = 37) {
  return withDevice(backend, { layout: 'warp' }, async (device) => {
    const scatter = new Scatter(n);
    const compare = await comparison(device, { diverge: { lanes: n, body: diverge } }, { exact: true });
    const state = scatter.wholes(count * n, 16).map((whole) => whole / 8 - 1);
    await compare({ count, inputs: { state, passes: scatter.wholes(count, 5) } });
  });
}
