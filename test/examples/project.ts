/** A user's project: an empty folder in which the built package, and the packages that samples use, resolve. */
import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../../', import.meta.url));

export function createProject() {
  const folder = mkdtempSync(join(tmpdir(), 'warptron-project-'));
  const modules = join(folder, 'node_modules');
  mkdirSync(modules);
  symlinkSync(root, join(modules, 'warptron'), 'junction');
  for (const name of readdirSync(join(root, 'node_modules')).filter((entry) => !entry.startsWith('.')))
    symlinkSync(join(root, 'node_modules', name), join(modules, name), 'junction');
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }\n');
  return folder;
}

/** `ended` resolves when the process does, by itself or at the time limit. */
export function startNode(args, cwd, environment = {}) {
  const env = { ...process.env, ...environment };
  const child = spawn(process.execPath, args, {
    cwd,
    env,
    timeout: 240_000,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) child[stream].on('data', (chunk) => (output[stream] += chunk));
  const ended = new Promise((resolve) =>
    child.on('close', (status, signal) => resolve({ status: status ?? signal, ...output })),
  );
  return { child, ended };
}
