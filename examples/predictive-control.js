// Model-predictive control of 1,000 carts at once. Each must stop at a wall, from its own position and speed,
// with limited force and under a speed limit. At every tick each plans ten steps ahead, and takes the first.
import assert from 'node:assert/strict';
import { createSolver, defineProblem } from 'warptron';

const [horizon, tick, drag, speedLimit] = [10, 0.4, 0.1, 1.5];

function advance({ position, speed }, force) {
  const next = speed + tick * (force - drag * speed * Math.abs(speed));
  return { position: position + (tick * (speed + next)) / 2, speed: next };
}

function forecast(forces, [position, speed]) {
  let state = { position, speed };
  return forces.map((force) => (state = advance(state, force)));
}

const problem = defineProblem({
  variables: horizon,
  parameters: ['position', 'speed'],
  constants: { tick, drag, speedLimit, advance, forecast },
  objective: (forces, now) =>
    forecast(forces, now).reduce(
      (cost, { position, speed }, k) => cost + position ** 2 + 0.2 * speed ** 2 + 0.1 * forces[k] ** 2,
      0,
    ),
  constraints: (forces, now) =>
    forecast(forces, now).map(({ position, speed }) => [position <= 0, speed <= speedLimit]),
});

const solver = await createSolver(problem);
let carts = Array.from({ length: 1000 }, (_, k) => ({
  position: -2 - (k % 40) / 10,
  speed: Math.floor(k / 40) / 20,
}));
let warmStart = { start: 0 };
let [fastest, farthest] = [0, -Infinity];
for (let step = 0; step < 20; step++) {
  const plans = await solver.solve({ ...warmStart, lower: -1, upper: 1, parameters: carts });
  assert.deepEqual(plans.failed, []);
  warmStart = { start: plans.x, multipliers: plans.multipliers };
  carts = carts.map((cart, k) => advance(cart, plans.x[k * horizon]));
  fastest = Math.max(fastest, ...carts.map(({ speed }) => speed));
  farthest = Math.max(farthest, ...carts.map(({ position }) => position));
}
await solver.dispose();

const gap = Math.max(...carts.map(({ position }) => -position));
console.log(
  `After 8 s every cart is within ${gap.toFixed(4)} m of the wall. The top speed was ${fastest.toFixed(4)} m/s.`,
);
assert(gap < 0.01 && farthest < 1e-9 && fastest < speedLimit + 1e-9);
