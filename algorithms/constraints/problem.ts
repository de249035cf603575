/** A problem with constraints, as the augmented Lagrangian sees it. */
import { real, type Real, type Value } from '../../core/index.js';
import { reduceAsTree } from '../../core/ir/walk.js';
import type { Differentiated } from '../tron/objective.js';

export type Relation = '<=' | '>=' | '==';

export interface Sides {
  readonly left: Real;
  readonly right: Real;
}

export interface ConstrainedProblem {
  readonly objective: Differentiated;
  readonly relations: readonly Relation[];
  /** Records both sides of each constraint at a point, which is always in the box. */
  sides(x: readonly Value[]): readonly Sides[];
}

export function sum(terms: readonly Real[]): Real {
  const present = terms.filter((term) => term !== 0);
  return present.length > 0 ? reduceAsTree(present, (a, b) => real`${a} + ${b}`) : 0;
}

/** A weight of 0 switches off even a term that is infinite, as the slope of a constraint with room may be. */
export function weighed(weight: Real, term: Real): Real {
  return Number.isFinite(term) ? real`${weight} * ${term}` : real`${weight} == 0 ? 0 : ${weight} * ${term}`;
}

/** The largest of these and 0. */
export function largest(terms: readonly Real[]): Real {
  return reduceAsTree([0, ...terms], (a, b) => real`max(${a}, ${b})`);
}
