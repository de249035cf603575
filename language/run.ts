/** One evaluation of a formula: its scopes and its functions. */
import type { AnyNode, Function as FunctionNode, Node } from 'acorn';
import type { Flow } from './flow.js';
import { Cell, type Fields, Invocable, type Thing } from './things.js';

export interface Constants {
  readonly fields: Fields;
  /** The helper functions by their own names, which are what a minifier leaves in the functions that call them. */
  readonly renamed: ReadonlyMap<string, Cell | undefined>;
}

export interface Run {
  readonly flow: Flow;
  /** The scope around every function. */
  readonly root: Scope;
  readonly constants: Constants;
  /** What literals stand for while one term does the work of many that are like it. */
  readonly literals: Map<Node, Thing>;
  evaluate(node: AnyNode, scope: Scope): Thing;
  closure(node: FunctionNode, scope: Scope): Callable;
}

export class Callable extends Invocable {
  constructor(
    readonly invoke: (args: readonly Thing[], at: Node, run: Run) => Thing,
    statics?: Fields,
  ) {
    super(statics);
  }
}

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
