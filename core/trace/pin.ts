/**
 * A pin keeps a shader compiler, which may reassociate and fuse, from looking through a value. In the IR it is
 * max(x, -∞), which is x for every x, so passes and other backends need not know of it. Shaders spell it apart.
 */
import type { Kernel, StatementOf } from '../ir/program.js';
import { apply } from './apply.js';
import { type Real, Value } from './value.js';

export function pin(x: Real): Real {
  const isPinned = x instanceof Value && x.op === 'max' && x.args[1] === -Infinity;
  return isPinned ? x : apply('max', x, -Infinity);
}

/** If so, the first argument is the value that it pins. */
export function isPin({ op, args }: StatementOf<'apply'>, { values }: Pick<Kernel, 'values'>): boolean {
  return op === 'max' && values[args[1]].constant === -Infinity;
}
