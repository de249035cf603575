/** Matching the name that a user typed to the title of a column. */

/** Without stray spaces, including the invisible ones that come with pasted text. */
export function tidy(cell: string): string {
  if (/^[!#-~]*$/.test(cell)) return cell;
  return cell
    .replace(/[\u200b\u2060\ufeff]/g, '')
    .trim()
    .normalize();
}

function loose(name: string): string {
  if (/^[a-z\d.]*$/.test(name)) return name;
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_-]+/g, '');
}

function withoutUnit(title: string): string {
  return /[)\]]$/.test(title) ? title.slice(0, Math.max(0, title.search(/[([]/))) : title;
}

/** The titles that fit best: the very name, or else one that differs in case and spacing, or else one with a unit, as "Time (s)". */
export function matchingTitles(titles: readonly string[], name: string): number[] {
  const wanted = tidy(name);
  const key = loose(wanted);
  const tests = [
    (title: string) => title === wanted,
    (title: string) => loose(title) === key,
    (title: string) => loose(withoutUnit(title)) === key,
  ];
  for (const test of key === '' ? tests.slice(0, 1) : tests) {
    const places = titles.flatMap((title, place) => (title !== '' && test(title) ? [place] : []));
    if (places.length > 0) return places;
  }
  return [];
}

/** Tells quickly which of many names some title matches. */
export function titleFinder(titles: readonly string[]): (name: string) => boolean {
  const keys = new Set(titles.flatMap((title) => [loose(title), loose(withoutUnit(title))]));
  keys.delete('');
  return (name) => keys.has(loose(name));
}

/** The row and column on a plate of a name such as B7 or B07. */
export function wellOf(title: string): [row: number, column: number] | undefined {
  const [, letter, digits] = /^([A-P])(0?[1-9]|1\d|2[0-4])$/i.exec(withoutUnit(title).trim()) ?? [];
  return letter ? [letter.toUpperCase().charCodeAt(0) - 64, Number(digits)] : undefined;
}

/** A user's text in a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}

/** The first few, quoted. */
export function listed(texts: readonly string[], most: number = 4): string {
  const more = texts.length > most ? ` and ${texts.length - most} more` : '';
  return texts.slice(0, most).map(quoted).join(', ') + more;
}
