/** Names a release by its sources, since a version that is set by hand can stay the same while the code changes. */
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const textOf = (path) => readFileSync(join(root, path), 'utf8').replaceAll('\r\n', '\n');

/** For a bundler's `define`. */
export function releaseDefinition() {
  const sources = JSON.parse(textOf('tsconfig.json')).include.flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true })
      .filter((path) => path.endsWith('.ts'))
      .map((path) => `${folder}/${path.replaceAll('\\', '/')}`),
  );
  const hash = createHash('sha256');
  for (const path of sources.sort()) hash.update(`${path}\0${textOf(path)}\0`);
  const { version } = JSON.parse(textOf('package.json'));
  return { WARPTRON_RELEASE: JSON.stringify(`${version}+${hash.digest('hex').slice(0, 10)}`) };
}
