/** The job that carries a shard: a program of one kernel, and the contents of its buffers. A worker trusts none of it. */
import { deflateSync, inflateSync } from 'node:zlib';
import { InputError, WarptronError } from '../../core/errors.js';
import { Allocation } from '../../core/ir/allocation.js';
import type { Block, Program } from '../../core/ir/program.js';
import { validateProgram } from '../../core/ir/validate.js';
import { blocksOf, countStatements, estimateWork } from '../../core/ir/walk.js';
import type { DeviceOptions } from '../../core/backend.js';
import type { Contents } from '../sharded/tables.js';
import { decode, encode } from './codec.js';

export type ShardOptions = Pick<DeviceOptions, 'layout' | 'fusedMultiplyAdd'>;

export interface ShardRequest extends ShardOptions {
  /** From `packProgram`. A worker compiles it once, and knows it again by its hash. */
  readonly program: Uint8Array;
  readonly contents: Contents;
}

export interface ShardResult {
  readonly outputs: Contents;
  /** Without the compilation. */
  readonly milliseconds: number;
}

/** A `loop` ends when its data says so, and only the worker's time limit bounds that. */
const limits = {
  bytes: 64 * 2 ** 20,
  buffers: 64,
  lanes: 128,
  'levels of nesting': 200,
  statements: 2 ** 20,
  values: 2 ** 20,
  'numbers in its variables': 2 ** 22,
  'columns in a buffer': 2 ** 22,
  'steps for each pass of an instance': 2 ** 34,
};

function limit(what: keyof typeof limits, count: number): void {
  if (!(count <= limits[what]))
    throw new InputError(`The program has ${count} ${what}, and a worker takes at most ${limits[what]}.`);
}

function depthOf(block: Block): number {
  let deepest = 0;
  for (const statement of block)
    for (const inner of blocksOf(statement)) deepest = Math.max(deepest, 1 + depthOf(inner));
  return deepest;
}

function checkProgram(program: Program): void {
  if (program.kernels.length !== 1) throw new InputError('The program of a shard must have one kernel.');
  const [kernel] = program.kernels;
  const { lanes, body, values, locals } = kernel;
  limit('buffers', program.buffers.length);
  limit('lanes', lanes);
  limit('levels of nesting', depthOf(body));
  limit('statements', countStatements(body));
  limit('values', values.length);
  validateProgram(program);
  for (const { width } of program.buffers) limit('columns in a buffer', width);
  const sizes = { scalar: 1, vector: lanes, matrix: lanes ** 2, symmetric: lanes ** 2 };
  limit(
    'numbers in its variables',
    locals.reduce((sum, { shape }) => sum + sizes[shape], 0),
  );
  limit('steps for each pass of an instance', estimateWork(kernel).total);
}

export function packProgram(program: Program): Uint8Array {
  // A Buffer would be turned into JSON before the encoder saw it.
  return new Uint8Array(deflateSync(encode(program)));
}

export function unpackProgram(packed: Uint8Array): Program {
  try {
    const program = decode(inflateSync(packed, { maxOutputLength: limits.bytes })) as Program;
    checkProgram(program);
    return program;
  } catch (error) {
    if (error instanceof WarptronError) throw error;
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE')
      throw new InputError(`The program is over the limit of ${limits.bytes / 2 ** 20} MiB.`);
    throw new InputError(`The program is malformed: ${(error as Error).message}.`);
  }
}

export function checkShardRequest(given: unknown): ShardRequest {
  const { program, contents, layout, fusedMultiplyAdd } = Object(given) as ShardRequest;
  if (!(program instanceof Uint8Array) || typeof contents !== 'object' || contents === null)
    throw new InputError('A shard needs a program and the contents of its buffers.');
  return { program, contents, layout, fusedMultiplyAdd };
}

export function checkContents(program: Program, contents: Contents): void {
  const rows = program.buffers.map(({ name, width }) => {
    if (contents[name] instanceof Float64Array) return [name, contents[name].length / width];
    throw new InputError(`The shard has no numbers for buffer ${name}.`);
  });
  new Allocation(program, Object.fromEntries(rows));
}
