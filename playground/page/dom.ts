/** Builders for the page. Strings always become text nodes, never markup. */
import { type Chart, drawChart } from '../../formats/plot/chart.js';

type Child = Node | string;

export function byId<Found extends HTMLElement = HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found;
}

export function valueOf(id: string): string {
  return byId<HTMLInputElement>(id).value;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** It scrolls sideways where it is too wide, by keyboard too. */
export function table(label: string, headings: string[], rows: Child[][]): HTMLElement {
  const head = element('tr', {}, ...headings.map((text) => element('th', { scope: 'col' }, text)));
  const body = rows.map((cells) => element('tr', {}, ...cells.map((cell) => element('td', {}, cell))));
  const whole = element('table', {}, element('thead', {}, head), element('tbody', {}, ...body));
  return element('div', { className: 'scroller', tabIndex: 0, role: 'region', ariaLabel: label }, whole);
}

export function note(text: string): HTMLElement {
  return element('p', { className: 'note' }, text);
}

/** `drawChart` escapes every label. */
export function chartElement(chart: Chart): Element {
  return new DOMParser().parseFromString(drawChart(chart).source, 'image/svg+xml').documentElement;
}

export function downloadButton(label: string, name: string, text: string): HTMLElement {
  const onclick = (): void => {
    const href = URL.createObjectURL(new Blob([text], { type: 'application/octet-stream' }));
    element('a', { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
  return element('button', { type: 'button', onclick }, label);
}
