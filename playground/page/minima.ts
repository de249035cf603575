/** The tab of minima: its controls. */
import type { MinimaInput, Range, Texts } from '../protocol.js';
import { showBasins } from './basins.js';
import type { Demo } from './demo.js';
import { byId, element, valueOf } from './dom.js';
import { duration, whole } from './format.js';
import { Library } from './library.js';
import { presets } from './presets.js';

const typingPauseMs = 300;

export function minimaDemo(): Demo {
  const formula = byId<HTMLTextAreaElement>('formula');
  const constraints = byId<HTMLTextAreaElement>('constraints');
  const texts = (): Texts => ({ formula: formula.value, constraints: constraints.value });
  const examples = byId<HTMLSelectElement>('preset');
  // Bounds outlive their rows, since a variable vanishes for a moment while it is retyped.
  const typed = new Map<string, Range>();
  let preset = presets[0];
  let names: string[] = [];

  const rangeOf = (name: string): Range =>
    typed.get(name) ?? { name, lower: preset.lower, upper: preset.upper };

  function showRanges(found: string[]): void {
    if (found.join() === names.join()) return;
    names = found;
    const rows = names.flatMap((name, row) => {
      const [lower, upper] = (['lower', 'upper'] as const).map((side) => {
        const input = element('input', {
          id: `${side}-${row}`,
          value: rangeOf(name)[side],
          ariaLabel: `The ${side} bound of ${name}`,
          spellcheck: false,
          autocapitalize: 'off',
        });
        input.oninput = () => typed.set(name, { ...rangeOf(name), [side]: input.value });
        return input;
      });
      return [lower, element('span', {}, `≤ ${name} ≤`), upper];
    });
    byId('ranges').replaceChildren(...rows);
  }

  function usePreset(): void {
    preset = presets[examples.selectedIndex];
    formula.value = preset.formula;
    constraints.value = preset.constraints ?? '';
    typed.clear();
    names = [];
  }

  examples.append(
    ...presets.map(({ name }) => new Option(name)),
    element('option', { hidden: true, disabled: true }, 'Your own'),
  );
  examples.onchange = usePreset;
  usePreset();

  // A worker of its own follows the typing, even while a run is under way.
  const reader = new Library();
  let timer: ReturnType<typeof setTimeout>;
  formula.oninput = constraints.oninput = () => {
    examples.selectedIndex = presets.length;
    clearTimeout(timer);
    timer = setTimeout(async () => {
      const text = texts();
      const found = await reader.ask('variables', text).catch(() => names);
      if (text.formula === formula.value && text.constraints === constraints.value) showRanges(found);
    }, typingPauseMs);
  };

  async function input(library: Library): Promise<MinimaInput> {
    const text = texts();
    showRanges(await library.ask('variables', text));
    return { kind: 'minima', ...text, ranges: names.map(rangeOf), side: Number(valueOf('starts')) };
  }

  return {
    input,
    async run({ library, choice, show }) {
      const basins = await library.ask('minima', { ...(await input(library)), ...choice }, (share) =>
        show('Solving…', share),
      );
      showBasins(byId('minima-view'), basins);
      const { minimumCount, reached, solveMs, compileMs, backend } = basins;
      const found = `${whole(minimumCount)} ${minimumCount === 1 ? 'minimum' : 'minima'}`;
      return {
        backend,
        text: `${whole(reached.length)} starts reached ${found} in ${duration(solveMs)}, after ${duration(compileMs)} of set-up.`,
      };
    },
  };
}
