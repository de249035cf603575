/** Random convex problems whose solution, or conflict, is known. Everything is a parameter, so one kernel serves all. */
import { expect } from 'vitest';
import { createSolver, defineProblem } from '../../../api/entries/index.js';
import { Scatter } from '../../../conformance/random.js';

const dot = (a, b) => a.reduce((sum, entry, i) => sum + entry * b[i], 0);
const range = (length, entry) => Array.from({ length }, (_, k) => entry(k));

/** Each side is a · z + bend |z|², in z = x / unit. The equations have no bend, and the `>=` bend down. */
export function family(n, relations) {
  const problem = defineProblem({
    variables: n,
    parameters: 4 * n + 1 + relations.length * (n + 2),
    constants: { n, relations, dot },
    objective: `const [unit, own, shared, slope] = [0, 1, 2, 3].map((k) => p.slice(k * n, k * n + n));
      const z = x.map((entry, j) => entry / unit[j]);
      p[4 * n] * (dot(own, z.map((v) => v^2 / 2 + v^4 / 4)) + dot(shared, z)^2 / 2 + dot(slope, z))`,
    constraints: `const z = x.map((entry, j) => entry / p[j]);
      relations.map((relation, i) => {
        const [bend, right, ...a] = p.slice(4 * n + 1 + i * (n + 2)).slice(0, n + 2);
        const left = dot(a, z) + (relation === '==' ? 0 : bend * dot(z, z));
        return relation === '==' ? left == right : relation === '<=' ? left <= right : left >= right;
      })`,
  });

  /** `decades` spreads the units. With a `gap`, the last constraint, a `>=`, asks for that much more than the rest allow. */
  function draw(seed, { decades = 0, gap = 0 } = {}) {
    const random = new Scatter(seed);
    const factor = () => 10 ** random.between(-decades, decades);
    const [unit, height] = [range(n, factor), factor()];
    const [z, own, shared] = [random.list(n, -2, 2), random.list(n, 0.2, 2), random.list(n, -1, 1)];
    let room = n - relations.filter((relation) => relation === '==').length;
    const binds = (odds) => room > 0 && random.below(odds) === 0 && room-- > 0;
    const rows = relations.map((relation, i) => {
      const sign = relation === '<=' ? 1 : relation === '>=' ? -1 : random.below(2) * 2 - 1;
      const bend = relation === '==' ? 0 : sign * random.below(2) * random.between(0, 0.5);
      const a = random.list(n, -1, 1);
      const isActive = relation === '==' || (!(gap && i === relations.length - 1) && binds(2));
      const right = dot(a, z) + bend * dot(z, z) + (isActive ? 0 : sign * random.between(0.1, 2));
      const slopes = a.map((entry, j) => entry + 2 * bend * z[j]);
      return { a, bend, right, slopes, rate: isActive ? -sign * random.between(0.1, 3) : 0, size: factor() };
    });
    if (gap) {
      // The active constraints, weighted by their multipliers, keep this combination at or below its value at z.
      const a = z.map((_, j) => -rows.reduce((sum, row) => sum + row.rate * row.slopes[j], 0));
      Object.assign(rows.at(-1), { a, bend: 0, right: dot(a, z) + gap });
    }
    const pressing = z.map(() => (binds(5) ? random.between(0.1, 2) : 0));
    const slope = z.map(
      (v, j) =>
        pressing[j] +
        rows.reduce((sum, row) => sum + row.rate * row.slopes[j], 0) -
        own[j] * (v + v ** 3) -
        shared[j] * dot(shared, z),
    );
    const sides = rows.flatMap(({ a, bend, right, size }) =>
      [bend, right, ...a].map((entry) => entry * size),
    );
    return {
      start: unit.map((size) => size * random.below(3) * random.between(-3, 3)),
      lower: z.map((v, j) => (pressing[j] ? v * unit[j] : -Infinity)),
      parameters: [...unit, ...own, ...shared, ...slope, height, ...sides],
      errorOf: ({ x, multipliers }) => ({
        x: Math.max(...x.map((entry, j) => Math.abs(entry / unit[j] - z[j]))),
        multipliers: Math.max(
          ...rows.map(({ rate, size }, i) => Math.abs((multipliers[i] * size) / height - rate)),
        ),
      }),
    };
  }
  return { problem, draws: (count, options) => range(count, (seed) => draw(seed, options)) };
}

export function batchOf(draws) {
  return Object.fromEntries(
    ['start', 'lower', 'parameters'].map((key) => [key, draws.map((draw) => draw[key])]),
  );
}

export function expectPlanted(result, draws, bars) {
  expect(result.failed.map((k) => [k, result.status[k]])).toEqual([]);
  const errors = draws.map((draw, k) => draw.errorOf(result.at(k)));
  const [x, multipliers] = ['x', 'multipliers'].map((key) =>
    errors.map((error) => error[key]).sort((a, b) => b - a),
  );
  expect(x[0]).toBeLessThan(bars.x);
  expect(multipliers[Math.floor((bars.spared ?? 0) * draws.length)]).toBeLessThan(bars.multipliers);
}

const small = family(3, ['==', '<=', '>=']);
const barsOf = {
  f64: { x: 1e-6, multipliers: 1e-4 },
  f32x2: { x: 1e-5, multipliers: 1e-3 },
  // Seven digits do not tell apart the multipliers of constraints that happen to be nearly parallel.
  f32: { x: 1e-2, multipliers: 0.05, spared: 0.1 },
};

/** What every backend must find. Returns the results, for comparisons of bits. */
export async function checkBackend(options, count = 40) {
  const solver = await createSolver(small.problem, options);
  try {
    const draws = small.draws(count);
    const result = await solver.solve(batchOf(draws));
    expectPlanted(result, draws, barsOf[solver.backend.precision]);
    const conflicts = await solver.solve(batchOf(small.draws(count, { gap: 0.5 })));
    expect(new Set(conflicts.status)).toEqual(new Set(['infeasible']));
    return [result, conflicts].map((batch) => batch.toJSON());
  } finally {
    await solver.dispose();
  }
}
