/** `createSolver`. */
import { type BatchOptions, type BatchOutput, BatchRunner } from '../algorithms/batch/runner.js';
import type { BackendInfo } from '../core/backend.js';
import { InputError } from '../core/errors.js';
import { backendOptionKeys, type BackendOptions } from './backends.js';
import { BatchEngine } from './batch-engine.js';
import { checkKeys } from './checks.js';
import { namedRows, type RowShape, type RowsOf } from './named-rows.js';
import { formulasIn, type Problem } from './problem.js';
import { programOf } from './program.js';
import { countProblems, Rows } from './rows.js';
import { type BatchResultOf, resultOf } from './solutions.js';
import { solveOptionKeys, type SolveOptions, withDefaults } from './solve-options.js';
import { solverJob } from './solver-job.js';

export type { BatchResult, Solution } from './solutions.js';

/** Each input is one row for all problems, or a row for each. */
export interface BatchInput<Variable extends string = string, Parameter extends string = string> {
  /** May be left out where the lengths tell. */
  readonly count?: number;
  /** A start outside the box is moved onto it. */
  readonly start: RowsOf<Variable>;
  /** `null` is no bound, as in JSON, which has no infinity. */
  readonly lower?: RowsOf<Variable, number | null>;
  readonly upper?: RowsOf<Variable, number | null>;
  readonly parameters?: RowsOf<Parameter>;
  /** Those of an earlier result, as a warm start. */
  readonly multipliers?: RowsOf<never, number | null>;
}

export interface Solver<
  Variable extends string = string,
  Parameter extends string = string,
  Constrained extends boolean = boolean,
> {
  /** What really runs. */
  readonly backend: BackendInfo;
  solve(
    batch: BatchInput<Variable, Parameter>,
    options?: SolveOptions,
  ): Promise<BatchResultOf<Variable, Constrained>>;
  dispose(): Promise<void>;
}

const batchKeys = ['count', 'start', 'lower', 'upper', 'parameters', 'multipliers'];
/** All the subproblems of a solve with constraints share it. */
const constrainedIterations = 2000;

function isEmpty(given: unknown): boolean {
  if (given === undefined || given === null) return true;
  return (
    typeof given === 'object' && Object.values(given).every((row) => Array.isArray(row) && row.length === 0)
  );
}

/** A system may promise more memory than it has, and end the process once that is used. */
function checkRoom(count: number, numbersEach: number): void {
  const bytes = count * numbersEach * Float64Array.BYTES_PER_ELEMENT;
  if (bytes < 2 ** 30) return;
  const host = globalThis as { process?: { availableMemory?: () => number } };
  if (bytes <= (host.process?.availableMemory?.() ?? Infinity)) return;
  throw new InputError(
    `count is ${count}, and so many results need ${(bytes / 1e9).toFixed(1)} GB, which is more memory than is free. Solve the batch in parts.`,
  );
}

function batchOf(problem: Problem, input: BatchInput): { count: number; rows: Rows[] } {
  checkKeys('a batch', input, batchKeys);
  const { variables, parameters, variableNames, parameterNames } = problem;
  const { statements, maximize } = formulasIn(problem);
  // Spreading an object into a larger one takes Node 20 a microsecond.
  const shape = (absent?: number): RowShape => ({ width: variables, names: variableNames, absent });
  const rows = [
    namedRows('start', input.start, shape()),
    namedRows('lower', input.lower, shape(-Infinity)),
    namedRows('upper', input.upper, shape(Infinity)),
  ];
  if (parameters > 0)
    rows.push(namedRows('parameters', input.parameters, { width: parameters, names: parameterNames }));
  else if (!isEmpty(input.parameters))
    throw new InputError('The batch has parameters, and the problem was defined with none.');
  if (statements.length > 0) {
    const given = namedRows('multipliers', input.multipliers, { width: statements.length, absent: 0 });
    rows.push(
      maximize
        ? new Rows(
            given.name,
            given.slice(0, Infinity).map((entry) => -entry),
            given.width,
          )
        : given,
    );
  } else if (!isEmpty(input.multipliers))
    throw new InputError('The batch has multipliers, and the problem was defined with no constraints.');
  const count = countProblems(input.count, rows);
  checkRoom(count, variables + 3 + 2 * statements.length);
  return { count, rows };
}

function settingsOf(problem: Problem, options: SolveOptions): BatchOptions {
  checkKeys('the options of a solve', options, solveOptionKeys);
  if (formulasIn(problem).statements.length === 0) return withDefaults(options);
  return withDefaults({ ...options, maxIterations: options.maxIterations ?? constrainedIterations });
}

/** Compiles TRON for one problem on one backend. The solver takes any number of batches. */
export async function createSolver<
  Variable extends string = string,
  Parameter extends string = string,
  Constrained extends boolean = boolean,
>(
  problem: Problem<Variable, Parameter, Constrained>,
  options: BackendOptions = {},
): Promise<Solver<Variable, Parameter, Constrained>> {
  formulasIn(problem);
  checkKeys('the options of a solver', options, backendOptionKeys);
  const record = await programOf(problem);
  const engine = await BatchEngine.create(options, (device) =>
    BatchRunner.create(device, problem.variables, () => record(device.precision)),
  );
  return {
    get backend() {
      return engine.info;
    },
    async solve(input, solveOptions = {}) {
      const { count, rows } = batchOf(problem, input as BatchInput);
      const solved = await engine.solve(
        solverJob<BatchOutput>(count, rows, formulasIn(problem).hasFragileConstants),
        settingsOf(problem, solveOptions),
      );
      return resultOf(solved, problem) as BatchResultOf<Variable, Constrained>;
    },
    dispose: () => engine.dispose(),
  };
}
