/** The designs that the paper tried and dropped. The library has only the ones that it kept. */
import { ccf, trtrs } from '../../algorithms/linear/cholesky.js';
import { type Matrix, real, type Vector, type Warp } from '../../core/index.js';

/** A factor has its diagonal inverted, as `ccf` leaves it. */
export type Factorisation = (warp: Warp, A: Matrix) => Matrix;
export type BackSubstitution = (warp: Warp, L: Matrix, x: Vector) => void;

export function libraryFactor(warp: Warp, A: Matrix): Matrix {
  const L = warp.symmetricMatrix();
  ccf(warp, A, warp.vector(0), warp.vector(1), L);
  return L;
}

/** `ccf` without its shift, mask and test, which the right-looking form here lacks too. */
export function leftLooking(warp: Warp, A: Matrix, L: Matrix = warp.symmetricMatrix()): Matrix {
  const column = warp.vector();
  warp.range(0, warp.lanes, (j) => {
    warp.eachLane((i) => {
      const entry = warp.variable(A.at(i, j));
      warp.range(0, j, (k) => entry.set(real`${entry} - ${L.at(i, k)} * ${L.at(j, k)}`));
      column.set(i, entry.get());
    }, j);
    const inverse = real`1 / sqrt(${column.at(j)})`;
    L.set(j, j, inverse);
    warp.eachLane((i) => L.set(i, j, real`${column.at(i)} * ${inverse}`), real`${j} + 1`);
  });
  return L;
}

/** Each finished column updates all that is right of it at once. It overwrites A. */
export function rightLooking(warp: Warp, A: Matrix): Matrix {
  const L = warp.symmetricMatrix();
  warp.range(0, warp.lanes, (j) => {
    const [inverse, next] = [real`1 / sqrt(${A.at(j, j)})`, real`${j} + 1`];
    L.set(j, j, inverse);
    warp.eachLane((i) => L.set(i, j, real`${A.at(i, j)} * ${inverse}`), next);
    warp.eachLane((i) => {
      const own = L.at(i, j);
      warp.range(next, real`${i} + 1`, (k) => A.set(i, k, real`${A.at(i, k)} - ${own} * ${L.at(k, j)}`));
    }, next);
  });
  return L;
}

export function lowerTriangleOnly(warp: Warp, A: Matrix): Matrix {
  return leftLooking(warp, A, warp.matrix());
}

export const explicitTranspose: BackSubstitution = (warp, L, x) => trtrs(warp, L, x, 'transposed');

/** The lanes read along one row of L, a whole column apart in memory. */
export const implicitTranspose: BackSubstitution = (warp, L, x) =>
  warp.range(0, warp.lanes, (step) => {
    const j = real`${warp.lanes - 1} - ${step}`;
    const solved = real`${x.at(j)} * ${L.at(j, j)}`;
    x.set(j, solved);
    warp.eachLane((i) => x.set(i, real`${x.at(i)} - ${L.at(j, i)} * ${solved}`), 0, j);
  });

/**
 * The paper's 2-D layout, with a thread for each element of the matrix, which the IR cannot express. It takes
 * the place of `generated`, a shader that solves Ax = b from the buffers A, b and x with one warp a workgroup.
 */
export function twoDimensionalShader(generated: string, n: number): string {
  const declarations = generated.split('\n').filter((line) => /^(struct|@group)/.test(line));
  const [matrices, sides, answers] = ['A', 'b', 'x'].map(
    (name) => `bank${generated.match(new RegExp(`let place(\\d+) .*// ${name}$`, 'm'))![1]}`,
  );
  return `${declarations.join('\n')}
const n = ${n};
var<workgroup> L: array<array<f32, n>, n>;
var<workgroup> x: array<f32, n>;
@compute @workgroup_size(n, n)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_id) thread: vec3u) {
  let problem = dispatch.first + i32(group.x);
  let i = i32(thread.x);
  let k = i32(thread.y);
  var entry = bitcast<f32>(${matrices}[(problem * n + i) * n + k]);
  var own = bitcast<f32>(${sides}[problem * n + i]);
  for (var j = 0; j < n; j++) {
    if (i == j && k == j) { L[j][j] = 1 / sqrt(entry); }
    workgroupBarrier();
    if (i > j && k == j) { L[j][i] = entry * L[j][j]; L[i][j] = L[j][i]; }
    workgroupBarrier();
    if (k > j && i >= k) { entry -= L[j][i] * L[j][k]; }
  }
  for (var step = 0; step < 2 * n; step++) {
    let j = select(step, 2 * n - 1 - step, step >= n);
    if (k == 0 && i == j) { own *= L[j][j]; x[j] = own; }
    workgroupBarrier();
    if (k == 0 && select(i > j, (i < j), step >= n)) { own -= L[j][i] * x[j]; }
  }
  if (k == 0) { ${answers}[problem * n + i] = bitcast<u32>(own); }
}`;
}
