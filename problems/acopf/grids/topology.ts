import type { Random } from './random.js';
import { tick } from '../set-up.js';

export type LinkKind = 'backbone' | 'transformer' | 'regional';

export interface Link {
  kind: LinkKind;
  from: number;
  to: number;
  /** In lattice cells of the link's own voltage level. */
  length: number;
}

export interface Topology {
  /** The buses below this index form the high-voltage backbone. */
  backboneBuses: number;
  /** The columns of the backbone's lattice. */
  backboneWidth: number;
  links: Link[];
}

const BUSES_PER_BACKBONE_BUS = 10;

/**
 * A connected network of two voltage levels on the same square of land. Each is a jittered lattice with
 * links missing, and every backbone bus feeds the regional bus beneath it.
 */
export function randomTopology(buses: number, branches: number, random: Random): Topology {
  const backboneBuses = Math.ceil(buses / BUSES_PER_BACKBONE_BUS);
  const regionalBuses = buses - backboneBuses;
  const backbone = lattice('backbone', 0, backboneBuses, random);
  const regional = lattice('regional', backboneBuses, regionalBuses, random);
  const transformers = Array.from({ length: backboneBuses }, (_, from): Link => {
    const row = Math.floor(((Math.floor(from / backbone.width) + 0.5) / backbone.height) * regional.height);
    const column = Math.floor((((from % backbone.width) + 0.5) / backbone.width) * regional.width);
    const beneath = Math.min(row * regional.width + column, regionalBuses - 1);
    return { kind: 'transformer', from, to: backboneBuses + beneath, length: 1 };
  });

  // The backbone and the shortest feeders go first, so that even a bare tree holds its voltage.
  const outward = feedersFirst(buses, transformers, regional.straight);
  const candidates = [backbone.straight, transformers, outward, regional.diagonal, backbone.diagonal];
  const { tree, spare } = spanningTree(buses, candidates.flat());
  const links = tree.concat(spare.slice(0, branches - tree.length));
  const corridors = links.length;
  while (links.length < branches) links.push(links[random.below(corridors)]);
  return { backboneBuses, backboneWidth: backbone.width, links: byFromBus(buses, links) };
}

interface Lattice {
  width: number;
  height: number;
  straight: Link[];
  diagonal: Link[];
}

function lattice(kind: LinkKind, first: number, count: number, random: Random): Lattice {
  const width = Math.ceil(Math.sqrt(count));
  const x = Float64Array.from({ length: count }, (_, i) => (i % width) + random.between(-0.35, 0.35));
  const y = Float64Array.from(
    { length: count },
    (_, i) => Math.floor(i / width) + random.between(-0.35, 0.35),
  );
  const link = (i: number, j: number): Link => {
    return { kind, from: first + i, to: first + j, length: Math.hypot(x[i] - x[j], y[i] - y[j]) };
  };
  const straight: Link[] = [];
  const diagonal: Link[] = [];
  for (let i = 0; i < count; i++) {
    tick();
    const hasRight = (i % width) + 1 < width && i + 1 < count;
    if (hasRight) straight.push(link(i, i + 1));
    if (i + width < count) straight.push(link(i, i + width));
    if (hasRight && i + width + 1 < count) {
      // Mixing some diagonals in early gives the triangles and uneven degrees of a real grid.
      const list = random.chance(0.3) ? straight : diagonal;
      list.push(random.chance(0.5) ? link(i, i + width + 1) : link(i + 1, i + width));
    }
  }
  const height = Math.ceil(count / width);
  return { width, height, straight: random.shuffle(straight), diagonal: random.shuffle(diagonal) };
}

/** Moves to the front the links by which a breadth-first search from the transformers reaches each bus. */
function feedersFirst(buses: number, transformers: Link[], links: Link[]): Link[] {
  const touching = Array.from({ length: buses }, (): Link[] => []);
  for (const link of links) {
    tick();
    touching[link.from].push(link);
    touching[link.to].push(link);
  }
  const reached = new Set(transformers.map((link) => link.to));
  const feeders = new Set<Link>();
  for (const bus of reached) {
    tick();
    for (const link of touching[bus]) {
      const other = link.from === bus ? link.to : link.from;
      if (reached.has(other)) continue;
      reached.add(other);
      feeders.add(link);
    }
  }
  return [...feeders, ...links.filter((link) => !feeders.has(link))];
}

/** Kruskal's method on links that are already in order of preference. */
function spanningTree(buses: number, candidates: Link[]): { tree: Link[]; spare: Link[] } {
  const parent = Int32Array.from({ length: buses }, (_, i) => i);
  const root = (bus: number): number => {
    while (parent[bus] !== bus) bus = parent[bus] = parent[parent[bus]];
    return bus;
  };
  const tree: Link[] = [];
  const spare: Link[] = [];
  for (const link of candidates) {
    tick();
    const from = root(link.from);
    const to = root(link.to);
    parent[Math.max(from, to)] = Math.min(from, to);
    (from === to ? spare : tree).push(link);
  }
  return { tree, spare };
}

function byFromBus(buses: number, links: Link[]): Link[] {
  const leaving = Array.from({ length: buses }, (): Link[] => []);
  for (const link of links) leaving[link.from].push(link);
  return leaving.flat();
}
