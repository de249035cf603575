/** Fused multiply-add. It changes the last bits of results, so it is opt-in. */
import type { Block, Kernel, Statement, StatementOf } from '../../../core/ir/program.js';
import { operandsOf, walk } from '../../../core/ir/walk.js';
import { removeDeadCode } from '../../../core/passes/dead-code.js';

/** In the result, which only this folder reads, an `add` or `sub` of three arguments (a, b, c) is c ± a × b. */
export function fuseProducts(kernel: Kernel): Kernel {
  const uses = new Uint32Array(kernel.values.length);
  walk(kernel.body, (statement) => operandsOf(statement).forEach((id) => uses[id]++));

  const fuseBlock = (block: Block): Block => {
    const products = new Map<number, StatementOf<'apply'>>();
    return block.map((statement): Statement => {
      if (statement.kind === 'when')
        return { ...statement, body: fuseBlock(statement.body), otherwise: fuseBlock(statement.otherwise) };
      if ('body' in statement) return { ...statement, body: fuseBlock(statement.body) };
      if (statement.kind !== 'apply' || kernel.values[statement.id].type !== 'real') return statement;
      const { id, op, args } = statement;
      // A product with a second use stays, so the error-free splits of the elementary functions see one rounding of it.
      if (op === 'mul' && uses[id] === 1) products.set(id, statement);
      const [other, product] = op === 'add' && !products.has(args[1]) ? args.toReversed() : args;
      const factors = op === 'add' || op === 'sub' ? products.get(product)?.args : undefined;
      return factors ? { ...statement, args: [...factors, other] } : statement;
    });
  };
  return removeDeadCode({ ...kernel, body: fuseBlock(kernel.body) });
}
