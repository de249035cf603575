/** Ready batches: the paper's hs45 and branch subproblem, and Rosenbrock's function, each for instance k = 0, 1, 2 ... */

export interface WorkloadBatch {
  readonly count: number;
  readonly start: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly parameters?: Float64Array;
}

export interface Workload {
  readonly name: string;
  /** What `defineProblem` takes. */
  readonly definition: {
    readonly variables: number;
    readonly parameters: number;
    readonly objective: string | ((x: number[], p: number[]) => number);
  };
  batch(count: number): WorkloadBatch;
}

/** An even, repeatable scatter over [0, 1). */
export function spread(k: number): number {
  return ((k + 1) * 0.6180339887498949) % 1;
}

function numbers(length: number, entry: (index: number) => number): Float64Array {
  const result = new Float64Array(length);
  for (let index = 0; index < length; index++) result[index] = entry(index);
  return result;
}

function terms(count: number, term: (index: number) => string): string[] {
  return Array.from({ length: count }, (_, index) => term(index));
}

/** Hock and Schittkowski's problem 45 for any n, as in the paper: 120 − ∏ xᵢ with 0 ≤ xᵢ ≤ i. The answer is xᵢ = i. */
export function hs45(n: number): Workload {
  return {
    name: `hs45-${n}`,
    definition: { variables: n, parameters: 0, objective: `120 - ${terms(n, (i) => `x[${i}]`).join(' * ')}` },
    batch: (count) => ({
      count,
      start: numbers(count * n, (index) => ((index % n) + 1) * (0.25 + 0.5 * spread(index))),
      lower: new Float64Array(n),
      upper: numbers(n, (i) => i + 1),
    }),
  };
}

function valley(name: string, n: number, extra: readonly string[]): Workload {
  const chain = terms(n - 1, (i) => `p[0] * (x[${i + 1}] - x[${i}]^2)^2 + (1 - x[${i}])^2`);
  return {
    name: `${name}-${n}`,
    definition: { variables: n, parameters: 1, objective: [...chain, ...extra].join(' + ') || '0' },
    batch: (count) => ({
      count,
      start: numbers(count * n, (index) => 0.75 * spread(index)),
      lower: numbers(n, () => -2),
      upper: numbers(n, (i) => (i % 3 === 2 ? 0.8 : 2)),
      parameters: numbers(count, (k) => 50 + 100 * spread(k)),
    }),
  };
}

/** The chained Rosenbrock function, with every third variable capped at 0.8. Its Hessian is tridiagonal. */
export function rosenbrock(n: number): Workload {
  return valley('rosenbrock', n, []);
}

/** The same plus (∑ xᵢ − n/2)² / 2, which makes the Hessian dense. */
export function coupled(n: number): Workload {
  return valley('coupled', n, [`(${terms(n, (i) => `x[${i}]`).join(' + ')} - ${n / 2})^2 / 2`]);
}

function branchObjective(
  [vi, vj, ti, tj]: number[],
  [g, b, pij, qij, pji, qji, wi, wj, ai, aj]: number[],
): number {
  const [real, imaginary] = [vi * vj * Math.cos(ti - tj), vi * vj * Math.sin(ti - tj)];
  const powers =
    (g * (vi * vi - real) - b * imaginary - pij) ** 2 +
    (-b * (vi * vi - real) - g * imaginary - qij) ** 2 +
    (g * (vj * vj - real) + b * imaginary - pji) ** 2 +
    (-b * (vj * vj - real) + g * imaginary - qji) ** 2;
  const voltages = (vi * vi - wi) ** 2 + (vj * vj - wj) ** 2 + (ti - ai) ** 2 + (tj - aj) ** 2;
  return 5 * powers + 500 * voltages;
}

function branchParameters(k: number): number[] {
  const r = Array.from({ length: 8 }, (_, i) => spread(8 * k + i));
  const [b, p, q] = [-5 - 95 * r[0], 2 * r[2] - 1, r[3] - 0.5];
  return [
    -b * (0.05 + 0.25 * r[1]),
    b,
    p,
    q,
    -0.98 * p,
    -0.9 * q,
    0.8 + 0.5 * r[4],
    0.8 + 0.5 * r[5],
    0.2 * r[6] - 0.1,
    0.2 * r[7] - 0.1,
  ];
}

/** The paper's branch subproblem for a series line, from a flat start: voltages and angles that meet eight targets. */
export function branch(): Workload {
  return {
    name: 'branch',
    definition: { variables: 4, parameters: 10, objective: branchObjective },
    batch(count) {
      const parameters = new Float64Array(10 * count);
      for (let k = 0; k < count; k++) parameters.set(branchParameters(k), 10 * k);
      const turn = 2 * Math.PI;
      return {
        count,
        parameters,
        start: Float64Array.of(1, 1, 0, 0),
        lower: Float64Array.of(0.9, 0.9, -turn, -turn),
        upper: Float64Array.of(1.1, 1.1, turn, turn),
      };
    },
  };
}
