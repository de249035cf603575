/** From what was typed to a problem. A formula names its own variables, or writes them as `x[0]`, `x[1]`... */
import { defineProblem } from '../../api/entries/index.js';
import { freeNames, parseSource } from '../../language/index.js';
import { FieldError, type Range, type Texts } from '../protocol.js';
import { blame } from './blame.js';

const mostVariables = 16;
const comment = /\/\/.*|\/\*[^]*?\*\//g;
const subscript = /(?<![\p{ID_Continue}$.])x\s*\[\s*(\d+)?/gu;

/** Each keeps the line breaks before it, so that an error points at its own line. */
function linesOf(constraints: string): string[] {
  const lines = constraints.split('\n').map((line, row) => '\n'.repeat(row) + line);
  return lines.filter((line) => line.replace(comment, '').trim());
}

function freeIn(text: string, field: string): string[] {
  try {
    return freeNames(text, field).flatMap(({ name, builtIn }) => (builtIn ? [] : [name]));
  } catch (error) {
    return blame(field, error);
  }
}

function namesIn({ formula, constraints }: Texts): string[] {
  const inConstraints = linesOf(constraints).flatMap((line) => freeIn(line, 'constraints'));
  const names = [...new Set([...freeIn(formula, 'formula'), ...inConstraints])];
  const subscripts = [...`${formula}\n${constraints}`.replace(comment, ' ').matchAll(subscript)];
  if (!names.includes('x') || subscripts.length === 0)
    return names.sort(new Intl.Collator('en', { numeric: true }).compare);
  // A subscript that is computed does not tell the length, so it stands for two variables at least.
  const last = subscripts.reduce((most, [, index = 1]) => Math.max(most, Number(index)), 0);
  return Array.from({ length: Math.min(last, mostVariables) + 1 }, (_, index) => `x[${index}]`);
}

export function variablesOf(texts: Texts): string[] {
  const names = namesIn(texts);
  if (names.length === 0)
    throw new FieldError(
      'The formula has no variables. Use names such as x and y, as in (x - 1)^2 + y^2.',
      'formula',
    );
  if (names.length > mostVariables)
    throw new FieldError(`The playground takes ${mostVariables} variables at most.`, 'formula');
  return names;
}

export interface Definition {
  readonly variables: number | string[];
  readonly objective: string;
  readonly constraints: string[];
}

export function definitionOf(texts: Texts): Definition {
  const names = variablesOf(texts);
  const variables = names[0] === 'x[0]' ? names.length : names;
  const [objective, constraints] = [texts.formula, linesOf(texts.constraints)];
  for (const [field, part] of Object.entries({ formula: { objective }, constraints: { constraints } })) {
    try {
      defineProblem({ variables, ...part });
    } catch (error) {
      blame(field, error);
    }
  }
  return { variables, objective, constraints };
}

function boundOf(range: Range, side: 'lower' | 'upper', row: number): number {
  const [label, field] = [`${side} bound of ${range.name}`, `${side}-${row}`];
  try {
    const value = parseSource(range[side], { label })({});
    if (typeof value === 'number' && Number.isFinite(value)) return value;
    throw new FieldError(
      `The ${label} must be a finite number, since the starts are spread between the bounds.`,
      field,
    );
  } catch (error) {
    return blame(field, error);
  }
}

export function boxOf(ranges: readonly Range[]): { lower: Float64Array; upper: Float64Array } {
  const lower = Float64Array.from(ranges, (range, row) => boundOf(range, 'lower', row));
  const upper = Float64Array.from(ranges, (range, row) => boundOf(range, 'upper', row));
  ranges.forEach(({ name }, row) => {
    if (lower[row] > upper[row])
      throw new FieldError(
        `The upper bound of ${name}, ${upper[row]}, is below its lower bound, ${lower[row]}.`,
        `upper-${row}`,
      );
    if (!Number.isFinite(upper[row] - lower[row]))
      throw new FieldError(
        `The bounds of ${name} are too far apart to spread starts between them.`,
        `upper-${row}`,
      );
  });
  return { lower, upper };
}
