/** A kernel's mutable locals: scalars in registers, unless they are too many for the target, and the rest in arrays. */
import type { LocalId, StatementOf, ValueId } from '../../../core/ir/program.js';
import { walk } from '../../../core/ir/walk.js';
import { kindOf, type Mask, type Registers, type Wide } from './registers.js';
import type { Element, Register } from './target.js';

interface Home {
  readonly variable?: Wide;
  /** Or else an array for each group. */
  readonly arrays: readonly number[];
  /** Under this mask a set needs no blend, because the other slots will never read the local. */
  readonly owner: Mask | 'none';
}

export class LocalStorage {
  private readonly homes: Home[] = [];
  private readonly scalarsInRegisters: boolean;

  constructor(private readonly registers: Registers) {
    let declared = 0;
    walk(registers.kernel.body, ({ kind }) => (declared += +(kind === 'declare')));
    this.scalarsInRegisters = declared <= registers.target.mostVariables;
  }

  declare(local: LocalId, owner: Mask | 'none'): void {
    const { registers } = this;
    const { kernel, target, groups } = registers;
    const { shape, type } = kernel.locals[local];
    if (shape === 'scalar' && this.scalarsInRegisters) {
      const variable = registers.wide(kindOf(type), owner === 'none' ? 'lasting' : 'variable');
      this.homes[local] = { variable, arrays: [], owner };
      return;
    }
    const length = kernel.lanes ** (shape === 'scalar' ? 0 : shape === 'vector' ? 1 : 2);
    this.homes[local] = { arrays: Array.from({ length: groups }, () => target.array(length)), owner };
  }

  get({ local, index }: StatementOf<'get'>, to: Wide): void {
    const { registers } = this;
    const { variable, arrays } = this.homes[local];
    if (variable) registers.copy(to, variable);
    else
      this.elements(arrays, index).forEach((element, group) =>
        registers.target.getElement(to[group], element),
      );
  }

  /** `wider` has further slots that may be set too. */
  set({ local, index, value }: StatementOf<'set'>, mask: Mask, wider: Mask): void {
    const { registers } = this;
    const { variable, arrays, owner } = this.homes[local];
    const blend = mask === owner || wider === owner ? undefined : wider;
    const from = registers.vector(value);
    if (variable) registers.copy(variable, from, blend);
    else
      this.elements(arrays, index).forEach((element, group) =>
        registers.target.setElement(element, from[group], blend?.[group]),
      );
  }

  private elements(arrays: readonly number[], axes: readonly ValueId[]): Element[] {
    const { registers } = this;
    let offset = 0;
    let index: Register | undefined;
    axes.forEach((id, axis) => {
      const stride = registers.kernel.lanes ** (axes.length - 1 - axis);
      const constant = registers.constant(id);
      if (constant !== undefined) {
        offset += constant * stride;
        return;
      }
      let term = registers.integer(id);
      if (stride > 1) term = registers.scalar('mul', term, registers.target.constant('integer', stride));
      index = index === undefined ? term : registers.scalar('add', index, term);
    });
    return arrays.map((array) => ({ array, index, offset }));
  }
}
