/** How large a formula may be. docs/objectives.md states the same figures. */
export const limits = {
  /** Characters of source. */
  length: 2_000_000,
  /** Brackets, blocks or powers inside one another. */
  nesting: 200,
  /** Expressions, statements and calls that are open at once during evaluation. */
  depth: 800,
  /** Passes of one loop that is unrolled. */
  passes: 100_000,
  /** Passes of one loop whose condition is known only at run time. */
  undecidedPasses: 1000,
  /** Elements of any other array. */
  elements: 1_000_000,
  /** Numbers in one array of the constants, and passes of a loop that stays one. */
  table: 2 ** 24,
  /** Operations left for run time. In a long loop that has to be unrolled, elementary functions count as expanded. */
  operations: 250_000,
  /** Expressions, statements and array elements visited during evaluation. */
  steps: 5_000_000,
} as const;

/** With commas between thousands. `toLocaleString` takes tens of milliseconds to start. */
export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** Up to this length an array may be taken apart into its elements, and a loop may carry it. */
export const shortList = 256;
