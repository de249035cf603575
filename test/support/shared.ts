import { existsSync, readFileSync } from 'node:fs';

/** A JSON file of other people's test problems, or nothing where the folder `../shared` is absent. */
export function sharedJson(path) {
  const url = new URL(`../../../shared/${path}`, import.meta.url);
  return existsSync(url) ? JSON.parse(readFileSync(url, 'utf8')) : undefined;
}
