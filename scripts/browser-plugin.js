/** Turns the sources into their browser form, under Rolldown or Vite. */
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { sourcePlugin } from './source-plugin.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const nodeOnly = /(?<=^\..*\/)node(?=(-[a-z-]+)?\.js$)/;

export function browserPlugin() {
  const source = sourcePlugin('browser');
  return {
    ...source,
    name: 'warptron-browser',
    resolveId(specifier, importer) {
      if (
        !importer ||
        !resolve(importer).startsWith(root) ||
        importer.slice(root.length).includes('node_modules')
      )
        return null;
      // A node.ts or node-NAME.ts that shared code imports has a browser twin with the same exports.
      if (!nodeOnly.test(specifier)) return source.resolveId(specifier, importer);
      return resolve(dirname(importer), specifier.replace(nodeOnly, 'browser')).replace(/\.js$/, '.ts');
    },
  };
}
