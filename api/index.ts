export type { Progress } from '../algorithms/batch/runner.js';
export type { Status } from '../algorithms/tron/status.js';
export type { BackendInfo } from '../core/backend.js';
export { BackendError, FormulaError, InputError, WarptronError } from '../core/errors.js';
export { type BackendListing, type BackendOptions, listBackends } from './backends.js';
export { defineProblem, type Problem, type ProblemDefinition } from './problem.js';
export type { SolveOptions } from './solve-options.js';
export {
  type BatchInput,
  type BatchResult,
  createSolver,
  minimize,
  type MinimizeOptions,
  type Solution,
  type Solver,
} from './solver.js';
export type { FitInput } from './fit-input.js';
export { createFitter, type Fit, type FitOptions, type Fits, type Fitter } from './fitter.js';
export { defineModel, type Model, type ModelDefinition, models } from './model.js';
export { type Minimum, multistart, type MultistartOptions, type MultistartResult } from './multistart.js';
export { type LoadReport, type ShardedBackend, shardedBackend, type ShardedOptions } from './sharded.js';
