/**
 * The WGSL by which the threads of a warp work together. WGSL does not say which threads form a subgroup, so
 * each workgroup checks that neighbours do, and goes through workgroup memory in place of shuffles if not.
 */
import type { Reduction } from '../../core/ir/program.js';
import { reduceAsTree } from '../../core/ir/walk.js';
import type { WarpKernel } from '../../core/layouts/warp.js';
import type { Dialect } from '../shader/dialect.js';
import { greater, lesser } from './dialect.js';

const pairs: Readonly<Record<Reduction, string>> = {
  add: 'a + b',
  min: lesser('a', 'b'),
  max: greater('a', 'b'),
};

export function cooperation({ workgroup: { spilled } }: WarpKernel): Dialect['cooperate'] {
  const cell = (address: string): string => `${spilled ? 'scratch.cells' : 'cells'}[home + ${address}]`;
  return (statement, operand) => {
    switch (statement.kind) {
      case 'lane':
        return 'i32(lane)';
      case 'occupied':
        return 'instance < dispatch.end';
      case 'read':
        return cell(operand(statement.address));
      case 'write':
        return `${cell(operand(statement.address))} = ${operand(statement.value)};`;
      case 'barrier':
        return statement.buffers || spilled ? 'storageBarrier();' : 'workgroupBarrier();';
      case 'any':
        return `anyWarp(${operand(statement.condition)})`;
      case 'broadcast':
        return `broadcast(${operand(statement.value)}, ${operand(statement.lane)}, aligned)`;
      case 'combine':
        return `${statement.op}Lanes(${operand(statement.value)}, aligned)`;
    }
  };
}

/** The most posts that a thread folds after one barrier. */
const radix = 8;

/** How many partial results a reduction has at first and after each barrier, until shuffles can finish it. */
export function partialCounts(lanes: number, segment: number): number[] {
  if (lanes <= segment) return [lanes];
  return [lanes, ...partialCounts(Math.max(segment, 2 ** Math.ceil(Math.log2(lanes)) / radix), segment)];
}

function indices(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}

/** Rounds of a reduction that leave `count` partial results in `remaining`, which repeat along the warp. */
function foldPosts(op: Reduction, count: number, remaining: number): string {
  const place = `lane % ${remaining}u`;
  const posts = indices(Math.ceil(count / remaining)).map(
    (index) => `posts[first + ${place} + ${index * remaining}u]`,
  );
  const short = count % remaining === 0 ? undefined : posts.at(-1);
  const tree = reduceAsTree(posts, (a, b) => {
    const pair = `${op}Pair(${a}, ${b})`;
    return b === short ? `select(${a}, ${pair}, ${place} < ${count % remaining}u)` : pair;
  });
  return `{ let first = post(partial); partial = ${tree}; }`;
}

/** The last rounds. Both lanes of a pair combine it, so all end with the result and none has to send it back. */
function shuffleRounds(op: Reduction, count: number, segment: number): string {
  const pair = `${op}Pair(lower, upper)`;
  return `for (var offset = ${segment / 2}u; offset > 0u; offset >>= 1u) {
    var other: f32;
    if (aligned) { other = subgroupShuffleXor(partial, offset); }
    else { other = posts[post(partial) + (lane ^ offset)]; }
    let isUpper = (lane & offset) != 0u;
    let lower = select(partial, other, isUpper);
    let upper = select(other, partial, isUpper);
    partial = ${count === segment ? pair : `select(lower, ${pair}, (offset < ${segment / 2}u) | ((lane | offset) < ${count}u))`};
  }`;
}

/** Every path combines the lanes in the same order, so the result does not depend on the device's subgroups. */
function reduction(op: Reduction, { lanes, workgroup: { segment } }: WarpKernel): string {
  const counts = partialCounts(lanes, segment);
  const steps = counts.slice(1).map((remaining, stage) => foldPosts(op, counts[stage], remaining));
  if (segment > 1) steps.push(shuffleRounds(op, counts.at(-1)!, segment));
  return `fn ${op}Pair(a: f32, b: f32) -> f32 { return ${pairs[op]}; }
fn ${op}Lanes(value: f32, aligned: bool) -> f32 {
  var partial = value;
  ${steps.join('\n  ')}
  return partial;
}`;
}

function broadcast({ lanes, workgroup: { segment } }: WarpKernel): string {
  const shuffle = '\n  if (aligned) { return subgroupShuffle(value, seat - lane + u32(source)); }';
  return `fn broadcast(value: f32, source: i32, aligned: bool) -> f32 {${lanes <= segment ? shuffle : ''}
  return posts[post(value) + u32(source)];
}`;
}

const alignmentCheck = `var<private> seat: u32;
var<workgroup> strays: atomic<u32>;
var<workgroup> strayCount: u32;
fn noStrays(isStray: bool) -> bool {
  if (isStray) { atomicAdd(&strays, 1u); }
  workgroupBarrier();
  if (thread == 0u) { strayCount = atomicLoad(&strays); }
  return workgroupUniformLoad(&strayCount) == 0u;
}`;

/** The declarations that `cooperation` and `warpEntry` refer to. */
export function warpSupport(kernel: WarpKernel): string {
  const { width, warps, segment, sharedLength, spilled } = kernel.workgroup;
  const threads = width * warps;
  const anyVote = indices(warps).map((warp) => `tally[${warp}]`);
  return `var<private> thread: u32;
var<private> lane: u32;
var<private> side: u32;
var<workgroup> votes: array<u32, ${warps}>;
var<workgroup> posts: array<f32, ${2 * threads}>;
${spilled ? '' : `var<workgroup> cells: array<f32, ${Math.max(1, sharedLength * warps)}>;`}
${segment > 1 ? alignmentCheck : ''}
fn anyWarp(condition: bool) -> bool {
  if (lane == 0u) { votes[thread / ${width}u] = u32(condition); }
  let tally = workgroupUniformLoad(&votes);
  return (${anyVote.join(' | ')}) != 0u;
}
// Posts go to the two sides in turn, so a slow reader of one is never overwritten by the next.
fn post(value: f32) -> u32 {
  side = ${threads}u - side;
  posts[side + thread] = value;
  workgroupBarrier();
  return side + thread - lane;
}
${broadcast(kernel)}
${(['add', 'min', 'max'] as const).map((op) => reduction(op, kernel)).join('\n')}`;
}

/** The entry point, up to the kernel's own statements. */
export function warpEntry({ workgroup }: WarpKernel): string {
  const { width, warps, segment, sharedLength, spilled } = workgroup;
  const subgroupInputs =
    ',\n  @builtin(subgroup_invocation_id) place: u32, @builtin(subgroup_size) size: u32';
  const alignment = `seat = place;
  let leader = subgroupBroadcastFirst(thread);
  let aligned = noStrays((size < ${segment}u) | (place != thread % size) | (leader != thread - place));`;
  return `@compute @workgroup_size(${width * warps})
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32${segment > 1 ? subgroupInputs : ''}) {
  thread = index;
  lane = thread % ${width}u;
  let warp = i32(thread / ${width}u);
  let position = i32(group.x) * ${warps} + warp;
  let instance = dispatch.first + position;
  let home = ${spilled ? 'position' : 'warp'} * ${sharedLength};
  ${segment > 1 ? alignment : 'let aligned = false;'}`;
}
