import { cpSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { createProject, root, startNode } from './project.js';

const project = createProject();
afterAll(() => rmSync(project, { recursive: true }));

// Run as copies, so that an example can reach nothing but what the package exports.
cpSync(join(root, 'examples'), project, { recursive: true });
const examples = readdirSync(join(root, 'examples')).filter((name) => /\.m?js$/.test(name));

test.each(examples)('examples/%s runs and passes its own checks', async (name) => {
  expect(readFileSync(join(project, name), 'utf8')).toMatch(/from 'warptron[/']/);
  const { status, stdout, stderr } = await startNode([name], project).ended;
  expect(status, stderr).toBe(0);
  expect(stdout).not.toBe('');
});
