/** What a new user does: installs warptron into an empty folder. It needs the npm registry, for the dependencies. */
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../../', import.meta.url));
export const tool = (name) => join(root, 'node_modules/.bin', name);

export function scratchFolder() {
  return mkdtempSync(join(tmpdir(), 'warptron-package-'));
}

/** Gives the standard output, and throws with all of the output when the command fails. */
export function run(cwd, command, args, environment = {}) {
  // Under `npm run`, these would tie the inner npm to this checkout.
  const outer = Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_(local_)?prefix)|NODE_PATH|NODE_ENV)/.test(name),
  );
  const env = { ...Object.fromEntries(outer), ...environment };
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    cwd,
    env,
    encoding: 'utf8',
    timeout: 900_000,
  });
  if (status === 0) return stdout;
  throw new Error(`${command} ${args.join(' ')} ended with ${error ?? status}:\n${stdout}${stderr}`);
}

/** A repository of the work tree as it stands, with nothing built. */
export function snapshot(parent) {
  const folder = join(parent, 'repository');
  const files = run(root, 'git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']).split(
    '\0',
  );
  for (const file of files)
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(folder, file));
  const identity = [
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.invalid',
    '-c',
    'commit.gpgsign=false',
  ];
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Snapshot']])
    run(folder, 'git', args);
  return folder;
}

export function pack(repository) {
  symlinkSync(join(root, 'node_modules'), join(repository, 'node_modules'), 'junction');
  return join(repository, run(repository, 'npm', ['pack']).trim().split('\n').at(-1));
}

/** Compilers that only leave a mark stand first on the path, so `compiled` says whether anything called one. */
export function install(parent, name, specifier) {
  const [folder, traps] = [join(parent, name), join(parent, `${name}-compilers`)];
  const mark = join(traps, 'called');
  for (const path of [folder, traps]) mkdirSync(path);
  for (const compiler of ['cc', 'c++', 'gcc', 'g++', 'clang', 'make', 'cmake'])
    writeFileSync(join(traps, compiler), `#!/bin/sh\ntouch '${mark}'\nexit 1\n`, { mode: 0o755 });
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }\n');
  const PATH = `${traps}${delimiter}${process.env.PATH}`;
  run(folder, 'npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', specifier], { PATH });
  cpSync(fileURLToPath(new URL('user/', import.meta.url)), folder, { recursive: true });
  return { folder, compiled: existsSync(mark) };
}
