/**
 * Type-II Anderson acceleration of the map G that a few ADMM iterations make of the state. With F = G(s) − s,
 * it finds the γ that minimises ‖F − ΔF γ‖ in the ρ-weighted norm, and goes on from G(s) − ΔG γ.
 */
import {
  type BufferShape,
  defineBuffer,
  holds,
  type Int,
  type KernelSource,
  lanewise,
  real,
  type Real,
  type Warp,
} from '../../core/index.js';
import { ccf, trtrs } from '../linear/cholesky.js';
import type { Component } from './component.js';
import { Reduction, sum } from './reduction.js';

/** The penalties change, which voids the history, before a longer one would pay. */
const memory = 4;
/** As a share of the trace of the normal equations. */
const regularisation = 1e-8;
/** Of ‖γ‖₁. A residual that hardly changes gives huge coefficients, which would leap far past where that holds. */
const longestLeap = 100;

const steps = Array.from({ length: memory }, (_, step) => step);
const pairs = steps.flatMap((i) => steps.slice(0, i + 1).map((j) => [i, j] as const));

const coefficients = defineBuffer('andersonCoefficients', memory);

/** A row holds the s that G started from, F and G of the earlier steps, newest first, and how many those are. */
function historyOf({ name, width }: Component): BufferShape {
  return defineBuffer(`${name}History`, (1 + 2 * memory) * width + 1);
}

interface History {
  readonly depth: Real;
  /** The present step comes first. */
  readonly F: readonly (readonly Real[])[];
  readonly G: readonly (readonly Real[])[];
}

function loadHistory(warp: Warp, component: Component, row: Int): History {
  const cells = warp.loadRow(historyOf(component), row);
  const part = (index: number): Real[] => cells.slice(index * component.width, (index + 1) * component.width);
  const s = warp.loadRow(component.state, row);
  return {
    depth: cells.at(-1)!,
    F: [part(0).map((start, at) => real`${s[at]} - ${start}`), ...steps.map((step) => part(1 + step))],
    G: [s, ...steps.map((step) => part(1 + memory + step))],
  };
}

function differences(series: History['F']): Real[][] {
  return steps.map((step) => series[step].map((value, at) => real`${value} - ${series[step + 1][at]}`));
}

export class Anderson {
  readonly kernels: Record<string, KernelSource>;
  /** The kernels that replace the state by its extrapolation. */
  readonly accelerate: readonly string[];
  /** The kernels that forget the history. They run at the start, and after any other change of the state or the map. */
  readonly restart: readonly string[];
  private readonly products = new Reduction(
    'Products',
    [...pairs, ...steps].map(() => 'add'),
  );

  constructor(private readonly components: readonly Component[]) {
    const each = (
      verb: string,
      body: (warp: Warp, component: Component) => void,
    ): Record<string, KernelSource> =>
      Object.fromEntries(
        components.map((component) => [
          `${verb}${component.name}`,
          { body: (warp: Warp) => body(warp, component) },
        ]),
      );
    for (const component of components)
      this.products.over(component, (warp, row) => productsOf(warp, component, row));
    const accelerate = {
      ...this.products.kernels,
      solveAnderson: { lanes: memory, body: (warp: Warp) => solve(warp, this.products.totals(warp)) },
      ...each('extrapolate', extrapolate),
    };
    const restart = each('forget', forget);
    this.kernels = { ...accelerate, ...restart };
    [this.accelerate, this.restart] = [Object.keys(accelerate), Object.keys(restart)];
  }

  allocation(rows: Readonly<Record<string, number>>): Record<string, number> {
    const histories = this.components.map((component) => [historyOf(component).name, rows[component.name]]);
    return { [coefficients.name]: 1, ...this.products.allocation(rows), ...Object.fromEntries(histories) };
  }
}

/** One row's share of ΔFᵀΔF and of ΔFᵀF. Steps that the history lacks give 0. */
function productsOf(warp: Warp, component: Component, row: Int): Real[] {
  const { depth, F } = loadHistory(warp, component, row);
  const rho = warp.loadRow(component.penalty, row);
  const changes = differences(F);
  const product = (step: number, other: readonly Real[]): Real => {
    const value = sum(changes[step].map((change, at) => real`${rho[at]} * ${change} * ${other[at]}`));
    return real`${depth} > ${step} ? ${value} : 0`;
  };
  return [...pairs.map(([i, j]) => product(i, changes[j])), ...steps.map((step) => product(step, F[0]))];
}

function solve(warp: Warp, totals: readonly Real[]): void {
  const [normal, factor] = [warp.symmetricMatrix(), warp.symmetricMatrix()];
  pairs.forEach(([i, j], at) => normal.set(i, j, totals[at]));
  const trace = sum(totals.filter((_, at) => at < pairs.length && pairs[at][0] === pairs[at][1]));
  const shift = real`${Math.max(regularisation, 64 * warp.format.epsilon)} * ${trace}`;
  const definite = ccf(warp, normal, warp.vector(shift), warp.vector(1), factor);
  const gamma = warp.vector(totals.slice(pairs.length));
  trtrs(warp, factor, gamma, 'plain');
  trtrs(warp, factor, gamma, 'transposed');
  const size = warp.reduce('add', lanewise`abs(${gamma})`);
  const usable = holds`${definite} && isFinite(${size})`;
  warp.storeVector(
    coefficients,
    lanewise`${usable} ? ${gamma} * min(1, ${longestLeap} / max(${size}, 1)) : 0`,
  );
}

function extrapolate(warp: Warp, component: Component): void {
  const { depth, F, G } = loadHistory(warp, component, warp.instance);
  const [gamma, changes] = [warp.loadRow(coefficients, 0), differences(G)];
  const next = G[0].map(
    (s, at) => real`${s} - ${sum(steps.map((step) => real`${gamma[step]} * ${changes[step][at]}`))}`,
  );
  warp.storeRow(component.state, next);
  warp.storeRow(
    historyOf(component),
    [next, ...F.slice(0, memory), ...G.slice(0, memory), real`min(${depth} + 1, ${memory})`].flat(),
  );
}

function forget(warp: Warp, component: Component): void {
  const history = historyOf(component);
  warp.storeRow(history, warp.loadRow(component.state));
  warp.store(history, history.width - 1, 0);
}
