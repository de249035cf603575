/** A network as the contents of the program's constant buffers. */
import type { Sizes } from '../kernels/program.js';
import { attachments, END, higherTerms, lines, nodes, pieces, plants, sizes } from '../kernels/tables.js';
import { tieCount, tiedOutputs, tieEnds, tieLimits, tieRanges } from '../kernels/ties.js';
import { concavity } from '../network/costs.js';
import { clamp, type Generator, type Network } from '../network/network.js';
import { basePenalties, type Method } from './method.js';
import { tick } from '../set-up.js';

/** Buffers by name. */
export type Contents = Readonly<Record<string, Float64Array>>;

/** Stands in for a missing limit. Its square fits an f32. */
const FAR = 1e12;
/** The share of a bus's limits within which a branch keeps its own copy of the voltage. */
const [SAG, SWELL] = [0.5, 1.5];

const finite = (limit: number): number => clamp(limit, -FAR, FAR);

/** The generator step needs a convex problem on each piece. */
export function leastPenalty({ active, reactive }: Generator, { scales }: Method): number {
  return (4 * Math.max(concavity(active.cost), concavity(reactive.cost))) / scales.price;
}

export function describeNetwork(network: Network, method: Method): { sizes: Sizes; contents: Contents } {
  const { buses, branches, generators } = network;
  const costs = packCosts(network, method);
  const counts = {
    buses: buses.length,
    branches: branches.length,
    generators: generators.length,
    ties: network.ties.length,
    pieces: costs[pieces.name].length / pieces.columns.length,
    higherTerms: costs[higherTerms.name].length,
  };
  const contents = {
    [sizes.name]: sizes.pack([counts], (row) => row),
    [lines.name]: packLines(network, method),
    ...packBuses(network, method),
    ...costs,
    ...packTies(network),
  };
  return { sizes: counts, contents };
}

/** The paper bounds the voltages in the branch step. Bounding them once, at the bus, converges faster. */
function packLines({ buses, branches }: Network, method: Method): Float64Array {
  const [sag, swell] = method.fixed ? [1, 1] : [SAG, SWELL];
  return lines.pack(branches, (branch) => {
    tick();
    const { from, to, g, b, charging, tap, shift } = branch;
    const { rhoPower, rhoVoltage } = basePenalties(method, branch);
    // Past half a turn, the same flows come round again.
    const [angleMin, angleMax] = [-Math.PI, Math.PI].map((turn) =>
      clamp(shift + turn, branch.angleMin, branch.angleMax),
    );
    return {
      from,
      to,
      g,
      b,
      charging,
      shift,
      angleMin,
      angleMax,
      rhoPower,
      rhoVoltage,
      ratio: 1 / tap,
      offset: 1 / tap - 1,
      rating: finite(branch.rating),
      fromMin: sag * buses[from].vmin - 1,
      fromMax: finite(swell * buses[from].vmax) - 1,
      toMin: sag * buses[to].vmin - 1,
      toMax: finite(swell * buses[to].vmax) - 1,
    };
  });
}

function packBuses({ buses, branches, generators }: Network, { fixed }: Method): Contents {
  const ends = buses.map((): number[] => []);
  const plantsAt = buses.map((): number[] => []);
  branches.forEach(({ from, to }, row) => {
    ends[from].push(row, 0);
    ends[to].push(row, END.width);
  });
  generators.forEach(({ bus }, row) => plantsAt[bus].push(row, 0));

  const list = new Float64Array(2 * (2 * branches.length + generators.length));
  let used = 0;
  const append = (cells: readonly number[]): number => {
    list.set(cells, 2 * used);
    return (used += cells.length / 2);
  };
  const table = nodes.pack(buses, ({ pd, qd, gs, bs, vmin, vmax }, row) => {
    tick();
    const [firstEnd, firstGenerator, end] = [used, append(ends[row]), append(plantsAt[row])];
    const [wMin, wMax] = fixed && ends[row].length > 0 ? [-FAR, FAR] : [vmin ** 2 - 1, finite(vmax ** 2 - 1)];
    return { pd, qd, gs, bs, wMin, wMax, firstEnd, firstGenerator, end };
  });
  return { [nodes.name]: table, [attachments.name]: list };
}

function packTies({ generators, ties }: Network): Contents {
  if (ties.length === 0) return {};
  const ends = Array.from({ length: 2 * generators.length }, (): { row: number; copy: number }[] => []);
  ties.forEach(({ outputs }, row) => outputs.forEach((output, copy) => ends[output].push({ row, copy })));
  let end = 0;
  return {
    [tieCount.name]: Float64Array.of(ties.length),
    [tiedOutputs.name]: tiedOutputs.pack(ties, ({ outputs: [first, second] }) => ({
      plant0: first >> 1,
      side0: first & 1,
      plant1: second >> 1,
      side1: second & 1,
    })),
    [tieLimits.name]: tieLimits.pack(ties, ({ weights: [weight0, weight1], low, high }) => ({
      weight0,
      weight1,
      low: finite(low),
      high: finite(high),
    })),
    [tieEnds.name]: tieEnds.pack(ends.flat(), (row) => row),
    [tieRanges.name]: tieRanges.pack(generators, (_, plant) => {
      const [firstActive, firstReactive] = [end, end + ends[2 * plant].length];
      end = firstReactive + ends[2 * plant + 1].length;
      return { firstActive, firstReactive, end };
    }),
  };
}

function packCosts({ generators }: Network, method: Method): Contents {
  const terms: number[] = [];
  const allPieces = generators.flatMap(({ active, reactive }) => [...active.cost, ...reactive.cost]);
  const pieceTable = pieces.pack(allPieces, ({ from, to, coefficients }) => {
    const [c0, c1 = 0, c2 = 0, ...higher] = coefficients.map((value) => value / method.scales.price);
    const firstTerm = terms.length;
    for (const term of higher.reverse()) terms.push(term);
    return { from: finite(from), to: finite(to), c0, c1, c2, firstTerm, endTerm: terms.length };
  });
  const { rhoPower } = basePenalties(method);
  let endPiece = 0;
  const plantTable = plants.pack(generators, (generator) => {
    const { bus, active, reactive } = generator;
    const [firstPiece, firstReactivePiece] = [endPiece, endPiece + active.cost.length];
    endPiece = firstReactivePiece + reactive.cost.length;
    return {
      bus,
      firstPiece,
      firstReactivePiece,
      endPiece,
      rhoPower,
      rhoLeast: leastPenalty(generator, method),
    };
  });
  return {
    [plants.name]: plantTable,
    [pieces.name]: pieceTable,
    [higherTerms.name]: Float64Array.from(terms),
  };
}
