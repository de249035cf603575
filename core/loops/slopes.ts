/**
 * Which derivatives the loops must carry. A carried value gets a slope for each variable that can reach it, which is
 * itself carried, and so can get slopes in turn. Reach is found by iterating to a fixed point, so zeros stay structural.
 */
import { operations } from '../ir/operations.js';
import { recorderOf } from '../trace/recorder.js';
import { type Carried, type Loop, type Operand, Value } from '../trace/value.js';
import { upstreamOf } from './upstream.js';

/** A value of the formula itself and all its slopes. */
interface Family {
  /** By the variables in sorted order, so that mixed second derivatives are carried once. */
  readonly members: Map<string, Carried>;
  singular: boolean;
}

const lineages = new WeakMap<Carried, { readonly family: Family; readonly by: readonly number[] }>();

export interface NewSlope {
  readonly slope: Carried;
  readonly of: Carried;
  /** The place of the variable. */
  readonly by: number;
}

export class LoopSlopes {
  /** The slopes that have yet to be given a start and a step. */
  readonly added = new Map<Loop, NewSlope[]>();
  private readonly found = new Map<Value['origin'], { variables: Value[]; slopes: Carried[] }>();

  variablesOf({ origin }: Value): readonly Value[] {
    return (origin && this.found.get(origin)?.variables) ?? [];
  }

  /** By each of `variablesOf`, and at the same stage of the loop as the value. */
  slopesOf(value: Value): Value[] {
    const stage = value === (value.origin as Carried).current ? 'current' : 'last';
    return this.found.get(value.origin)!.slopes.map((slope) => slope[stage]);
  }

  add(of: Carried, variables: readonly Value[], reach: bigint, guarded: boolean): void {
    if (this.found.has(of)) return;
    const { loop } = of;
    const { family, by: before } = lineages.get(of) ?? {
      family: { members: new Map(), singular: false },
      by: [],
    };
    lineages.set(of, { family, by: before });
    family.singular ||= reach >> BigInt(variables.length) > 0n;
    const entry = { variables: [] as Value[], slopes: [] as Carried[] };
    this.found.set(of, entry);
    variables.forEach((variable, place) => {
      if (!((reach >> BigInt(place)) & 1n) || variable.scope.depth >= loop.counter.scope.depth) return;
      const by = [...before, 2 * variable.id + Number(guarded)].sort((a, b) => a - b);
      let slope = family.members.get(by.join());
      if (!slope) {
        family.members.set(by.join(), (slope = recorderOf(variable).carry(loop, 'real')));
        lineages.set(slope, { family, by });
        if (!this.added.has(loop)) this.added.set(loop, []);
        this.added.get(loop)!.push({ slope, of, by: place });
      }
      entry.variables.push(variable);
      entry.slopes.push(slope);
    });
  }
}

/** Whether the value's own operation, or a loop's, can turn ordinary numbers into an infinite or NaN value or slope. */
export function maybeSingular({ op, args, origin }: Value): boolean {
  if (origin?.kind === 'carried') return lineages.get(origin)?.family.singular ?? true;
  return (
    op !== undefined && operations[op].singular === true && !(op === 'div' && typeof args[1] === 'number')
  );
}

function smoothSources({ op, args, origin }: Value): readonly Operand[] {
  if (origin?.kind === 'carried') return [origin.first, origin.next];
  return op && operations[op].partials ? args : [];
}

export function slopesThroughLoops(
  results: readonly Operand[],
  variables: readonly Value[],
  guarded: boolean,
): LoopSlopes {
  const slopes = new LoopSlopes();
  if (variables.length === 0 || !recorderOf(variables[0]).hasLoops) return slopes;

  // A bit for each variable, and one more for a singular operation.
  const reach = new Map<Operand, bigint>(variables.map((variable, place) => [variable, 1n << BigInt(place)]));
  const nodes = upstreamOf(results, (value) => value.type === 'real' && !reach.has(value), smoothSources);
  for (const node of nodes)
    reach.set(node, node.op && maybeSingular(node) ? 1n << BigInt(variables.length) : 0n);
  for (let changed = true; changed;) {
    changed = false;
    for (const node of nodes) {
      const before = reach.get(node)!;
      let bits = before;
      for (const source of smoothSources(node)) if (source instanceof Value) bits |= reach.get(source) ?? 0n;
      if (bits === before) continue;
      reach.set(node, bits);
      changed = true;
    }
  }
  for (const node of nodes)
    if (node.origin?.kind === 'carried') slopes.add(node.origin, variables, reach.get(node)!, guarded);
  return slopes;
}
