/** `import text from 'source:./script.js'` gives a worker's script as a string, which no bundler can lose. */
import { dirname, resolve } from 'node:path';
import { build } from 'rolldown';

const [prefix, mark] = ['source:', '\0source:'];

export function sourcePlugin(platform) {
  return {
    name: 'warptron-source',
    enforce: 'pre',
    resolveId(specifier, importer) {
      return specifier.startsWith(prefix)
        ? mark + resolve(dirname(importer), specifier.slice(prefix.length))
        : null;
    },
    async load(id) {
      if (!id.startsWith(mark)) return null;
      const { output } = await build({
        input: id.slice(mark.length).replace(/\.js$/, '.ts'),
        platform,
        write: false,
        transform: { target: 'es2022' },
        output: { format: platform === 'node' ? 'cjs' : 'iife', comments: false, minify: true },
      });
      return `export default ${JSON.stringify(output[0].code)};`;
    },
  };
}
