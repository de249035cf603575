import { Cell, type Run, type Thing } from './things.js';

export class Binding extends Cell {
  constructor(
    value: Thing,
    readonly constant: boolean,
  ) {
    super(value);
  }
}

/** The names of a block or a function. */
export class Scope {
  private bindings: Map<string, Binding> | undefined;
  private captured = false;

  constructor(
    readonly run: Run,
    private readonly parent?: Scope,
  ) {}

  child(): Scope {
    return new Scope(this.run, this);
  }

  declare(name: string, value: Thing, constant = false): void {
    (this.bindings ??= new Map()).set(name, new Binding(value, constant));
  }

  owns(name: string): boolean {
    return this.bindings?.has(name) ?? false;
  }

  find(name: string): Binding | undefined {
    return this.bindings?.get(name) ?? this.parent?.find(name);
  }

  names(): string[] {
    return [...(this.parent?.names() ?? []), ...(this.bindings?.keys() ?? [])];
  }

  /** Notes that a function may keep these names alive. */
  capture(): void {
    if (!this.captured) this.parent?.capture();
    this.captured = true;
  }

  /** Spares branches the merging of variables that nothing can read again. */
  close(): void {
    if (!this.captured) this.bindings?.forEach((binding) => (binding.dead = true));
  }

  /** The scope for the next pass of a `for` loop: a function made in one pass keeps that pass's counter. */
  next(): Scope {
    if (!this.captured) return this;
    const copy = new Scope(this.run, this.parent);
    this.bindings?.forEach(({ value, constant }, name) => copy.declare(name, value, constant));
    return copy;
  }
}
