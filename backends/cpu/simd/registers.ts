/**
 * Where a kernel's values live. Each SIMD slot runs its own instance, and a value is `groups` vectors wide.
 * Conditions are masks and integers are whole floats, so one set of instructions serves reals and integers. The
 * exception is an integer that all instances share, such as a loop counter, which is a plain i32.
 */
import type { Block, Kernel, Statement, Type, ValueId } from '../../../core/ir/program.js';
import { blocksOf, operandsOf } from '../../../core/ir/walk.js';
import type { Instruction, Kind, Label, Life, Register, Target } from './target.js';

/** One register for each group. */
export type Wide = readonly Register[];

/** The slots whose instances are really at this point of the kernel. Undefined means all. */
export type Mask = Wide | undefined;

export function kindOf(type: Type): Kind {
  return type === 'bool' ? 'mask' : 'vector';
}

interface Survey {
  /** Whether each value is an integer that all instances share. */
  readonly isShared: boolean[];
  /** For each value, the last statement of its own block that reads it or holds a statement that does. */
  readonly lastReader: Statement[];
}

function survey({ values, body }: Kernel): Survey {
  const isShared = values.map(({ type, constant }) => type === 'int' && constant !== undefined);
  const lastReader = new Array<Statement>(values.length);
  const depths = new Int32Array(values.length).fill(-1);
  const path: Statement[] = [];
  const visit = (block: Block, depth: number): void => {
    for (let place = 0; place < block.length; place++) {
      const statement = (path[depth] = block[place]);
      const { kind } = statement;
      const operands = operandsOf(statement);
      let readsShared = true;
      for (let index = 0; index < operands.length; index++) {
        const id = operands[index];
        readsShared &&= isShared[id];
        if (depths[id] >= 0) lastReader[id] = path[depths[id]];
      }
      if ('id' in statement) {
        const { id } = statement;
        depths[id] = depth;
        lastReader[id] = statement;
        isShared[id] = readsShared && kind !== 'instance' && kind !== 'get' && values[id].type === 'int';
      }
      if ('body' in statement) blocksOf(statement).forEach((inner) => visit(inner, depth + 1));
    }
  };
  visit(body, 0);
  return { isShared, lastReader };
}

export class Registers {
  readonly slots: number;
  readonly isShared: readonly boolean[];
  readonly lastReader: readonly Statement[];
  private readonly homes: Wide[];
  /** 1 for the values whose registers are yet to be released. */
  private readonly isHeld: Uint8Array;
  /** The values that are last read inside each statement that has blocks. */
  private readonly readInside = new Map<Statement, ValueId[]>();
  private readonly temporaries: Register[] = [];

  constructor(
    readonly target: Target,
    readonly kernel: Kernel,
    readonly groups: number,
  ) {
    this.slots = groups * target.slots;
    ({ isShared: this.isShared, lastReader: this.lastReader } = survey(kernel));
    this.homes = new Array<Wide>(kernel.values.length);
    this.isHeld = new Uint8Array(kernel.values.length);
  }

  constant(id: ValueId): number | undefined {
    return this.kernel.values[id].constant;
  }

  wide(kind: Kind, life: Life): Wide {
    const registers = new Array<Register>(this.groups);
    for (let group = 0; group < this.groups; group++) registers[group] = this.target.register(kind, life);
    return registers;
  }

  /** The one register, for every group. */
  alike(register: Register): Wide {
    return new Array<Register>(this.groups).fill(register);
  }

  literal(kind: Kind, value: number): Wide {
    return this.alike(this.target.constant(kind, value));
  }

  release(registers: Wide): void {
    for (let index = 0; index < registers.length; index++) this.target.release(registers[index]);
  }

  /** A value that lasts until the next statement of the kernel ends. */
  temporary(kind: Kind): Wide {
    const registers = kind === 'integer' ? [this.target.register(kind, 'value')] : this.wide(kind, 'value');
    this.temporaries.push(...registers);
    return registers;
  }

  compute(instruction: Instruction, to: Wide, a: Wide, b?: Wide, c?: Wide): Wide {
    for (let group = 0; group < to.length; group++)
      this.target.compute(instruction, to[group], a[group], b?.[group], c?.[group]);
    return to;
  }

  /** A temporary integer. */
  scalar(instruction: Instruction, a: Register, b: Register): Register {
    return this.compute(instruction, this.temporary('integer'), [a], [b])[0];
  }

  copy(to: Wide, from: Wide, mask?: Mask): Wide {
    for (let group = 0; group < to.length; group++) this.target.copy(to[group], from[group], mask?.[group]);
    return to;
  }

  convert(to: Wide, from: Wide): Wide {
    for (let group = 0; group < to.length; group++) this.target.convert(to[group], from[group]);
    return to;
  }

  /** An integer as a temporary vector. */
  spread(integer: Register): Wide {
    const vector = this.target.register('vector', 'value');
    this.temporaries.push(vector);
    this.target.convert(vector, integer);
    return this.alike(vector);
  }

  jump(label: Label, test: 'any' | 'none', mask: Wide): void {
    let union = mask[0];
    for (let group = 1; group < mask.length; group++) {
      const wider = this.target.register('mask', 'value');
      this.temporaries.push(wider);
      this.target.compute('or', wider, union, mask[group]);
      union = wider;
    }
    this.target.jump(label, test, union);
  }

  /** Gives a value its registers until its last reader has been emitted, or for good if it is `lasting`. */
  define(id: ValueId, life: Life): Wide {
    const home = this.isShared[id]
      ? [this.target.register('integer', life)]
      : this.wide(kindOf(this.kernel.values[id].type), life);
    if (life !== 'lasting') {
      const reader = this.lastReader[id];
      this.isHeld[id] = 1;
      if ('body' in reader && !this.readInside.get(reader)?.push(id)) this.readInside.set(reader, [id]);
    }
    return (this.homes[id] = home);
  }

  isDefined(id: ValueId): boolean {
    return this.homes[id] !== undefined || this.constant(id) !== undefined;
  }

  releaseAfter(statement: Statement): void {
    const ids = 'body' in statement ? (this.readInside.get(statement) ?? []) : operandsOf(statement);
    for (let place = 0; place < ids.length; place++) {
      const id = ids[place];
      if (!this.isHeld[id] || this.lastReader[id] !== statement) continue;
      this.isHeld[id] = 0;
      this.release(this.homes[id]);
    }
    while (this.temporaries.length > 0) this.target.release(this.temporaries.pop()!);
  }

  /** A value as vectors or masks. */
  vector(id: ValueId): Wide {
    const { type, constant } = this.kernel.values[id];
    if (constant !== undefined) return (this.homes[id] ??= this.literal(kindOf(type), constant));
    return this.isShared[id] ? this.spread(this.homes[id][0]) : this.homes[id];
  }

  /** A value that all instances share. */
  integer(id: ValueId): Register {
    const constant = this.constant(id);
    return constant === undefined ? this.homes[id][0] : this.target.constant('integer', constant);
  }
}
