/** One laid-out kernel as a WGSL module. */
import type { BufferShape, Kernel } from '../../core/ir/program.js';
import type { WarpKernel } from '../../core/layouts/warp.js';
import type { Dialect } from '../shader/dialect.js';
import { printBody } from '../shader/printer.js';
import type { Banks } from './banks.js';
import { cooperation, warpEntry, warpSupport } from './cooperation.js';
import { typeNames, wgsl } from './dialect.js';
import { planSpill } from './spill.js';

/** Binding 0 is the `Dispatch`. The banks follow it, and then the scratch buffer. */
export interface Shader {
  readonly code: string;
  /** The buffers in the order of `Dispatch.places`. */
  readonly buffers: readonly string[];
  readonly banks: readonly { readonly bank: number; readonly written: boolean }[];
  readonly usesScratch: boolean;
  /** How many numbers of the scratch buffer an instance needs. */
  readonly scratchLength: number;
  readonly instancesPerWorkgroup: number;
}

export interface ShaderOptions {
  /** The buffers that the kernel uses. */
  readonly buffers: readonly BufferShape[];
  readonly banks: Banks;
  /** Whether to report a driver that has cut loops short. */
  readonly watchLoops: boolean;
}

const serialThreads = 64;

const serialEntry = `@compute @workgroup_size(${serialThreads})
fn main(@builtin(global_invocation_id) position: vec3u) {
  let instance = dispatch.first + i32(position.x);
  if (instance >= dispatch.end) { return; }`;

/** Once Mesa's llvmpipe has spent its allowance of passes, it ends every loop after the first. */
const loopWatch = `  var passes = 0u;
  for (var rest = dispatch.zero + 4u; rest > 1u; rest >>= 1u) { passes++; }
  if (passes != 2u) { atomicStore(&scratch.cut, 1u); }`;

export function writeShader(
  kernel: Kernel | WarpKernel,
  { buffers, banks, watchLoops }: ShaderOptions,
): Shader {
  const names = buffers.map(({ name }) => name);
  const written = new Set(kernel.outputs.map((name) => banks.get(name)));
  const bound = [...new Set(names.map((name) => banks.get(name)!))].map((bank) => ({
    bank,
    written: written.has(bank),
  }));
  const warp = 'workgroup' in kernel ? kernel : undefined;
  const spill = planSpill(kernel);
  const scratchLength = warp?.workgroup.spilled ? warp.workgroup.sharedLength : spill.length;
  const usesScratch = watchLoops || warp?.workgroup.spilled === true || spill.length > 0;

  // A place is a buffer's start in its bank and the distance between its rows, which is 0 where one row serves all.
  const cell = (buffer: string, row: string, column: string): string => {
    const place = `place${names.indexOf(buffer)}`;
    return `bank${banks.get(buffer)}[${place}.x + ${row} * ${place}.y + ${column}]`;
  };
  const typeOf = (buffer: string): string => typeNames[buffers[names.indexOf(buffer)].type];
  const dialect: Dialect = {
    ...wgsl,
    load: (buffer, row, column) => `bitcast<${typeOf(buffer)}>(${cell(buffer, row, column)})`,
    store: (buffer, column, value) =>
      `${cell(buffer, 'instance', column)} = bitcast<u32>(${typeOf(buffer)}(${value}));`,
    // The threads of a workgroup keep each element side by side, so that they reach it in one access.
    spilled: (local, index) =>
      spill.starts.has(local)
        ? `scratch.cells[home + (${spill.starts.get(local)} + ${index}) * ${serialThreads}]`
        : undefined,
    cooperate: warp && cooperation(warp),
  };

  const parts = [
    warp && warp.workgroup.segment > 1 && 'enable subgroups;',
    `struct Dispatch { first: i32, end: i32, zero: u32, places: array<vec4i, ${Math.max(1, names.length)}> }`,
    '@group(0) @binding(0) var<uniform> dispatch: Dispatch;',
    ...bound.map(
      ({ bank, written: writes }, index) =>
        `@group(0) @binding(${index + 1}) var<storage, ${writes ? 'read_write' : 'read'}> bank${bank}: array<u32>;`,
    ),
    usesScratch && 'struct Scratch { cut: atomic<u32>, cells: array<f32> }',
    usesScratch && `@group(0) @binding(${bound.length + 1}) var<storage, read_write> scratch: Scratch;`,
    warp && warpSupport(warp),
    warp ? warpEntry(warp) : serialEntry,
    spill.length > 0 &&
      `  let home = i32(position.x / ${serialThreads}u * ${serialThreads * spill.length}u + position.x % ${serialThreads}u);`,
    '  let zero = dispatch.zero;',
    ...names.map((name, index) => `  let place${index} = dispatch.places[${index}]; // ${name}`),
    printBody(kernel, dialect),
    watchLoops && loopWatch,
    '}',
  ];
  return {
    code: parts.filter(Boolean).join('\n'),
    buffers: names,
    banks: bound,
    usesScratch,
    scratchLength,
    instancesPerWorkgroup: warp?.workgroup.warps ?? serialThreads,
  };
}
