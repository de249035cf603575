/** Shows generated WGSL, one kernel at a time. */
import type { Shader } from '../protocol.js';
import { byId, downloadButton, element } from './dom.js';
import { whole } from './format.js';

/** Laying out more would hold up the page. */
const mostLines = 4000;

export function showShaders(shaders: Shader[]): void {
  const kernels = byId<HTMLSelectElement>('kernel');
  const longest = shaders.reduce((a, b) => (b.code.length > a.code.length ? b : a));
  const wanted = shaders.find(({ kernel }) => kernel === kernels.value) ?? longest;
  kernels.replaceChildren(
    ...shaders.map(({ kernel }) => new Option(kernel, kernel, false, kernel === wanted.kernel)),
  );
  const show = (): void => {
    const { kernel, code } = shaders[kernels.selectedIndex];
    const lines = code.trimEnd().split('\n');
    const cut = lines.length > mostLines ? `The first ${whole(mostLines)} of ` : '';
    byId('wgsl').textContent = lines.slice(0, mostLines).join('\n');
    byId('wgsl-save').replaceChildren(
      downloadButton('Save', `${kernel}.wgsl`, code),
      element('span', { className: 'note' }, `${cut}${whole(lines.length)} lines`),
    );
  };
  kernels.onchange = show;
  show();
  byId('shaders').hidden = false;
}
