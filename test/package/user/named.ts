import { createSolver, defineProblem, minimize, multistart, type Solver } from 'warptron';

/** Never called. It compiles only if names are inferred, and each marked line is refused. */
export async function inferred(): Promise<number[]> {
  const problem = defineProblem({
    variables: ['x', 'y'],
    parameters: ['radius'],
    constants: { gap: 0.1 },
    objective: ([x, y]) => x + 2 * y,
    constraints: ({ x, y }, { radius }, { gap }) => [x * x + y * y <= radius ** 2, x - y >= gap],
  });
  // @ts-expect-error There is no z.
  defineProblem({ variables: ['x'], objective: ({ z }) => z });
  // @ts-expect-error A constraint is a comparison.
  defineProblem({ variables: 1, constraints: (x) => [x[0] - 1] });
  defineProblem({ variables: 2, residuals: (x) => x.map((entry) => entry - 1) });

  const solver = await createSolver(problem);
  const result = await solver.solve({ start: { x: 0, y: 0 }, lower: 0, parameters: [[1], [2]] });
  // @ts-expect-error There is no z.
  await solver.solve({ start: { x: 0, z: 0 }, parameters: { radius: [1, 2] } });
  // @ts-expect-error There is no z.
  console.log(result.at(0).named.z);
  const general: Solver = solver;
  await general.solve({ start: result.x, multipliers: result.multipliers });

  const one = await minimize(({ a, b }, { k }) => a * b * k, {
    start: { a: 1, b: 1 },
    parameters: { k: 2 },
    lower: { a: 0 },
    constraints: ({ a, b }) => [a + b === 1],
  });
  const { best } = await multistart(({ a }) => a, { variables: ['a'], lower: 0, upper: 1 });
  const all = [...result].map(({ named, violation, multipliers }) => named.x + violation + multipliers[0]);
  return [...all, one.named.b, one.multipliers[0], best.named.a];
}
