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

/** A user's text in a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}
