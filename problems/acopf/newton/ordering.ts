/** The pattern of the factors of a symmetric matrix, in a minimum-degree order. */

export interface Pattern {
  /** Where each node comes in the order. */
  readonly rank: Int32Array;
  /** Column k is `rows` from `starts[k]` to `starts[k + 1]`, as rising ranks. The first is the diagonal. */
  readonly starts: Int32Array;
  readonly rows: Int32Array;
}

export interface Budget {
  readonly entries: number;
  /** Products of two entries in one factorisation. */
  readonly products: number;
}

/** Returns nothing where the factors would exceed the budget. */
export function minimumDegree(
  nodes: number,
  edges: readonly { from: number; to: number }[],
  budget: Budget,
): Pattern | undefined {
  const sets = Array.from({ length: nodes }, () => new Set<number>());
  for (const { from, to } of edges) {
    if (from === to) continue;
    sets[from].add(to);
    sets[to].add(from);
  }
  const neighbours = sets.map((set) => [...set]);
  // A node is queued again whenever its degree changes, and stale entries are passed over.
  const queues: number[][] = [];
  const enqueue = (node: number): number => (queues[neighbours[node].length] ??= []).push(node);
  for (let node = nodes - 1; node >= 0; node--) enqueue(node);

  const rank = new Int32Array(nodes).fill(-1);
  const order: number[] = [];
  const inClique = new Int32Array(nodes).fill(-1);
  let [degree, entries, products] = [0, 0, 0];
  while (order.length < nodes) {
    const node = queues[degree]?.pop();
    if (node === undefined) degree++;
    if (node === undefined || rank[node] >= 0 || neighbours[node].length !== degree) continue;
    rank[node] = order.push(node) - 1;
    entries += degree + 1;
    products += (degree * (degree + 1)) / 2;
    if (entries > budget.entries || products > budget.products) return undefined;

    const clique = neighbours[node];
    inClique[node] = node;
    for (const member of clique) inClique[member] = node;
    for (const member of clique) {
      const list = neighbours[member];
      let kept = 0;
      for (let at = 0; at < list.length; at++) if (inClique[list[at]] !== node) list[kept++] = list[at];
      for (const other of clique) if (other !== member) list[kept++] = other;
      list.length = kept;
      enqueue(member);
    }
    degree = Math.max(degree - 1, 0);
  }

  const [starts, rows] = [new Int32Array(nodes + 1), new Int32Array(entries)];
  order.forEach((node, column) => {
    let end = starts[column];
    rows[end++] = column;
    for (const neighbour of neighbours[node]) rows[end++] = rank[neighbour];
    rows.subarray(starts[column], end).sort();
    starts[column + 1] = end;
  });
  return { rank, starts, rows };
}
