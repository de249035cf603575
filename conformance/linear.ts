/** The linear algebra that TRON is built from. */
import { axpy, copy, dot, gemv, nrm2, scal } from '../algorithms/linear/blas.js';
import { ccf, ccfs, trtrs } from '../algorithms/linear/cholesky.js';
import { defineBuffer, real, type Warp } from '../core/index.js';
import { comparison } from './agreement.js';
import { type Checks, forEachSize, type Plan } from './check.js';
import { forScatters, type Scatter } from './random.js';

const count = 9;

function algebra(warp: Warp): void {
  const n = warp.lanes;
  const [b, free] = ['b', 'free'].map((name) => warp.loadVector(defineBuffer(name, n)));
  const [A, L] = [warp.symmetricMatrix(), warp.symmetricMatrix()];
  warp.eachLane((i) =>
    warp.range(0, real`${i} + 1`, (j) =>
      A.set(i, j, warp.load(defineBuffer('A', n * n), real`${i} * ${n} + ${j}`)),
    ),
  );
  const definite = ccf(warp, A, warp.vector(0), free, L);
  const shift = ccfs(warp, A, warp.vector(8), free, L);
  const [x, y] = [warp.vector(), warp.vector()];
  copy(b, x);
  trtrs(warp, L, x, 'plain');
  trtrs(warp, L, x, 'transposed');
  copy(b, y);
  gemv(warp, 2, A, x, -0.5, y);
  axpy(0.3, x, y);
  scal(0.7, y);
  warp.storeVector(defineBuffer('solved', n), x);
  warp.storeVector(defineBuffer('combined', n), y);
  warp.storeRow(defineBuffer('scalars', 4), [
    real`${definite} ? 1 : 0`,
    shift,
    dot(warp, x, b),
    nrm2(warp, y),
  ]);
}

/** Diagonally dominant. A negative first entry needs a shift, and is large enough to leave the result well conditioned. */
function matrix(scatter: Scatter, n: number, indefinite: boolean): number[] {
  const entries = scatter.list(n * n, -1 / n, 1 / n);
  for (let i = 0; i < n; i++) entries[i * n + i] = scatter.between(2, 4);
  if (indefinite) entries[0] = -scatter.between(5, 7);
  return entries;
}

export function linearChecks(plan: Plan): Checks {
  return forEachSize(plan, 'BLAS, Cholesky and triangular solves', async ({ device, seed }, n) => {
    const compare = await comparison(device, { algebra: { lanes: n, body: algebra } });
    await forScatters(seed, plan.draws, (scatter) =>
      compare({
        count,
        inputs: {
          A: Array.from({ length: count }, (_, row) => matrix(scatter, n, row % 3 === 1)).flat(),
          b: scatter.list(count * n, -1, 1),
          free: scatter.wholes(count * n, 5).map(Math.sign),
        },
      }),
    );
  });
}
