/** Random formulas that are smooth everywhere and bounded below, and so have a minimum in any box. */
import type { Choices } from './random.js';

export const parametersOfObjective = 2;

/** Each stays of modest size, and curves gently, when its arguments do. */
const forms: readonly ((part: () => string) => string)[] = [
  (part) => `(${part()} + ${part()})`,
  (part) => `(${part()} - 0.7 * ${part()})`,
  (part) => `(tanh(${part()}) * ${part()})`,
  (part) => `(${part()} / (2 + ${part()}^2))`,
  (part) => `sin(${part()})`,
  (part) => `cos(2 * ${part()})`,
  (part) => `atan(${part()})`,
  (part) => `exp(-(${part()}^2))`,
  (part) => `log(1 + ${part()}^2)`,
  (part) => `sqrt(1 + ${part()}^2)`,
  (part) => `(1 + ${part()}^2)^0.3`,
];

export function randomObjective(choices: Choices, variables: number): string {
  const term = (depth: number): string => {
    if (depth > 0) return `(${choices.among(forms)(() => term(choices.below(3) === 0 ? 0 : depth - 1))})`;
    return choices.below(4) === 3
      ? `p[${choices.below(parametersOfObjective)}]`
      : `x[${choices.below(variables)}]`;
  };
  const bowl = Array.from(
    { length: variables },
    (_, i) => `${(1 + choices.below(4)) / 8} * (x[${i}] - p[${i % 2}])^2`,
  );
  return [...bowl, ...Array.from({ length: 1 + choices.below(3) }, () => term(2))].join(' + ');
}
