/** Which sets of scalar locals can be left out, and which need no blend. */
import type { Block, LocalId, Statement, ValueId } from '../../../core/ir/program.js';
import { operandsOf, walk } from '../../../core/ir/walk.js';

/** The sets that a later one undoes before anything can read them. Unrolling leaves one for each step of a sum. */
export function overwrittenSets(block: Block): Set<Statement> {
  const overwritten = new Set<Statement>();
  const setLater = new Set<LocalId>();
  for (let place = block.length - 1; place >= 0; place--) {
    const statement = block[place];
    if (statement.kind === 'apply') continue;
    if (statement.kind === 'get') setLater.delete(statement.local);
    else if (statement.kind === 'exit' || 'body' in statement) setLater.clear();
    else if (statement.kind !== 'set' || statement.index.length > 0) continue;
    else if (setLater.has(statement.local)) overwritten.add(statement);
    else setLater.add(statement.local);
  }
  return overwritten;
}

/**
 * The sets in a loop's body that give a slot which has left the loop what it already has. They come before every exit,
 * and depend on no local that changes between the top of the body and an exit. A factorisation that is tried again
 * with a larger shift is such a loop.
 */
export function repeatableSets(body: Block): Set<Statement> {
  const isExit = ({ kind }: Statement): boolean => kind === 'exit';
  const setCounts = new Map<LocalId, number>();
  walk(body.slice(0, body.findLastIndex(isExit) + 1), (statement) => {
    if (statement.kind === 'set') setCounts.set(statement.local, (setCounts.get(statement.local) ?? 0) + 1);
  });
  const repeatable = new Set<Statement>();
  const changing = new Set<ValueId>();
  const changes = (id: ValueId): boolean => changing.has(id);
  body.slice(0, Math.max(0, body.findIndex(isExit))).forEach((statement) => {
    if (operandsOf(statement).some(changes) || (statement.kind === 'get' && setCounts.has(statement.local))) {
      if ('id' in statement) changing.add(statement.id);
    } else if (statement.kind === 'set' && setCounts.get(statement.local) === 1) repeatable.add(statement);
  });
  return repeatable;
}
