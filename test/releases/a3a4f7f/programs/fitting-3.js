import { multistart } from 'warptron';

const { best, minima, failures } = await multistart(
  ([x, y]) => (x * x + y - 11) ** 2 + (x + y * y - 7) ** 2,
  { lower: [-5, -5], upper: [5, 5], starts: 1000, seed: 1 },
);
console.log(best.x, failures);
console.log(minima.map(({ x, value, hits }) => ({ x, value, hits }))); // four minima, lowest first
