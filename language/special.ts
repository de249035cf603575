/** The special functions, which strings and functions alike have by name unless a name of the user's hides one. */
import { specialFunctions } from '../core/special/index.js';
import { type Real, Value } from '../core/trace/value.js';
import { asNumber } from './convert.js';
import { interp, interpOnNumbers } from './interpolation.js';
import { Callable } from './run.js';
import { fail } from './source.js';
import { Cell, isNumeric, type Thing } from './things.js';

function callable(name: string, compute: (...args: Real[]) => Real): Callable {
  return new Callable((given, at, { flow }) => {
    // `x.map(erf)` passes an index and an array too.
    if (given.length < compute.length || (given.length > compute.length && given.every(isNumeric))) {
      const wanted = compute.length === 1 ? 'one argument' : 'three arguments, (x, sigma, gamma)';
      fail(at, `${name} takes ${wanted}, and has ${given.length}.`);
    }
    const args = given.slice(0, compute.length).map((arg) => asNumber(flow, arg, at));
    const emitter = args.find((arg) => arg instanceof Value)?.emitter;
    const before = emitter?.size ?? 0;
    const result = compute(...args);
    flow.budget.reserve((emitter?.size ?? 0) - before);
    return result;
  });
}

export const specialCells: ReadonlyMap<string, Cell> = new Map([
  ...Object.entries(specialFunctions).map(
    ([name, compute]) => [name, new Cell(callable(name, compute))] as const,
  ),
  ['interp', new Cell(interp)],
]);

/** For one that comes in through `constants`, whose source is not to be read. */
export const specialOriginals: readonly [unknown, Thing][] = Object.entries({
  ...specialFunctions,
  interp: interpOnNumbers,
}).map(([name, compute]) => [compute, specialCells.get(name)!.value]);
