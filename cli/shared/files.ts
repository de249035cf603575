import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { InputError } from '../../api/command/support.js';
import { deferInterrupts } from './interrupt.js';

/** The path that stands for standard input. */
export const STDIN = '-';

/** Just under the longest string that Node can hold. */
const MOST_BYTES = 500 * 2 ** 20;

const CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'a part of the path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  ENAMETOOLONG: 'the name is too long',
};

/** Reads a file or standard input and parses it. Every `InputError` then names the file. */
export async function readInput<Result>(
  path: string,
  parse: (bytes: Uint8Array) => Result | Promise<Result>,
  mostBytes: number = MOST_BYTES,
): Promise<Result> {
  const name = path === STDIN ? 'standard input' : path;
  let bytes: Uint8Array;
  try {
    bytes = await bytesOf(path, mostBytes);
  } catch (error) {
    throw fileError('read', name, error);
  }
  try {
    return await parse(bytes);
  } catch (error) {
    if (error instanceof InputError) error.message = `${name}: ${error.message}`;
    throw error;
  }
}

async function bytesOf(path: string, mostBytes: number): Promise<Uint8Array> {
  const check = (size: number): void => {
    if (size > mostBytes) throw new Error(`it is larger than ${Math.round(mostBytes / 2 ** 20)} MB`);
  };
  const stats = path === STDIN ? undefined : fs.statSync(path);
  if (stats?.isFile()) {
    check(stats.size);
    return fs.readFileSync(path);
  }
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stats ? fs.createReadStream(path) : process.stdin) {
    check((size += chunk.length));
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Fails now, rather than after a long solve, if an output cannot be written or would replace an input. */
export function checkOutputs(outputs: (string | undefined)[], inputs: string[]): void {
  const taken = new Map(inputs.map((path) => [realPath(path), 'an input']));
  for (const path of outputs.filter((output) => output !== undefined)) {
    try {
      const { target, existing } = destination(path);
      if (existing && !existing.isFile()) continue;
      if (taken.has(target)) throw new Error(`it is also ${taken.get(target)} of this command`);
      taken.set(target, 'another output');
      const probe = scratchBeside(target);
      fs.writeFileSync(probe, '', { flag: 'wx' });
      fs.rmSync(probe);
    } catch (error) {
      throw fileError('write', path, error);
    }
  }
}

/** Replaces the file in one step, so that a reader or a crash finds the old content or the new, never a part. */
export function writeAtomically(path: string, content: string | Iterable<string | Uint8Array>): void {
  const fill = (descriptor: number): void => {
    for (const piece of typeof content === 'string' ? [content] : content)
      fs.writeFileSync(descriptor, piece);
  };
  let scratch: string | undefined;
  try {
    const { target, existing } = destination(path);
    // A pipe or a device must stay what it is.
    if (existing && !existing.isFile()) {
      const stream = fs.openSync(path, 'w');
      try {
        return fill(stream);
      } finally {
        fs.closeSync(stream);
      }
    }
    scratch = scratchBeside(target);
    const descriptor = fs.openSync(scratch, 'wx');
    try {
      if (existing) fs.fchmodSync(descriptor, existing.mode);
      fill(descriptor);
      fs.fsyncSync(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
    fs.renameSync(scratch, target);
  } catch (error) {
    if (scratch && fs.existsSync(scratch)) fs.rmSync(scratch);
    throw fileError('write', path, error);
  }
}

/** Where the bytes will go, past any symbolic link, and what is there now. */
function destination(path: string): { target: string; existing?: fs.Stats } {
  const existing = fs.statSync(path, { throwIfNoEntry: false });
  if (existing?.isDirectory() || path.endsWith('/')) throw new Error(CAUSES.EISDIR);
  // A rename would go through a file that its owner has made read-only.
  if (existing) fs.accessSync(path, fs.constants.W_OK);
  return { target: realPath(path), existing };
}

function realPath(path: string): string {
  try {
    return fs.realpathSync(path);
  } catch {
    return resolve(path);
  }
}

/** The caller removes or renames the file before it next awaits, and Ctrl-C waits for that. */
function scratchBeside(target: string): string {
  deferInterrupts();
  return join(dirname(target), `.warptron-${randomUUID()}.tmp`);
}

export function fileError(action: string, name: string, error: unknown): InputError {
  const { code, message } = error as NodeJS.ErrnoException;
  return new InputError(`Cannot ${action} ${name}: ${CAUSES[code ?? ''] ?? message}.`, { cause: error });
}
