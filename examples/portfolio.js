// The efficient frontier: the portfolio of least variance for each of 10,000 targets of return.
import assert from 'node:assert/strict';
import { createSolver, defineProblem } from 'warptron';

// Made-up yearly figures.
const assets = ['bills', 'bonds', 'credit', 'property', 'gold', 'stocks', 'smallCaps', 'emerging'];
const returns = [0.02, 0.035, 0.048, 0.062, 0.04, 0.075, 0.088, 0.095];
const volatilities = [0.01, 0.06, 0.08, 0.15, 0.16, 0.16, 0.21, 0.24];
const marketShares = [0, -0.1, 0.5, 0.65, 0.05, 0.95, 0.85, 0.75];
const covariance = volatilities.map((a, i) =>
  volatilities.map((b, j) => a * b * (i === j ? 1 : marketShares[i] * marketShares[j])),
);
const dot = (a, b) => a.reduce((sum, entry, i) => sum + entry * b[i], 0);

const problem = defineProblem({
  variables: assets,
  parameters: ['target'],
  constants: { returns, covariance, dot },
  objective: (weights) =>
    dot(
      weights,
      covariance.map((row) => dot(row, weights)),
    ),
  constraints: (weights, { target }) => [
    dot(returns, weights) >= target,
    weights.reduce((sum, weight) => sum + weight) === 1,
  ],
});

const count = 10_000;
const targets = Array.from({ length: count }, (_, k) => 0.025 + (0.065 * k) / (count - 1));
const solver = await createSolver(problem);
const frontier = await solver.solve({ start: 1 / assets.length, lower: 0, parameters: { target: targets } });

const percent = (share) => `${(100 * share).toFixed(1)}%`;
for (const k of [0, 2500, 5000, 7500, 9999]) {
  const { named, value } = frontier.at(k);
  const held = assets.filter((name) => named[name] > 0.005).map((name) => `${name} ${percent(named[name])}`);
  console.log(`return ${percent(targets[k])}, risk ${percent(Math.sqrt(value))}: ${held.join(', ')}`);
}
assert.deepEqual(frontier.failed, []);

// A multiplier is the slope of the frontier: the variance that one more unit of return costs.
const slope = (frontier.value[5001] - frontier.value[4999]) / (targets[5001] - targets[4999]);
assert(Math.abs(frontier.at(5000).multipliers[0] / slope - 1) < 1e-4);

// No asset returns 12%.
const greedy = (await solver.solve({ start: 1 / assets.length, lower: 0, parameters: { target: 0.12 } })).at(
  0,
);
console.log(`For 12%: ${greedy.status}. ${greedy.message}`);
assert.equal(greedy.status, 'infeasible');
await solver.dispose();
