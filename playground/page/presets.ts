export interface Preset {
  readonly name: string;
  readonly formula: string;
  readonly constraints?: string;
  /** For every variable. */
  readonly lower: string;
  readonly upper: string;
}

export const presets: readonly Preset[] = [
  { name: 'Himmelblau', formula: '(x^2 + y - 11)^2\n  + (x + y^2 - 7)^2', lower: '-5', upper: '5' },
  {
    name: 'Six-hump camel',
    formula: '(4 - 2.1 * x^2 + x^4 / 3) * x^2\n  + x * y + (4 * y^2 - 4) * y^2',
    lower: '-2',
    upper: '2',
  },
  {
    name: 'Rastrigin',
    formula: '20 + x^2 + y^2\n  - 10 * cos(2 * pi * x)\n  - 10 * cos(2 * pi * y)',
    lower: '-3.3',
    upper: '3.3',
  },
  {
    name: 'Fifth roots of one',
    formula:
      'let [re, im] = [1, 0];\nfor (let k = 0; k < 5; k++)\n  [re, im] = [re * x - im * y,\n              re * y + im * x];\n(re - 1)^2 + im^2',
    lower: '-1.5',
    upper: '1.5',
  },
  { name: 'Ripples, in one variable', formula: 'sin(3 * t) + (t / 3)^2', lower: '-2 * pi', upper: '2 * pi' },
  {
    name: 'Double wells, in three',
    formula: '(a^2 - 1)^2 + (b^2 - 1)^2\n  + (c^2 - 1)^2 + a * b * c / 2',
    lower: '-2',
    upper: '2',
  },
  {
    name: 'Himmelblau, with constraints',
    formula: '(x^2 + y - 11)^2\n  + (x + y^2 - 7)^2',
    constraints: 'x^2 + y^2 <= 16\nx + y <= 3',
    lower: '-5',
    upper: '5',
  },
];
