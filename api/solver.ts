/** `createSolver`. */
import { type BatchOutput, BatchRunner } from '../algorithms/batch/runner.js';
import { type Status, statuses, statusMessages } from '../algorithms/tron/status.js';
import type { BackendInfo } from '../core/backend.js';
import { InputError } from '../core/errors.js';
import { backendOptionKeys, type BackendOptions } from './backends.js';
import { BatchEngine, type Solved } from './batch-engine.js';
import { checkKeys, checkWhole } from './checks.js';
import { roundingMessage } from './choice/rounding.js';
import { checkProblem, type Problem, programOf } from './problem.js';
import { type Bounds, countProblems, type Numbers, Rows } from './rows.js';
import { solveOptionKeys, type SolveOptions, withDefaults } from './solve-options.js';
import { solverJob } from './solver-job.js';

/** Each input is one row for all problems, or `count` rows end to end. */
export interface BatchInput {
  /** May be left out where the lengths tell. */
  readonly count?: number;
  /** A start outside the box is moved onto it. */
  readonly start: Numbers;
  readonly lower?: Bounds;
  readonly upper?: Bounds;
  readonly parameters?: Numbers;
}

export interface Solution {
  readonly x: number[];
  readonly value: number;
  /** The max-norm of the projected gradient. */
  readonly gradientNorm: number;
  readonly iterations: number;
  readonly status: Status;
  /** What the status means and, short of `converged`, what to try. */
  readonly message: string;
}

export interface BatchResult {
  readonly count: number;
  /** `count` rows end to end. */
  readonly x: Float64Array;
  readonly value: Float64Array;
  readonly iterations: Uint32Array;
  at(index: number): Solution;
}

export interface Solver {
  /** What really runs. */
  readonly backend: BackendInfo;
  solve(batch: BatchInput, options?: SolveOptions): Promise<BatchResult>;
  dispose(): Promise<void>;
}

const batchKeys = ['count', 'start', 'lower', 'upper', 'parameters'];

function rowsOf({ variables, parameters }: Problem, input: BatchInput): Rows[] {
  checkKeys('a batch', input, batchKeys);
  const rows = [
    new Rows('start', input.start, variables),
    new Rows('lower', input.lower, variables, -Infinity),
    new Rows('upper', input.upper, variables, Infinity),
  ];
  if (parameters > 0) rows.push(new Rows('parameters', input.parameters, parameters));
  else if (input.parameters?.length)
    throw new InputError('The batch has parameters, and the problem was defined with none.');
  return rows;
}

function resultOf({ output, spoiled }: Solved<BatchOutput>, variables: number): BatchResult {
  const { x, value, gradientNorm, iterations, statusCodes } = output;
  const count = value.length;
  const at = (index: number): Solution => {
    checkWhole('The index of a result', index, 0, count - 1);
    const status = statuses[statusCodes[index]] as Status;
    return {
      x: Array.from(x.subarray(index * variables, (index + 1) * variables)),
      value: value[index],
      gradientNorm: gradientNorm[index],
      iterations: iterations[index],
      status,
      message: spoiled.has(index) ? roundingMessage : statusMessages[status],
    };
  };
  return { count, x, value, iterations, at };
}

/** Compiles TRON for one problem on one backend. The solver takes any number of batches. */
export async function createSolver(problem: Problem, options: BackendOptions = {}): Promise<Solver> {
  checkProblem(problem);
  checkKeys('the options of a solver', options, backendOptionKeys);
  const engine = await BatchEngine.create(options, (device) =>
    BatchRunner.create(device, problem.variables, () => programOf(problem, device.precision)),
  );
  return {
    get backend() {
      return engine.info;
    },
    async solve(input, solveOptions = {}) {
      checkKeys('the options of a solve', solveOptions, solveOptionKeys);
      const [rows, settings] = [rowsOf(problem, input), withDefaults(solveOptions)];
      const job = solverJob<BatchOutput>(countProblems(input.count, rows), rows);
      return resultOf(await engine.solve(job, settings), problem.variables);
    },
    dispose: () => engine.dispose(),
  };
}
