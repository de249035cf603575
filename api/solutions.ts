/** The results of a batch of problems. */
import type { BatchOutput } from '../algorithms/batch/runner.js';
import { type Status, statusCodes, statuses, statusMessages } from '../algorithms/tron/status.js';
import type { Solved } from './batch-engine.js';
import { roundingMessage } from './choice/rounding.js';
import type { Formulas } from './definition.js';
import { byName } from './named-rows.js';
import { type Outcomes, withOutcomes } from './outcomes.js';
import { formulasIn, type Problem } from './problem.js';

interface ConstraintFindings<Violation, Multipliers> {
  /** By how much the worst constraint is broken, in its own units. */
  readonly violation: Violation;
  /** For each constraint, how fast the best value rises with its right-hand side. NaN where the problem is infeasible. */
  readonly multipliers: Multipliers;
}

export interface Solution<Variable extends string = string> extends Partial<
  ConstraintFindings<number, number[]>
> {
  readonly x: number[];
  /** `x` by name, where the variables have names. */
  readonly named: Record<Variable, number>;
  /** For residuals, the sum of their squares. */
  readonly value: number;
  /** The max-norm of the projected gradient. With constraints, it is the Lagrangian's. */
  readonly gradientNorm: number;
  readonly iterations: number;
  readonly status: Status;
  /** What the status means and, short of `converged`, what to try. */
  readonly message: string;
  /** With residuals: whether they all vanish, or are only as small as they get near here. */
  readonly root?: boolean;
  /** For an infeasible problem: the indices of the constraints that stay broken, the worst first. */
  readonly conflict?: number[];
}

export type SolutionOf<Variable extends string, Constrained extends boolean> = [Constrained] extends [true]
  ? Solution<Variable> & ConstraintFindings<number, number[]>
  : Solution<Variable>;

export interface BatchResult<One extends Solution<never> = Solution>
  extends Outcomes<One>, Partial<ConstraintFindings<Float64Array, Float64Array>> {
  /** `count` rows end to end, as are `multipliers`. */
  readonly x: Float64Array;
  readonly value: Float64Array;
  readonly iterations: Uint32Array;
  readonly root?: boolean[];
}

export type BatchResultOf<Variable extends string, Constrained extends boolean> = [Constrained] extends [true]
  ? BatchResult<SolutionOf<Variable, true>> & ConstraintFindings<Float64Array, Float64Array>
  : BatchResult<Solution<Variable>>;

/** A constraint takes part in a conflict if its scaled violation is this share of the worst. */
const leastShare = 1e-4;
const mostNamed = 4;

function conflictOf(violations: Float64Array): number[] {
  const worst = Math.max(...violations);
  return [...violations.keys()]
    .filter((index) => violations[index] >= leastShare * worst)
    .sort((a, b) => violations[b] - violations[a]);
}

function nameConflict(conflict: readonly number[], { statements }: Formulas): string {
  const named = conflict
    .slice(0, mostNamed)
    .map((index) => `constraint ${index} (${statements[index].text})`);
  const others = conflict.length > mostNamed ? ` and ${conflict.length - mostNamed} more` : '';
  return `It breaks ${named.join(', ')}${others}.`;
}

function messageOf(status: Status, { maximize, statements }: Formulas, root: boolean | undefined): string {
  const isConstrained = statements.length > 0;
  if (status === 'converged' && root) return 'This is a root: every residual vanishes.';
  if (status === 'converged' && root === false)
    return 'This is a least sum of squares, and not a root. If you seek a root, start elsewhere or widen the bounds.';
  if (status === 'converged' && isConstrained)
    return 'The constraints hold, and no direction that they allow improves the objective.';
  const message = statusMessages[status];
  if (status === 'non-finite' && isConstrained)
    return message.replace('The objective or its', 'The objective, a constraint or a');
  return maximize
    ? message
        .replace('falls without limit, or below', 'rises without limit, or above')
        .replace('lowers', 'raises')
    : message;
}

/** Parts the kernel's findings into violations and multipliers. */
function constraintFindings(
  { findings, statusCodes: codes }: BatchOutput,
  { statements, maximize }: Formulas,
): ConstraintFindings<Float64Array, Float64Array> {
  const [count, width] = [codes.length, statements.length];
  const [violation, multipliers] = [new Float64Array(count), new Float64Array(count * width)];
  const sign = maximize ? -1 : 1;
  for (let index = 0; findings && index < count; index++) {
    const code = codes[index];
    const hasPoint = code !== statusCodes['invalid-input'] && code !== statusCodes['non-finite'];
    const factor = hasPoint && code !== statusCodes.infeasible ? sign : NaN;
    const row = index * (width + 1);
    violation[index] = hasPoint ? findings[row] : NaN;
    // Adding 0 turns -0 into 0.
    for (let k = 0; k < width; k++) multipliers[index * width + k] = factor * findings[row + 1 + k] + 0;
  }
  return { violation, multipliers };
}

export function resultOf({ output, spoiled }: Solved<BatchOutput>, problem: Problem): BatchResult {
  const formulas = formulasIn(problem);
  const { x, gradientNorm, iterations } = output;
  const value = formulas.maximize ? output.value.map((least) => 0 - least) : output.value;
  const statusOf = (index: number): Status => statuses[output.statusCodes[index]] as Status;
  const found = formulas.constraints && constraintFindings(output, formulas);
  const root =
    output.root && Array.from(output.root, (flag, index) => flag > 0 && statusOf(index) === 'converged');
  const width = formulas.statements.length;
  const rowOf = (rows: Float64Array, length: number, index: number): Float64Array =>
    rows.subarray(index * length, (index + 1) * length);

  const at = (index: number): Solution => {
    const status = statusOf(index);
    const point = Array.from(rowOf(x, problem.variables, index));
    const message = spoiled.has(index) ? roundingMessage : messageOf(status, formulas, root?.[index]);
    const conflict =
      status === 'infeasible' ? conflictOf(rowOf(output.findings!, width + 1, index).subarray(1)) : undefined;
    return {
      x: point,
      ...(problem.variableNames && { named: byName(problem.variableNames, point) }),
      value: value[index],
      gradientNorm: gradientNorm[index],
      iterations: iterations[index],
      status,
      message: conflict ? `${message} ${nameConflict(conflict, formulas)}` : message,
      ...(root && { root: root[index] }),
      ...(found && {
        violation: found.violation[index],
        multipliers: Array.from(rowOf(found.multipliers, width, index)),
      }),
      ...(conflict && { conflict }),
    } as Solution;
  };
  return withOutcomes({ x, value, iterations, ...found, ...(root && { root }) }, value.length, statusOf, at);
}
