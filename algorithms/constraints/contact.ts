/**
 * First contact with an inequality. TRON's model knows nothing of one that has room, so a step may run through it
 * and fail, and a shrinking trust region then takes many more to find it. Here the step is cut where it gets there.
 */
import { type Bool, holds, lanewise, real, type Real } from '../../core/index.js';
import { axpy } from '../linear/blas.js';
import { type Relation, sum } from './problem.js';
import type { Parts, Sample } from './sample.js';
import type { State } from './state.js';

/** Call it after a step has failed. `value` is TRON's at x. Returns whether x moved, as it does if contact was the only fault. */
export function advanceToContact(
  state: State,
  relations: readonly Relation[],
  { trial }: Sample,
  parts: Parts,
  value: Real,
): Bool {
  const step = lanewise`${trial.point} - ${state.x}`;
  const s = step.elements();
  const contacts = state.penalties().flatMap((penalty, i) => {
    if (relations[i] === '==') return [];
    const edge = real`-${state.multipliers[i]} / ${penalty}`;
    const [room, depth] = [real`${edge} - ${parts.excess[i]}`, real`${trial.excess[i]} - ${edge}`];
    // Along the step, c is taken to be the parabola with its value and slope at x and its value at the end.
    const slope = sum(parts.jacobian[i].map((entry, j) => real`${entry} * ${s[j]}`));
    const squaredSlope = real`${slope}^2 + 4 * (${depth} + ${room} - ${slope}) * ${room}`;
    const share = real`2 * ${room} / (${slope} + sqrt(${squaredSlope}))`;
    const isMet = holds`${room} > 0 && ${depth} > 0`;
    return [
      {
        isMet,
        share,
        stiffness: real`${penalty} * ${squaredSlope}`,
        cost: real`${isMet} ? ${penalty} * ${depth}^2 / 2 : 0`,
      },
    ];
  });
  const gain = real`${value} - ${trial.value} + ${sum(contacts.map(({ cost }) => cost))}`;
  // It goes on into the penalty until that balances the gain, so that the next model sees the constraint.
  const length = contacts.reduce<Real>(
    (least, { isMet, share, stiffness }) =>
      real`${isMet} ? min(${least}, ${share} + ${gain} / ${stiffness}) : ${least}`,
    1,
  );
  // Where c is no parabola this may overshoot time and again, and each retreat raises the penalty. Then TRON is left to it.
  const isTrusted = holds`${state.penalty} < ${state.warp.format.epsilon ** -0.5}`;
  const advances = holds`${isTrusted} && ${gain} > 0 && isFinite(${gain}) && ${length} > 0 && ${length} < 1`;
  state.warp.when(advances, () => axpy(length, step, state.x));
  return advances;
}
