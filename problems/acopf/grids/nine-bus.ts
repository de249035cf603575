import { BUS_TYPE, COST_MODEL, type Grid } from '../case/grid.js';

/** MW and MVAr by bus. */
const LOADS: Record<number, [number, number]> = { 5: [90, 30], 7: [100, 35], 9: [125, 50] };

/** Each machine feeds the ring through a lossless step-up transformer. The cost is a·P² + b·P + c. */
const MACHINES = [
  { bus: 1, ringBus: 4, x: 0.0576, rating: 250, pmax: 250, cost: [0.11, 5, 150] },
  { bus: 2, ringBus: 8, x: 0.0625, rating: 250, pmax: 300, cost: [0.085, 1.2, 600] },
  { bus: 3, ringBus: 6, x: 0.0586, rating: 300, pmax: 270, cost: [0.1225, 1, 335] },
];

/** The lines from bus 4 to 5, from 5 to 6, and so on round to 4 again. */
const RING = [
  { r: 0.017, x: 0.092, b: 0.158, rating: 250 },
  { r: 0.039, x: 0.17, b: 0.358, rating: 150 },
  { r: 0.0119, x: 0.1008, b: 0.209, rating: 150 },
  { r: 0.0085, x: 0.072, b: 0.149, rating: 250 },
  { r: 0.032, x: 0.161, b: 0.306, rating: 250 },
  { r: 0.01, x: 0.085, b: 0.176, rating: 250 },
];

/** The textbook system of three machines on a ring of six buses. Its optimum is 5,296.69 $/h. */
export function nineBusGrid(): Grid {
  const branch = (from: number, to: number, r: number, x: number, b: number, rating: number): number[] => {
    return [from, to, r, x, b, rating, rating, rating, 0, 0, 1, -360, 360];
  };
  return {
    name: 'case9',
    baseMVA: 100,
    bus: Array.from({ length: 9 }, (_, i) => {
      const type = i === 0 ? BUS_TYPE.reference : i < MACHINES.length ? BUS_TYPE.generator : BUS_TYPE.load;
      return [i + 1, type, ...(LOADS[i + 1] ?? [0, 0]), 0, 0, 1, 1, 0, 345, 1, 1.1, 0.9];
    }),
    gen: MACHINES.map(({ bus, pmax }) => [bus, 0, 0, 300, -300, 1, 100, 1, pmax, 10]),
    branch: [
      ...MACHINES.map(({ bus, ringBus, x, rating }) => branch(bus, ringBus, 0, x, 0, rating)),
      ...RING.map(({ r, x, b, rating }, i) => branch(4 + i, 4 + ((i + 1) % RING.length), r, x, b, rating)),
    ],
    gencost: MACHINES.map(({ cost }) => [COST_MODEL.polynomial, 0, 0, cost.length, ...cost]),
  };
}
