/** What `solveOpf` takes and gives. Units are MATPOWER's: per unit, degrees, $/MWh, MW and MVAr. */
import type { Backend, BackendInfo, DeviceOptions } from '../../core/backend.js';
import type { Precision } from '../../core/ir/precision.js';

export interface OpfOptions extends DeviceOptions {
  /** `'auto'` (the default), a backend's name, or a backend object. */
  backend?: string | Backend;
  /** The default is the fastest precision of the backend that can reach the tolerance. */
  precision?: Precision;
  /** The largest violation to accept, per unit. The tests of optimality scale with it. Default 1e-3. */
  tolerance?: number;
  maxIterations?: number;
  /** In seconds. */
  timeLimit?: number;
  /** An earlier solution of this grid or of one like it, also after a round trip through JSON. */
  warmStart?: WarmStart;
  /** Either one selects the plain method: fixed penalties, in $/h per unit squared, and no acceleration. */
  rhoPower?: number;
  rhoVoltage?: number;
  /** False leaves ADMM to reach the tolerance alone, with no Newton steps on the host. Default true. */
  newton?: boolean;
  /** Whether DC lines carry power. By default they do where the case file calls `toggle_dcline`. */
  dcLines?: boolean;
  /** Abandons the solve, which rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Ends the solve early but keeps its work: it resolves with the status `'interrupted'`. */
  interrupt?: AbortSignal;
  onProgress?: (progress: OpfProgress) => void;
}

/** Only `state` is read. It is checked, so parsed JSON may be passed as it is. */
export interface WarmStart {
  state: OpfState;
}

export interface OpfProgress {
  iteration: number;
  seconds: number;
  /** In $/h. */
  objective: number;
  /** As the device computes it from voltages and dispatch, per unit. */
  maxViolation: number;
  /** The largest disagreement between a component's copy of a quantity and its bus's, per unit. */
  primalResidual: number;
  /** What the error in the optimality conditions may be worth, as a share of the objective. */
  dualResidual: number;
  /** What the disagreements are worth at their prices, as a share of the objective. */
  gap: number;
}

/** Only `'converged'` is a solution. After a limit or an interrupt, `state` resumes the solve. */
export type OpfStatus =
  'converged' | 'iteration-limit' | 'time-limit' | 'interrupted' | 'infeasible' | 'diverged';

export type ViolationKind =
  | 'active-balance'
  | 'reactive-balance'
  | 'voltage'
  | 'active-output'
  | 'reactive-output'
  | 'flow'
  | 'angle'
  | 'ramp'
  | 'capability'
  | 'power-factor'
  | 'dc-loss';

/** A row of the case. */
export interface Place {
  table: 'bus' | 'gen' | 'branch' | 'dcline';
  /** Counts from 1, as in the file. */
  row: number;
  /** For people, such as `branch 7 (bus 4 to bus 5)`. */
  label: string;
}

export interface Violation extends Place {
  kind: ViolationKind;
  /** Per unit, or radians for an angle. */
  amount: number;
}

export type LimitKind =
  | 'vmin'
  | 'vmax'
  | 'pmin'
  | 'pmax'
  | 'qmin'
  | 'qmax'
  | 'rateA'
  | 'angmin'
  | 'angmax'
  | 'capability'
  | 'qminf'
  | 'qmaxf'
  | 'qmint'
  | 'qmaxt';

export interface BindingLimit extends Place {
  /** The column of the case that holds the limit. `capability` is a sloped limit on Q. */
  kind: LimitKind;
  /** Both in that column's units. */
  value: number;
  limit: number;
  /** The $/h that one more of those units of room would save. */
  multiplier: number;
}

/** Everything that a solve needs to go on from where it ended. Plain JSON; treat all but `version` as opaque. */
export interface OpfState {
  version: number;
  [field: string]: unknown;
}

export interface BusResult {
  id: number;
  vm: number;
  /** The reference bus of each island keeps the file's angle. */
  va: number;
  /** 0 at a bus that is isolated or without supply. */
  price: number;
  /** In $/MVArh. */
  reactivePrice: number;
  /** Each `mu` is MATPOWER's column: the $/h that one more unit of room at that limit would save. Here a unit is 1 per unit. */
  muVmax: number;
  muVmin: number;
}

export interface GeneratorResult {
  bus: number;
  pg: number;
  qg: number;
  /** In $/MWh and $/MVArh. */
  muPmax: number;
  muPmin: number;
  muQmax: number;
  muQmin: number;
}

export interface BranchResult {
  from: number;
  to: number;
  pf: number;
  qf: number;
  pt: number;
  qt: number;
  /** Of the rating at the from end and at the to end, in $/MVAh. */
  muSf: number;
  muSt: number;
  /** In $/h a degree. */
  muAngmin: number;
  muAngmax: number;
}

export interface DcLineResult {
  from: number;
  to: number;
  /** What leaves the from bus, and what reaches the to bus. */
  pf: number;
  pt: number;
  /** What each end gives to its bus. */
  qf: number;
  qt: number;
  /** In $/MWh and $/MVArh. */
  muPmin: number;
  muPmax: number;
  muQminf: number;
  muQmaxf: number;
  muQmint: number;
  muQmaxt: number;
}

export interface OpfSolution {
  status: OpfStatus;
  /** Why the solve ended, with the remedy where there is one. */
  message: string;
  /** In $/h. */
  objective: number;
  /** Recomputed in f64 from the voltages and dispatch below. Per unit, or radians for an angle. */
  maxViolation: number;
  /** ADMM's, in this run. */
  iterations: number;
  /** On the host: to finish, and to carry a warm start over to a changed grid. */
  newtonSteps: number;
  seconds: number;
  backend: BackendInfo;
  /** One entry for each row of the case, in its order. What is out of service has no output and no flow. */
  bus: BusResult[];
  gen: GeneratorResult[];
  branch: BranchResult[];
  /** Only where DC lines are on. */
  dcline?: DcLineResult[];
  /** The worst violation of each kind that has one, largest first. */
  violations: Violation[];
  binding: BindingLimit[];
  /** What the case holds that is not modelled, or was put right. */
  warnings: string[];
  /** The tables among those that may bear on the answer, in a few words each. */
  omitted: string[];
  /** At most a few hundred evenly spaced reports, and always the last. */
  history: OpfProgress[];
  state: OpfState;
}
