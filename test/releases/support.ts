/**
 * Each folder here is frozen, and named after a release. `programs/` has the samples of its manual and its examples,
 * `interface.json` what it exported, and `stored/` files that it wrote. Never edit them: mend the package instead.
 */
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { createProject, root } from '../examples/project.js';

export const release = join(root, 'test/releases/a3a4f7f');
export const stored = (name) => readFileSync(join(release, 'stored', name));

/** A user's project with that release's programs and today's package. It lasts for one test file. */
export function oldProject() {
  const folder = createProject();
  afterAll(() => rmSync(folder, { recursive: true }));
  cpSync(join(release, 'programs'), folder, { recursive: true });
  return folder;
}

/** These describe the path to an answer or the machine, or are not unique. */
const mayChange = /^(seconds|milliseconds|iterations|newtonSteps|message|device|label|mu[A-Z].*)$/;

/** Fields may have been added since. All the old ones are there, with the same values to about three digits. */
export function expectToCover(today, then, path = '') {
  expect(typeof today, path).toBe(typeof then);
  if (mayChange.test(path.split('.').at(-1))) return;
  // Where the last traces of violation lie in a solution depends on the path to it.
  if (path.endsWith('.violations') && then.every(({ amount }) => amount < 1e-5))
    return expect(Math.max(0, ...today.map(({ amount }) => amount)), path).toBeLessThan(1e-5);
  if (typeof then === 'number')
    return expect(Math.abs(today - then), path).toBeLessThan(2e-3 * Math.max(Math.abs(then), 5));
  if (typeof then !== 'object' || then === null) return expect(today, path).toBe(then);
  if (then.length !== undefined) expect(today, path).toHaveLength(then.length);
  for (const key of Object.keys(then)) expectToCover(today[key], then[key], `${path}.${key}`);
}
