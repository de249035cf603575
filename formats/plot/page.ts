import type { Table } from '../text/table.js';
import { markup, type Content, type Markup } from './markup.js';

const STYLE = markup`
:root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif; }
body { max-width: 1160px; margin: 0 auto; padding: 16px 20px 48px; }
h1 { font-size: 1.6rem; margin: 0.6em 0 0.3em; overflow-wrap: anywhere; }
h2 { font-size: 1.15rem; margin: 1.6em 0 0.5em; }
.good, .bad { padding: 8px 14px; border-left: 4px solid #009e73; background: #009e7318; }
.bad { border-color: #d55e00; background: #d55e0018; }
.columns { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 460px), 1fr)); gap: 12px 28px; }
.columns > * { min-width: 0; overflow-x: auto; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 3px 20px; }
dt, th, .note { opacity: 0.7; }
dd { margin: 0; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 14px 3px 0; text-align: left; border-bottom: 1px solid #8883; }
.number { text-align: right; white-space: nowrap; }
`;

/** A whole page that needs no other file. Its policy forbids scripts and requests. */
export function htmlPage(title: string, body: Content): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title>
<style>${STYLE}</style>
</head>
<body>
<h1>${title}</h1>
${body}
</body>
</html>
`.source;
}

export function htmlTable({ columns, rows }: Table): Markup {
  const align = columns.map(({ numeric }) => numeric && markup` class="number"`);
  const head = columns.map(({ title }, k) => markup`<th${align[k]}>${title}</th>`);
  const body = rows.map(
    (row) => markup`<tr>${row.map((cell, k) => markup`<td${align[k]}>${cell}</td>`)}</tr>\n`,
  );
  return markup`<table><thead><tr>${head}</tr></thead><tbody>\n${body}</tbody></table>`;
}

/** Side by side where the window is wide enough. */
export function htmlColumns(items: Content[]): Markup {
  return markup`<div class="columns">${items.map((item) => markup`<div>${item}</div>\n`)}</div>`;
}
