import { type Operand, Value } from '../trace/value.js';

/** What a value is computed from. Through what a loop carries, this can lead in a circle. */
export function sourcesOf({ origin, args }: Value): readonly Operand[] {
  if (!origin) return args;
  if (origin.kind === 'lookup') return [origin.row, origin.column];
  if (origin.kind === 'counter') return [origin.from, origin.to];
  return [origin.first, origin.next, origin.loop.counter];
}

/** The values that `includes` takes, from the results back, in the order of their making. */
export function upstreamOf(
  results: readonly Operand[],
  includes: (value: Value) => boolean,
  sources: (value: Value) => readonly Operand[] = sourcesOf,
): Value[] {
  const reached = new Set<Value>();
  const reach = (operand: Operand): void => {
    if (operand instanceof Value && !reached.has(operand) && includes(operand)) reached.add(operand);
  };
  results.forEach(reach);
  for (const value of reached) sources(value).forEach(reach);
  return [...reached].sort((a, b) => a.id - b.id);
}
