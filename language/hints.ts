/** What to write instead, for the habits that formulas bring from papers, spreadsheets and other languages. */

const typeset: Readonly<Record<string, string>> = {
  '−': '-',
  '–': '-',
  '×': '*',
  '⋅': '*',
  '·': '*',
  '∗': '*',
  '÷': '/',
  '²': '^2',
  '³': '^3',
  '√': 'sqrt()',
  '≤': '<=',
  '≥': '>=',
};

/** Words of JavaScript that are likely names for a column or a parameter. */
const reserved = 'case|class|const|default|do|in|new|return|var';

/** Each is matched against the text around a syntax error, with "§" at its place. The first that fits is given. */
const habits: readonly (readonly [RegExp, string])[] = [
  [/§(and|or)\b|\bnot\s+§/i, 'write "&&" for and, "||" for or, and "!" for not.'],
  [/§if\b|^\s*if\s*\([^;{]*,[^;{]*§$/, 'write a choice as "condition ? a : b".'],
  [/\.§[*/^]/, 'write the operator without the point. A formula works on one number at a time.'],
  [
    /§[^=;\n]*[-+*/^][^=;\n]*[^=<>!+*/-]=[^=>]/,
    'an equation is written with "==", and only as a constraint.',
  ],
  [/§\|/, 'write "abs(a)" for |a|.'],
  [/§#|#§/, 'a comment starts with "//".'],
  [
    /^\s*§=|^\s*[\w.]+\s*§~|^\s*§\w+\([\w, ]*\)\s*=[^=]|^\s*lambda\s+§\w[\w, ]*:|^\s*§@\(/,
    'write only the right-hand side.',
  ],
  [
    new RegExp(`§(${reserved})\\s*([-+*/^),]|$)|\\b(${reserved})\\s*§([-+*/^),]|$)`),
    'a word of JavaScript stands as a name. Choose another name.',
  ],
  [/§$/, 'the text ends too soon. Look for an open bracket or a last operator.'],
  [/[\w)\]]\s*§[\w(]/, 'an operator is missing. Write a product with "*", as in "2 * x".'],
];

const reach = 80;

export function syntaxHint(text: string, position: number): string | undefined {
  const character = text[position];
  if (typeset[character]) return `"${character}" is not an operator. Write "${typeset[character]}".`;
  const before = text.slice(Math.max(0, position - reach), position);
  const around = `${before}§${text.slice(position).trimEnd().slice(0, reach)}`;
  return habits.find(([pattern]) => pattern.test(around))?.[1];
}

/** As in `np.exp`. */
export function isLibraryPrefix(name: string): boolean {
  return /^(np|numpy|jnp|math|torch)$/.test(name);
}
