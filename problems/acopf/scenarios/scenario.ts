/** What `solveScenarios` and `solvePeriods` take and give. Units are MATPOWER's. */
import type { BackendInfo } from '../../../core/backend.js';
import type { OpfOptions, OpfProgress, OpfSolution, OpfStatus } from '../solution.js';

/** How one scenario, or one period, differs from the case. */
export interface Scenario {
  /** Default: its place in the list, from 1. */
  name?: string;
  /** Multiplies every active and reactive load. Default 1. */
  scale?: number;
  /** These change the scaled loads of whole areas. */
  areas?: AreaLoad[];
  /** These replace the loads that follow from the above. */
  loads?: BusLoad[];
  /** These replace the case's limits, as for the power that wind or sun makes available. */
  generators?: GeneratorLimits[];
  /** When a period begins, in seconds from any fixed moment. It sets the length of the periods. */
  time?: number;
  /** Each is a row of the branch table, from 1, or the numbers of the two buses that the branch joins. */
  branchOutages?: (number | [number, number])[];
  /** Rows of the gen table, from 1. */
  generatorOutages?: number[];
}

export interface BusLoad {
  /** The bus's number. */
  bus: number;
  /** In MW. */
  pd?: number;
  /** In MVAr. */
  qd?: number;
}

/** The loads of the area's buses keep their proportions. */
export interface AreaLoad {
  /** Its number in the bus table. */
  area: number;
  /** A further factor. */
  scale?: number;
  /** The total in MW. Without `qd`, the reactive loads change by the same factor. */
  pd?: number;
  /** The total in MVAr. */
  qd?: number;
}

export interface GeneratorLimits {
  /** A row of the gen table, from 1. */
  generator: number;
  /** In MW. Where it is under the case's Pmin, that falls with it. */
  pmax?: number;
  pmin?: number;
}

export type PointResults = Pick<
  OpfSolution,
  | 'objective'
  | 'maxViolation'
  | 'bus'
  | 'gen'
  | 'branch'
  | 'dcline'
  | 'violations'
  | 'binding'
  | 'warnings'
  | 'omitted'
>;

/** `'invalid'` is a scenario that does not fit the grid. */
export type ScenarioStatus = OpfStatus | 'invalid';

/** One that never reached the solver has only a name, a status and a message. */
export interface ScenarioResult extends Partial<
  PointResults & Pick<OpfSolution, 'iterations' | 'newtonSteps' | 'seconds' | 'backend'>
> {
  name: string;
  status: ScenarioStatus;
  message: string;
}

/** `maxIterations`, `timeLimit` and `warmStart` hold for each scenario. */
export interface ScenarioOptions extends Omit<OpfOptions, 'onProgress'> {
  /** Called once for each scenario, as it ends. On a cluster they end in any order. */
  onResult?: (result: ScenarioResult, index: number) => void;
}

export interface PeriodOptions extends Omit<OpfOptions, 'warmStart'> {
  /** The length of a period. By default it is the step of the periods' `time`, or else 60. */
  minutes?: number;
  /** The most that any generator may move between periods, in percent of its capacity. It replaces the case's ramp rates. */
  rampPercent?: number;
}

export interface PeriodResult extends PointResults {
  name: string;
}

export interface BindingRamp {
  /** A row of the gen table, from 1. */
  generator: number;
  /** The index in `periods` of the later period. */
  period: number;
  /** In MW, from the period before. */
  change: number;
  limit: number;
}

export interface PeriodsSolution {
  status: OpfStatus;
  message: string;
  /** In $, over all periods. Each period's `objective` is in $/h. */
  cost: number;
  minutes: number;
  /** Over all periods and ramps, recomputed in f64 from the voltages and dispatch below. Per unit. */
  maxViolation: number;
  iterations: number;
  newtonSteps: number;
  seconds: number;
  backend: BackendInfo;
  /** An excess over a ramp limit is among the violations of the later period. */
  periods: PeriodResult[];
  bindingRamps: BindingRamp[];
  warnings: string[];
  omitted: string[];
  history: OpfProgress[];
}
