/** Functions in the forms that compilers and minifiers rewrite. Each solve should end at (1, 1). */
import { type BackendOptions, createSolver, defineProblem, type Solution } from 'warptron';

function chained(x: number[], [weight]: number[]): number {
  const square = (value: number): number => value * value;
  function valley(a: number, b: number): number {
    return square(b - square(a));
  }
  let sum = 0;
  for (let i = 0; i < x.length - 1; i++) sum += weight * valley(x[i], x[i + 1]) + square(1 - x[i]);
  return sum;
}

function branching([x, y]: number[]): number {
  const distance = Math.hypot(x - 1, y - 1, 1);
  if (distance > 1000) return distance;
  else if (x < -5 && y < -5) return Infinity;
  return Math.log(distance) + distance;
}

const size = { variables: 2, parameters: 1 };
const problems = [
  defineProblem({ ...size, objective: ([x, y], [a]) => a * (y - x * x) ** 2 + (1 - x) ** 2 }),
  defineProblem({ ...size, objective: chained }),
  defineProblem({ ...size, objective: branching }),
  defineProblem({
    ...size,
    constants: { target: [1, 1], penalty: (miss: number) => Math.cosh(miss) },
    objective: (x, _p, { target, penalty }) =>
      x.reduce((sum, entry, i) => sum + penalty(entry - target[i]), 0),
  }),
];

export async function solveAll(options: BackendOptions, count: number): Promise<boolean[]> {
  const solved: boolean[] = [];
  for (const problem of problems) {
    const solver = await createSolver(problem, options);
    const result = await solver.solve({ count, start: [-1.2, 1], parameters: [100] });
    const { x, status }: Solution = result.at(count - 1);
    solved.push(status === 'converged' && x.every((entry) => Math.abs(entry - 1) < 1e-3));
    await solver.dispose();
  }
  return solved;
}
