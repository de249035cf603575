import type { Block, Kernel, Statement } from '../ir/program.js';
import { operandsOf } from '../ir/walk.js';

/** A kernel's statements, known by their places in program order. Maps keyed by statement would slow every start. */
class Listing {
  readonly statements: Statement[] = [];
  /** The statement that each one stands in, or -1. */
  readonly parents: number[] = [];
  readonly stores: number[] = [];
  /** By value. Constants have -1. */
  readonly definitions: Int32Array;
  /** By local. */
  readonly writers: number[][];
  /** By the place of their loop. */
  readonly exits = new Map<number, number[]>();

  constructor({ values, locals, body }: Kernel) {
    this.definitions = new Int32Array(values.length).fill(-1);
    this.writers = locals.map(() => []);
    this.list(body, -1);
  }

  private list(block: Block, parent: number): void {
    block.forEach((statement) => {
      const place = this.statements.push(statement) - 1;
      this.parents.push(parent);
      if ('id' in statement) this.definitions[statement.id] = place;
      else if ('local' in statement) this.writers[statement.local].push(place);
      else if (statement.kind === 'store') this.stores.push(place);
      else if (statement.kind === 'loop') this.exits.set(place, []);
      else if (statement.kind === 'exit') this.exits.get(parent)?.push(place);
      if ('body' in statement) this.list(statement.body, place);
      if (statement.kind === 'when') this.list(statement.otherwise, place);
    });
  }
}

function markLive({ statements, parents, stores, definitions, writers, exits }: Listing): Uint8Array {
  const live = new Uint8Array(statements.length);
  const pending: number[] = [];
  const keep = (place: number): void => {
    if (place < 0 || live[place]) return;
    live[place] = 1;
    pending.push(place);
  };
  const keepValue = (id: number): void => keep(definitions[id]);
  stores.forEach(keep);
  for (let place = pending.pop(); place !== undefined; place = pending.pop()) {
    const statement = statements[place];
    keep(parents[place]);
    operandsOf(statement).forEach(keepValue);
    if (statement.kind === 'get' || statement.kind === 'reduce')
      writers[statement.local].splice(0).forEach(keep);
    if (statement.kind === 'loop') exits.get(place)!.forEach(keep);
  }
  return live;
}

/** Keeps only what leads to a store. */
export function removeDeadCode(kernel: Kernel): Kernel {
  const live = markLive(new Listing(kernel));
  let place = 0;
  const prune = (block: Block): Block => {
    const kept: Statement[] = [];
    block.forEach((statement) => {
      const isLive = live[place++];
      if ('body' in statement) statement = { ...statement, body: prune(statement.body) };
      if (statement.kind === 'when') statement = { ...statement, otherwise: prune(statement.otherwise) };
      if (isLive) kept.push(statement);
    });
    return kept;
  };
  return { ...kernel, body: prune(kernel.body) };
}
