/** Joins the tabs, the buttons and the worker. One task runs at a time, and a new one replaces it. */
import type { Layout } from '../../core/backend.js';
import type { Precision } from '../../core/ir/precision.js';
import type { Input } from '../protocol.js';
import { chosenBackend, describeBackend, offerBackends, showComparison } from './backends.js';
import type { Demo } from './demo.js';
import { byId, valueOf } from './dom.js';
import { acceptDrops } from './drops.js';
import { clearError, showError } from './errors.js';
import { gridDemo } from './grid.js';
import { imageDemo } from './image.js';
import { Cancelled, Library } from './library.js';
import { minimaDemo } from './minima.js';
import { showShaders } from './shaders.js';
import { tableDemo } from './table.js';

type Tab = Input['kind'];
type Outcome = readonly [text: string, detail?: string];

const library = new Library();
const demos: Readonly<Record<Tab, Demo>> = {
  minima: minimaDemo(),
  table: tableDemo(() => open('table', true)),
  image: imageDemo(),
  grid: gridDemo(() => open('grid', true)),
};
const tabs = Object.keys(demos) as Tab[];
const lastRuns = new Map<Tab, Outcome>();
let tab: Tab = 'minima';
let latestTask = 0;

function show(text: string, share?: number): void {
  const bar = byId<HTMLProgressElement>('progress');
  if (share === undefined) bar.removeAttribute('value');
  else bar.value = share;
  byId('status').textContent = text;
}

function setState(state: 'running' | 'done' | 'cancelled' | 'failed', [text, detail = '']: Outcome): void {
  const cancel = byId<HTMLButtonElement>('cancel');
  if (state !== 'running' && document.activeElement === cancel) byId('run').focus();
  cancel.disabled = state !== 'running';
  document.body.dataset.state = state;
  // A screen reader waits for the outcome, and is spared each step.
  byId('status').ariaBusy = String(state === 'running');
  byId('device').textContent = detail;
  show(text);
}

async function perform(label: string, work: () => Promise<Outcome>): Promise<void> {
  const task = ++latestTask;
  library.cancel();
  clearError();
  setState('running', [label]);
  try {
    const outcome = await work();
    if (task === latestTask) setState('done', outcome);
  } catch (error) {
    if (task !== latestTask) return;
    if (error instanceof Cancelled) return setState('cancelled', ['Cancelled.']);
    setState('failed', ['Stopped by an error.']);
    showError(error);
  }
}

function closeExtras(): void {
  byId('comparison').replaceChildren();
  byId('shaders').hidden = true;
}

function run(): void {
  lastRuns.delete(tab);
  for (const part of byId(`${tab}-view`).children) part.classList.add('stale');
  closeExtras();
  void perform('Compiling…', async () => {
    const { text, backend } = await demos[tab].run({ library, choice: chosenBackend(), show });
    lastRuns.set(tab, [text, describeBackend(backend)]);
    return lastRuns.get(tab)!;
  });
}

function compare(): void {
  void perform('Comparing…', async () => {
    const input = await demos[tab].input(library);
    const comparison = await library.ask('compare', input, ({ next, soFar }) => {
      show(`Timing ${next}…`);
      showComparison(soFar, next);
      if (soFar.results.length === 0) byId('comparison').scrollIntoView({ block: 'nearest' });
    });
    showComparison(comparison);
    return lastRuns.get(tab) ?? ['The comparison is below.'];
  });
}

function generateShaders(): void {
  void perform('Generating WGSL…', async () => {
    const settings = {
      layout: valueOf('layout') as Layout,
      precision: valueOf('shader-precision') as Precision,
    };
    showShaders(await library.ask('shaders', { ...(await demos[tab].input(library)), ...settings }));
    byId('shaders').scrollIntoView({ block: 'nearest' });
    return lastRuns.get(tab) ?? ['The WGSL is below.'];
  });
}

function open(next: Tab, afresh = false): void {
  tab = next;
  history.replaceState(null, '', `#${tab}`);
  for (const name of tabs)
    Object.assign(byId(`${name}-tab`), {
      ariaSelected: String(name === tab),
      tabIndex: name === tab ? 0 : -1,
    });
  for (const part of document.querySelectorAll<HTMLElement>('[data-tab]'))
    part.hidden = part.dataset.tab !== tab;
  byId('panel').setAttribute('aria-labelledby', `${tab}-tab`);
  const last = lastRuns.get(tab);
  if (afresh || !last) return run();
  closeExtras();
  void perform('', async () => last);
}

const tabInAddress = (): Tab => tabs.find((name) => `#${name}` === location.hash) ?? 'minima';

tabs.forEach((name, index) => {
  const button = byId(`${name}-tab`);
  button.onclick = () => {
    if (name !== tab) open(name);
  };
  button.onkeydown = (event) => {
    const target = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1 }[event.key];
    if (target === undefined) return;
    event.preventDefault();
    open(tabs.at(target % tabs.length)!);
    byId(`${tab}-tab`).focus();
  };
});
byId('controls').onsubmit = (event) => {
  event.preventDefault();
  run();
  // On a phone the result lies above the controls.
  byId('status').scrollIntoView({ block: 'nearest' });
};
addEventListener('keydown', ({ key, ctrlKey, metaKey }) => {
  if (key === 'Enter' && (ctrlKey || metaKey)) run();
  if (key === 'Escape') library.cancel();
});
acceptDrops((file) => {
  const isTable = /\.(csv|tsv|dat|xlsx?)$/i.test(file.name) || (tab === 'table' && !/\.m$/i.test(file.name));
  demos[isTable ? 'table' : 'grid'].useFile!(file);
});
addEventListener('hashchange', () => open(tabInAddress()));
byId('cancel').onclick = () => library.cancel();
byId('controls').onchange = ({ target }) => {
  if ((target as Element).matches('select, [type=checkbox]')) run();
};
byId('compare').onclick = compare;
byId('show-wgsl').onclick = byId('layout').onchange = byId('shader-precision').onchange = generateShaders;

open(tabInAddress());
// In a worker of its own, since a GPU driver can take seconds to answer.
new Library().ask('backends', null).then(offerBackends, showError);
