// The six-hump camel function has six local minima. A single start finds one; multistart finds them all.
import assert from 'node:assert/strict';
import { multistart } from 'warptron';

const camel = ([x, y]) => (4 - 2.1 * x ** 2 + x ** 4 / 3) * x ** 2 + x * y + (4 * y ** 2 - 4) * y ** 2;

const { best, minima } = await multistart(camel, { lower: [-3, -2], upper: [3, 2], starts: 2000, seed: 1 });

for (const { x, value, hits } of minima) {
  const place = x.map((coordinate) => coordinate.toFixed(4).padStart(7)).join(', ');
  console.log(`${value.toFixed(6).padStart(9)} at (${place}), from ${hits} starts`);
}
assert.equal(minima.length, 6);
assert(Math.abs(best.value + 1.031628) < 1e-6);
