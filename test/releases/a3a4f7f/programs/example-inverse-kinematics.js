// Joint angles that bring a three-link arm to each of 10,000 targets, within the limits of its joints.
import assert from 'node:assert/strict';
import { createSolver, defineProblem } from 'warptron';

const links = [1, 0.8, 0.5];
const lower = [-1.5, 0.2, -1];
const upper = [1.5, 2.4, 1];

// An ordinary function: the solver compiles it, and the checks below call it.
function tipOf(angles, lengths) {
  let [x, y, heading] = [0, 0, 0];
  for (let joint = 0; joint < lengths.length; joint++) {
    heading += angles[joint];
    x += lengths[joint] * Math.cos(heading);
    y += lengths[joint] * Math.sin(heading);
  }
  return [x, y];
}

const problem = defineProblem({
  variables: 3,
  parameters: 2,
  constants: { tipOf, links },
  objective: (angles, [targetX, targetY]) => {
    const [x, y] = tipOf(angles, links);
    return (x - targetX) ** 2 + (y - targetY) ** 2;
  },
});

// Each target is the tip of some allowed pose, so it can be reached. The last is too far away.
const poseOf = (index) =>
  [2, 3, 5].map(
    (prime, joint) => lower[joint] + ((index * prime ** 0.5) % 1) * (upper[joint] - lower[joint]),
  );
const reachable = Array.from({ length: 9_999 }, (_, index) => tipOf(poseOf(index), links));
const targets = [...reachable, [4, 0]];

// A limit can trap the arm short of its target, so try with the wrist bent each way and keep the better pose.
const solver = await createSolver(problem);
const attempts = [];
for (const wrist of [-1, 1]) {
  const start = targets.flatMap(([x, y]) => [Math.atan2(y, x) - 0.7, 1.2, wrist]);
  attempts.push(await solver.solve({ start, lower, upper, parameters: targets.flat() }, { tolerance: 1e-9 }));
}
await solver.dispose();
const best = (index) => attempts[attempts[0].value[index] <= attempts[1].value[index] ? 0 : 1].at(index);

let worstMiss = 0;
reachable.forEach(([targetX, targetY], index) => {
  const angles = best(index).x;
  assert(angles.every((angle, joint) => angle >= lower[joint] && angle <= upper[joint]));
  const [x, y] = tipOf(angles, links);
  worstMiss = Math.max(worstMiss, Math.hypot(x - targetX, y - targetY));
});
console.log(`${reachable.length} targets reached, the worst missed by ${worstMiss.toExponential(1)}`);
assert(worstMiss < 1e-5);

// The arm stretches towards the far target until the elbow meets its limit.
const stretched = best(reachable.length);
console.log(`Out of reach by ${Math.sqrt(stretched.value).toFixed(3)}, with the elbow at ${stretched.x[1]}`);
assert.equal(stretched.x[1], lower[1]);
