/**
 * Writes a random kernel that keeps the rules of the IR. Its numbers are small and whole, so that no precision
 * rounds them: every backend must take the same branches and give the same bits.
 */
import {
  type Bool,
  type BufferShape,
  holds,
  type Int,
  type Matrix,
  real,
  type Real,
  type Value,
  type Variable,
  type Vector,
  type Warp,
} from '../core/index.js';
import type { Choices } from './random.js';

/** Every number lies from 0 up to this. */
export const modulus = 64;
const deepest = 3;
/** How often a statement may run in one instance, to stay within a WebGL driver's cap on loops. */
const mostPasses = 1100;

export interface Tables {
  /** Read anywhere. Each has a row for every instance, or just one. */
  readonly sources: readonly BufferShape[];
  /** Column 0 is a row number. */
  readonly links: BufferShape;
  readonly output: BufferShape;
}

/** What a statement may use where it stands. */
interface Place {
  readonly depth: number;
  readonly passes: number;
  readonly values: readonly Real[];
  /** Counters that may index a vector. */
  readonly indices: readonly Value[];
  readonly variables: readonly Variable[];
  /** Inside `eachLane`: the lane, and the one vector or matrix that it may set. */
  readonly lane?: { readonly index: Value; readonly target: Vector | Matrix };
}

/** Scrambles as it wraps, so that an error in the argument is not lost. */
function wrap(value: Real): Real {
  const mixed = real`${value} + floor(${value} / ${modulus})`;
  return real`${mixed} - ${modulus} * floor(${mixed} / ${modulus})`;
}

export class KernelWriter {
  private readonly vectors: Vector[] = [];
  private readonly matrices: Matrix[] = [];
  private symmetric: Matrix | undefined;

  constructor(
    private readonly warp: Warp,
    private readonly choices: Choices,
    private readonly tables: Tables,
  ) {}

  write(statements: number): void {
    const { warp, choices, vectors, matrices } = this;
    const { sources, output } = this.tables;
    const own = [
      warp.load(output, 0),
      warp.load(output, this.wholeBelow(warp.load(sources[0]), output.width)),
    ];
    const variables = own.map((value) => warp.variable(value));
    const place: Place = { depth: 0, passes: 1, values: own, indices: [], variables };
    vectors.push(warp.loadVector(output), warp.loadVector(choices.among(sources)));
    for (let left = choices.below(3); left > 0; left--) this.addMatrix(left === 2 || choices.below(2) === 0);

    for (let left = statements; left > 0 && !choices.exhausted; left--) this.statement(place);

    // Everything reaches the output, so that none of it is dead code.
    const digest = warp.vector((lane) => {
      const sum = warp.variable(real`${vectors[0].at(lane)} + 3 * ${vectors[1].at(lane)}`);
      for (const matrix of matrices)
        warp.range(0, warp.lanes, (column) =>
          sum.set(real`${sum} + ${matrix.at(lane, column)} * (${column} + 1)`),
        );
      return wrap(sum.get());
    });
    warp.storeVector(output, digest);
    variables.forEach((variable, index) => warp.store(output, warp.lanes + index, variable));
  }

  private addMatrix(symmetric: boolean): void {
    const { warp, vectors } = this;
    const isSymmetric = symmetric && !this.symmetric;
    const matrix = isSymmetric ? (this.symmetric = warp.symmetricMatrix()) : warp.matrix();
    warp.eachLane((i) =>
      warp.range(0, isSymmetric ? real`${i} + 1` : warp.lanes, (j) =>
        matrix.set(i, j, wrap(real`${vectors[0].at(i)} + 5 * ${vectors[1].at(j)}`)),
      ),
    );
    this.matrices.push(matrix);
  }

  private wholeBelow(value: Real, end: number): Int {
    const whole = real`toInt(${value})`;
    return real`${whole} - ${end} * quotient(${whole}, ${end})`;
  }

  private index({ indices }: Place): Int {
    const { choices, warp } = this;
    if (indices.length === 0 || choices.below(4) === 0) return choices.below(warp.lanes);
    const counter = choices.among(indices);
    return choices.below(3) === 2 ? real`${warp.lanes - 1} - ${counter}` : counter;
  }

  private leaf(place: Place): Real {
    const { warp, choices, vectors, matrices, tables } = this;
    const { lane } = place;
    const element = (): Real => {
      const vector = choices.among(vectors);
      return vector.at(vector === lane?.target ? lane.index : this.index(place));
    };
    const entry = (): Real => {
      const readable = matrices.filter((matrix) => matrix !== lane?.target || matrix !== this.symmetric);
      if (readable.length === 0) return element();
      const matrix = choices.among(readable);
      return matrix.at(matrix === lane?.target ? lane.index : this.index(place), this.index(place));
    };
    const load = (): Real => {
      const source = choices.among(tables.sources);
      const row = choices.among([() => warp.instance, () => warp.load(tables.links), () => 0])();
      const column = choices.below(2)
        ? this.wholeBelow(choices.among(place.values), source.width)
        : this.index(place);
      return warp.load(source, column, row);
    };
    const variable = (): Real => choices.among(place.variables).get();
    const known = (): Real => choices.among(place.values);
    return choices.among([variable, known, element, element, entry, load, () => choices.below(modulus)])();
  }

  private number(place: Place, depth = 2): Real {
    if (depth === 0) return this.leaf(place);
    const part = (): Real => this.number(place, depth - 1);
    return this.choices.among<() => Real>([
      () => this.leaf(place),
      () => wrap(real`${part()} + ${part()}`),
      () => wrap(real`${part()} * ${part()} + ${part()}`),
      () => wrap(real`${part()} - ${part()}`),
      () => real`abs(${part()} - ${part()})`,
      () => real`min(${part()}, ${part()})`,
      () => real`max(${part()}, ${part()})`,
      () => real`${this.condition(place)} ? ${part()} : ${part()}`,
      () => real`toReal(${this.wholeBelow(part(), 1 + this.choices.below(modulus))})`,
    ])();
  }

  private condition(place: Place): Bool {
    const leaf = (): Real => this.leaf(place);
    return this.choices.among([
      () => holds`${leaf()} < ${leaf()}`,
      () => holds`${leaf()} >= ${modulus / 2}`,
      () => holds`${this.wholeBelow(leaf(), 3)} == 1`,
      () => holds`${leaf()} <= ${leaf()} && !(${leaf()} < 16)`,
      () => holds`${leaf()} > 48 || ${leaf()} == ${leaf()}`,
    ])();
  }

  private block(outer: Place, passes = 1, changes: Partial<Place> = {}): void {
    let place: Place = { ...outer, depth: outer.depth + 1, passes: outer.passes * passes, ...changes };
    if (this.choices.below(3) === 2) place = { ...place, values: [...place.values, this.number(place)] };
    for (let left = 1 + this.choices.below(3); left > 0; left--) this.statement(place);
  }

  private statement(place: Place): void {
    const simple = [() => this.assign(place), () => this.setElement(place)];
    if (!place.lane)
      simple.push(
        () => this.store(place),
        () => this.reduce(place),
      );
    const nested = place.depth < deepest && !this.choices.exhausted ? this.nested(place) : [];
    this.choices.among([...simple, ...nested])();
  }

  /** The new value depends on the old, so that a statement that runs once too often shows. */
  private assign(place: Place, value: Real = this.number(place)): void {
    const variable = this.choices.among(place.variables);
    variable.set(wrap(real`3 * ${variable} + ${value} + 1`));
  }

  private reduce(place: Place): void {
    const { warp, choices } = this;
    this.assign(
      place,
      warp.reduce(choices.among(['add', 'min', 'max'] as const), choices.among(this.vectors)),
    );
  }

  private setElement(place: Place): void {
    const target = place.lane?.target ?? this.choices.among([...this.vectors, ...this.matrices]);
    const row = place.lane?.index ?? this.index(place);
    const value = this.number(place);
    if ('fill' in target) return target.set(row, wrap(real`${target.at(row)} + ${value} + 1`));
    const free = this.index(place);
    // Of two mirrored elements, the lane of the lower row owns both.
    const column = place.lane && target === this.symmetric ? real`min(${free}, ${row})` : free;
    target.set(row, column, wrap(real`${target.at(row, column)} + ${value} + 1`));
  }

  /** Into the columns that the digest leaves alone. */
  private store(place: Place): void {
    const { warp, tables } = this;
    const first = warp.lanes + 2;
    const column = this.wholeBelow(this.leaf(place), tables.output.width - first);
    warp.store(tables.output, real`${first} + ${column}`, this.number(place));
  }

  private nested(place: Place): (() => void)[] {
    const { warp, choices } = this;
    const arm = (): void => this.block(place);
    const counted = (counter: Value): Real[] => [...place.values, real`toReal(${counter})`];
    const branch = (): void => warp.when(this.condition(place), arm, choices.below(2) ? arm : undefined);
    const loop = (): void =>
      warp.loop(1 + choices.below(4), (exitIf) => {
        if (choices.below(2)) this.block(place, 4);
        exitIf(this.condition(place));
        this.block(place, 4);
      });
    const dataRange = (): void =>
      warp.range(this.wholeBelow(this.leaf(place), 3), this.wholeBelow(this.leaf(place), 5), (counter) =>
        this.block(place, 4, { values: counted(counter) }),
      );
    const bounds = (): [Int, Int] =>
      choices.among<() => [Int, Int]>([
        () => [0, warp.lanes],
        () => [this.index(place), warp.lanes],
        () => [0, real`${this.index(place)} + 1`],
      ])();
    const indexed = (counter: Value): Partial<Place> => ({
      values: counted(counter),
      indices: [...place.indices, counter],
    });
    const laneRange = (): void =>
      warp.range(...bounds(), (counter) => this.block(place, warp.lanes, indexed(counter)));
    const lanes = (): void => {
      const target = choices.among([...this.vectors, ...this.matrices]);
      const values = place.variables.map((variable) => variable.get());
      warp.eachLane(
        (index) => {
          const variables = values.map((value) => warp.variable(value));
          const inside = { ...indexed(index), variables, lane: { index, target } };
          this.block(place, warp.lanes, inside);
          this.setElement({ ...place, ...inside });
        },
        ...bounds(),
      );
    };
    return [
      branch,
      ...(place.passes * 4 <= mostPasses ? [loop, dataRange] : []),
      ...(place.passes * warp.lanes > mostPasses ? [] : place.lane ? [laneRange] : [laneRange, lanes, lanes]),
    ];
  }
}
