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

/** Long enough to stay a loop. */
const passes = 64;
const data = Array.from({ length: passes }, (_, k) => Math.fround(Math.sin(k * k)));
const knots = data.map((_, k) => Math.fround(Math.sinh((k - 31.5) / 8)));

/** What the random objectives with loops may use. */
export const constantsOfObjective = {
  data,
  knots,
  heights: knots.map(Math.atan),
  picks: data.map((_, k) => (k * k) % 2),
};

/** Sums, recurrences, kept trajectories, early ends, and tables that are read where the variables say. */
const loopForms: readonly ((part: () => string) => string)[] = [
  (part) => `data.reduce((sum, d, i) => sum + sin(d * ${part()} + p[picks[i]]), 0) / ${passes}`,
  (part) => `data.reduce((y, d) => y + 0.05 * (sin(${part()} + d) - tanh(y)), ${part()})`,
  (part) => `(() => { const y = [${part()}];
    for (let i = 1; i < 160; i++) y.push(0.9 * y[i - 1] + 0.1 * cos(${part()} + i / 50));
    return data.reduce((sum, d, i) => sum + atan(y[2 * i] * d), 0) / ${passes}; })()`,
  (part) => `(() => { let sum = 0;
    for (const d of data) { if (d > 0.999 + p[0]^2) break; sum += exp(-((d - ${part()})^2)); }
    return sum / ${passes}; })()`,
];

export function randomObjective(choices: Choices, variables: number, withLoops = false): string {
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
  if (withLoops) {
    const loops = [0, 1].map(() => choices.among(loopForms)(() => term(1)));
    return [...bowl, ...loops, `interp(${term(1)}, knots, heights, 'cubic')`].join(' + ');
  }
  return [...bowl, ...Array.from({ length: 1 + choices.below(3) }, () => term(2))].join(' + ');
}
