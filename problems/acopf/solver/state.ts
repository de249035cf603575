/** A solve's state as JSON. Rows are tied to the case's rows, so it still fits when loads, limits or statuses change. */
import { InputError } from '../../../core/errors.js';
import { branchBalancing, generatorBalancing } from '../kernels/penalties.js';
import { branch, generator } from '../kernels/tables.js';
import { tie, tieBalancing } from '../kernels/ties.js';
import type { Network } from '../network/network.js';
import type { OpfState } from '../solution.js';
import type { Method, Scales } from './method.js';
import { carried, type Kind, kindsOf } from './start.js';
import type { Contents } from './upload.js';

const VERSION = 1;

const POSITIVE = [
  branch.penalty,
  generator.penalty,
  tie.penalty,
  branchBalancing.factor,
  generatorBalancing.factor,
  tieBalancing.factor,
];

export interface SavedState extends OpfState {
  readonly baseMVA: number;
  readonly scales: Scales;
  /** How many iterations have gone into it since it was last a solution. */
  readonly age: number;
  readonly solved: boolean;
  /** For each element in service: its row in the case and its bus numbers. A state may lack the ties. */
  readonly elements: Readonly<Partial<Record<Kind, readonly string[]>>>;
  readonly buffers: Readonly<Record<string, readonly number[]>>;
}

function elementsOf({ buses, branches, generators, ties }: Network): Record<Kind, string[]> {
  const plants = generators.map(
    ({ table, row, bus }) => `${table === 'gen' ? '' : 'dc'}${row + 1}:${buses[bus].id}`,
  );
  return {
    branches: branches.map(({ row, from, to }) => `${row + 1}:${buses[from].id}:${buses[to].id}`),
    generators: plants,
    ties: ties.map(
      ({ kind, outputs, weights }) => `${kind}:${plants[outputs[1] >> 1]}:${Math.sign(weights[1])}`,
    ),
  };
}

export function saveState(
  network: Network,
  { scales }: Method,
  { age, solved }: Pick<SavedState, 'age' | 'solved'>,
  contents: Contents,
): SavedState {
  // JSON has no -0.
  const buffers = Object.fromEntries(
    Object.entries(contents).map(([name, data]) => [name, Array.from(data, (value) => value + 0)]),
  );
  return {
    version: VERSION,
    baseMVA: network.baseMVA,
    scales,
    age,
    solved,
    elements: elementsOf(network),
    buffers,
  };
}

function refuse(cause: string): never {
  throw new InputError(`The warm start cannot be used: ${cause}.`);
}

const isPositive = (value: unknown): boolean => Number.isFinite(value) && (value as number) > 0;

export function checkState(warmStart: unknown, network: Network): SavedState {
  const state = (warmStart as { state?: Partial<SavedState> } | null)?.state;
  if (typeof state !== 'object' || state === null)
    refuse('it has no state. Pass a solution as solveOpf returned it');
  if (state.version !== VERSION)
    refuse(
      `its state has version ${JSON.stringify(state.version)}, and this warptron reads version ${VERSION}`,
    );
  if (![state.scales?.price, state.scales?.power].every(isPositive)) refuse('its scales are damaged');
  if (!Number.isSafeInteger(state.age) || state.age! < 0 || typeof state.solved !== 'boolean')
    refuse('its record of progress is damaged');
  if (state.baseMVA !== network.baseMVA) refuse(`it is for a grid whose baseMVA is not ${network.baseMVA}`);
  const present = elementsOf(network);
  for (const kind of kindsOf(network)) {
    const names = state.elements?.[kind];
    if (kind === 'ties' && (names === undefined || names?.length === 0)) continue;
    if (!Array.isArray(names)) refuse(`its list of ${kind} is missing`);
    for (const buffer of carried[kind]) {
      const [cells, isValid] = [
        state.buffers?.[buffer.name],
        POSITIVE.includes(buffer) ? isPositive : Number.isFinite,
      ];
      if (!Array.isArray(cells) || cells.length !== names.length * buffer.width || !cells.every(isValid)) {
        refuse(`its ${buffer.name} is damaged`);
      }
    }
  }
  const saved = new Set<unknown>(state.elements!.branches);
  const shared = present.branches.filter((name) => saved.has(name)).length;
  if (2 * shared < Math.max(saved.size, present.branches.length)) {
    refuse(
      `it is for another grid. Only ${shared} of its ${saved.size} branches are among this grid's ${present.branches.length}`,
    );
  }
  return state as SavedState;
}

/** Writes the saved rows over a cold start. Elements that the state lacks stay cold. */
export function restoreState(state: SavedState, network: Network, contents: Contents): void {
  const present = elementsOf(network);
  for (const kind of kindsOf(network)) {
    const savedRows = new Map(state.elements[kind]?.map((name, row) => [name, row]));
    present[kind].forEach((element, row) => {
      const saved = savedRows.get(element);
      if (saved === undefined) return;
      for (const { name, width } of carried[kind]) {
        contents[name].set(state.buffers[name].slice(saved * width, (saved + 1) * width), row * width);
      }
    });
  }
}
