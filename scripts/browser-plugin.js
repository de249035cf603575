/** Turns the sources into their browser form, under Rolldown or Vite. */
import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { transformSync } from 'rolldown/utils';

const root = fileURLToPath(new URL('..', import.meta.url));
const nodeOnly = /(?<=^\..*\/)node(?=(-[a-z-]+)?\.js$)/;
const sourceMark = '\0source:';

export function browserPlugin() {
  return {
    name: 'warptron-browser',
    enforce: 'pre',
    resolveId(specifier, importer) {
      if (
        !importer ||
        !resolve(importer).startsWith(root) ||
        importer.slice(root.length).includes('node_modules')
      )
        return null;
      const sibling = (path) => resolve(dirname(importer), path).replace(/\.js$/, '.ts');
      // Each node.ts or node-NAME.ts has a browser twin with the same exports.
      if (nodeOnly.test(specifier)) return sibling(specifier.replace(nodeOnly, 'browser'));
      if (specifier.startsWith('source:'))
        return `${sourceMark}${sibling(specifier.slice('source:'.length))}.js`;
      return null;
    },
    async load(id) {
      if (!id.startsWith(sourceMark)) return null;
      const path = id.slice(sourceMark.length, -'.js'.length);
      const { code } = transformSync(path, await readFile(path, 'utf8'));
      return `export default ${JSON.stringify(code.replace('export {};', ''))};`;
    },
  };
}
