// A kernel of your own: solves 10,000 positive definite systems A x = b, with a lane for each unknown.
// Name a backend to run the same kernel there: node examples/custom-kernel.js webgpu
import assert from 'node:assert';
import { ccf, defineBuffer, defineProgram, openDevice, real, trtrs } from 'warptron/core';

const [n, count] = [6, 10_000];
const [matrices, sides, answers] = [defineBuffer('A', n * n), defineBuffer('b', n), defineBuffer('x', n)];

// This runs once, and records what each instance will do.
function solve(warp) {
  const [A, L] = [warp.symmetricMatrix(), warp.symmetricMatrix()];
  warp.eachLane((i) => {
    warp.range(0, real`${i} + 1`, (j) => A.set(i, j, warp.load(matrices, real`${i} * ${n} + ${j}`)));
  });
  const x = warp.loadVector(sides);
  ccf(warp, A, warp.vector(0), warp.vector(1), L); // No shift, and every unknown is free.
  trtrs(warp, L, x, 'plain');
  trtrs(warp, L, x, 'transposed');
  warp.storeVector(answers, x);
}

// Each b holds the row sums of its A, so every answer is all ones.
const [A, b] = [new Float64Array(count * n * n), new Float64Array(count * n)];
for (let row = 0; row < count * n; row++) {
  for (let j = 0; j < n; j++) {
    A[row * n + j] = (0.1 + (0.7 * Math.floor(row / n)) / count) ** Math.abs((row % n) - j);
    b[row] += A[row * n + j];
  }
}

const device = await openDevice({ backend: process.argv[2] });
const executable = await device.compile(
  defineProgram(device.precision, { solve: { lanes: n, body: solve } }),
);
const session = await executable.allocate({ A: count, b: count, x: count });
session.write('A', A);
session.write('b', b);
await session.run(['solve']);
const x = await session.read('x');
await device.dispose();

const error = x.reduce((largest, entry) => Math.max(largest, Math.abs(entry - 1)), 0);
console.log(
  `${count} systems on ${executable.info.name} in ${device.precision}: largest error ${error.toExponential(1)}`,
);
assert(error < (device.precision === 'f32' ? 1e-4 : 1e-10));
