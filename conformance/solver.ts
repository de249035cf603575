/** Whole solves, through the public interface alone. */
import { rosenbrock } from '../problems/workloads.js';
import { agrees, tolerances } from './agreement.js';
import {
  type Checks,
  demand,
  demandRejection,
  forEachSize,
  type Plan,
  type Subject,
  unevenCount,
} from './check.js';
import { choiceLists, Choices, forAll, forScatters, Scatter } from './random.js';
import { constantsOfObjective, parametersOfObjective, randomObjective } from './random-objectives.js';
import { batchOf, compareSolves, type Instance, randomInstance, withSolvers } from './solves.js';

function randomInstances(scatter: Scatter, variables: number, parameters: number): Instance[] {
  return Array.from({ length: variables > 8 ? 3 : 7 }, () => randomInstance(scatter, variables, parameters));
}

/** Strictly convex, not quadratic, and with a dense Hessian. */
function checkConvex(subject: Subject, n: number): Promise<void> {
  const x = Array.from({ length: n }, (_, i) => `x[${i}]`);
  const own = x.map((name, i) => `(${name} - p[${i}])^2 + 0.25 * ${name}^4`);
  const objective = `${own.join(' + ')} + (${x.join(' + ')} - 1)^2 / ${n}`;
  return withSolvers(subject, { variables: n, parameters: n, objective }, (solvers) =>
    forScatters(subject.seed, subject.plan.draws, (scatter) =>
      compareSolves(solvers, randomInstances(scatter, n, n), { counts: [unevenCount, 1, 0] }),
    ),
  );
}

async function checkRandomObjective(subject: Subject, choices: Choices, withLoops: boolean): Promise<void> {
  const variables = withLoops ? 1 + choices.below(3) : choices.among(subject.plan.sizes);
  const instances = randomInstances(new Scatter(choices.below(2 ** 20)), variables, parametersOfObjective);
  const objective = randomObjective(choices, variables, withLoops);
  try {
    await withSolvers(
      subject,
      { variables, parameters: parametersOfObjective, objective, constants: constantsOfObjective },
      async (solvers) => {
        const { tested, reference } = solvers;
        const [got, wanted] = await Promise.all(
          [tested, reference].map((solver) => solver.solve(batchOf(instances), { maxIterations: 0 })),
        );
        instances.forEach((_, index) => {
          for (const field of ['value', 'gradientNorm'] as const) {
            const [actual, expected] = [got.at(index)[field], wanted.at(index)[field]];
            demand(
              agrees(actual, expected, tolerances[tested.backend.precision], 1),
              `Problem ${index} starts with the ${field} ${actual}, and on the reference with ${expected}.`,
            );
          }
        });
        await compareSolves(solvers, instances, { nonconvex: true });
      },
    );
  } catch (error) {
    if (error instanceof Error) error.message += ` The objective is ${objective}`;
    throw error;
  }
}

function valleyStarts(seed: number): Instance[] {
  return randomInstances(new Scatter(seed), 2, 0).map((instance) => ({ ...instance, parameters: [100] }));
}

function checkStatuses(subject: Subject): Promise<void> {
  const objective = 'p[0] * x[0]^2 - x[0] + (x[1] - 2)^2 - sqrt(x[1])';
  const sound: Instance = { start: [1, 1], lower: [-Infinity, -4], upper: [Infinity, 4], parameters: [1] };
  const faults: Partial<Instance>[] = [
    { start: [NaN, 1] },
    { start: [Infinity, 1] },
    { lower: [0, 5] },
    { upper: [NaN, 4] },
    { start: [1, -1] },
    { parameters: [NaN] },
    { parameters: [-1] },
    { lower: [3, 3], upper: [3, 3] },
  ];
  return withSolvers(subject, { variables: 2, parameters: 1, objective }, (solvers) =>
    compareSolves(
      solvers,
      faults.flatMap((fault) => [{ ...sound, ...fault }, sound]),
    ),
  );
}

function checkValley(subject: Subject): Promise<void> {
  return withSolvers(subject, rosenbrock(2).definition, async (solvers) => {
    const instances = valleyStarts(subject.seed);
    await compareSolves(solvers, instances, { nonconvex: true, counts: [1031] });
    const far: Instance = { start: [-1.25, 1], lower: [-2, -2], upper: [2, 2], parameters: [100] };
    await compareSolves(solvers, [far], { nonconvex: true, options: { maxIterations: 3 } });
    await Promise.all([5, 5, 9].map((count) => compareSolves(solvers, [far], { counts: [count] })));
  });
}

function checkAbort(subject: Subject): Promise<void> {
  return withSolvers(subject, rosenbrock(2).definition, async (solvers) => {
    const instances = valleyStarts(subject.seed);
    const batch = batchOf(instances, 5000);
    const reason = new Error('Stopped by the check.');
    const controller = new AbortController();
    const solve = (): Promise<unknown> => solvers.tested.solve(batch, { signal: controller.signal });
    // However fast the backend is, some solve is under way when the timer fires.
    const keepSolving = async (): Promise<void> => {
      for (const end = performance.now() + 30_000; performance.now() < end;) await solve();
    };
    setTimeout(() => controller.abort(reason), 20);
    await demandRejection('A solve that is aborted', keepSolving, (error) => error === reason);
    await demandRejection('A solve with an aborted signal', solve, (error) => error === reason);
    await compareSolves(solvers, instances, { nonconvex: true });
  });
}

export function solverChecks(plan: Plan): Checks {
  const random = [false, true].flatMap((withLoops) =>
    Array.from(
      { length: Math.ceil(plan.randomObjectives / (withLoops ? 2 : 1)) },
      (_, index): [string, Checks[string]] => [
        `random objective ${index + 1}${withLoops ? ' with loops and tables' : ''}`,
        (subject) =>
          forAll(subject.seed + index, 1, choiceLists(96), (list) =>
            checkRandomObjective(subject, new Choices(list), withLoops),
          ),
      ],
    ),
  );
  return {
    ...forEachSize(plan, 'a convex problem with infinite bounds and fixed variables', checkConvex),
    ...Object.fromEntries(random),
    "Rosenbrock's valley: a large batch, an iteration limit, and solves at once": checkValley,
    'problems that fail, beside problems that do not': checkStatuses,
    'an aborted solve, and the next one': checkAbort,
  };
}
