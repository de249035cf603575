/** Collects a function's steps, virtual registers and constants. */
import type { Kind, Life, Register } from '../simd/target.js';
import { type Memory, memory } from './assembler.js';
import { constantBase, type VectorUnit } from './forms.js';
import { type Bank, type Form, type Listing, marker, type Step } from './steps.js';

export const copying = marker('copy');
const declaring = marker('declare');

export class Recorder {
  readonly kinds: Kind[] = [];
  /** The number that a constant stands for. */
  readonly literals: (number | undefined)[] = [];
  /** The constants' bits, as i32. */
  readonly words: number[] = [];
  private readonly steps: Step[] = [];
  private readonly prologue: Step[] = [];
  private readonly banks: Bank[] = [];
  private readonly isFixed: boolean[] = [];
  private readonly constants: (Memory | undefined)[] = [];
  private readonly known = new Map<string, Register>();

  constructor(private readonly unit: VectorUnit) {}

  get listing(): Listing {
    const { prologue, steps, banks, isFixed, constants } = this;
    return { steps: prologue.concat(steps), banks, isFixed, constants };
  }

  isConstantOrValue(register: Register): boolean {
    return this.isFixed[register];
  }

  register(kind: Kind, life: Life): Register {
    const register = this.kinds.push(kind) - 1;
    this.banks.push(kind === 'integer' ? 'general' : kind === 'mask' && this.unit.isWide ? 'mask' : 'vector');
    this.isFixed.push(life === 'value');
    this.literals.push(undefined);
    this.constants.push(undefined);
    if (life === 'variable') this.add(declaring, [register], []);
    if (life === 'lasting')
      this.prologue.push({ form: copying, writes: [register], reads: [this.constant(kind, 0)], detail: 0 });
    return register;
  }

  add(form: Form, writes: readonly Register[], reads: Register[], detail = 0): void {
    this.steps.push({ form, writes, reads, detail });
  }

  /** Adds a step that sets a new value. */
  value(kind: Kind, form: Form, reads: Register[], detail = 0): Register {
    const register = this.register(kind, 'value');
    this.add(form, [register], reads, detail);
    return register;
  }

  constant(kind: Kind, value: number): Register {
    const key = Object.is(value, -0) && kind === 'vector' ? '-0' : `${kind} ${value}`;
    let register = this.known.get(key);
    if (register === undefined) {
      const bits =
        kind === 'vector'
          ? new Int32Array(this.unit.float.Array.of(value).buffer)
          : [kind === 'mask' ? -value : value];
      this.known.set(key, (register = this.pattern(kind, Array.from(bits))));
      this.literals[register] = value;
    }
    return register;
  }

  /** A constant that repeats these i32. */
  pattern(kind: Kind, bits: readonly number[]): Register {
    const { words } = this;
    const { isWide, width } = this.unit;
    const register = this.register(kind, 'value');
    const isVector = this.banks[register] === 'vector';
    // AVX2 cannot spread an operand as it reads it.
    const length = isVector && !isWide ? width / 4 : bits.length;
    while (words.length % length !== 0) words.push(0);
    this.constants[register] = memory(
      constantBase,
      4 * words.length,
      -1,
      isVector && 4 * length < width ? 4 * length : 0,
    );
    for (let word = 0; word < length; word++) words.push(bits[word % bits.length]);
    return register;
  }
}
