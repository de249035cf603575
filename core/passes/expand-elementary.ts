import { expansions } from '../elementary/index.js';
import { isPrimitive } from '../ir/operations.js';
import type { Kernel, Program, Statement } from '../ir/program.js';
import { walk } from '../ir/walk.js';
import { type Real, Value } from '../trace/value.js';
import { Rewriter } from './rewriter.js';

class Expander extends Rewriter {
  constructor(
    kernel: Kernel,
    private readonly program: Program,
    private readonly pinned: boolean,
  ) {
    super(kernel, program.buffers);
  }

  protected override statement(statement: Statement): void {
    if (statement.kind !== 'apply' || isPrimitive(statement.op)) return super.statement(statement);
    const args = statement.args.map((id) => this.values[id] as Real);
    if (!args.some((arg) => arg instanceof Value)) return super.statement(statement);
    this.values[statement.id] = expansions[statement.op](
      this.program.precision,
      args[0],
      args[1],
      this.pinned,
    );
  }
}

/**
 * Replaces `sin`, `exp` and their kin by polynomials for the program's precision. Every backend starts with this.
 * One whose compiler may reassociate asks for them `pinned`.
 */
export function expandElementary(program: Program, { pinned = false }: { pinned?: boolean } = {}): Program {
  const kernels = program.kernels.map((kernel) => {
    let found = false;
    walk(kernel.body, (statement) => (found ||= statement.kind === 'apply' && !isPrimitive(statement.op)));
    return found ? new Expander(kernel, program, pinned).run() : kernel;
  });
  return { ...program, kernels };
}
