/**
 * The shaders. All buffers of a session lie in one texture, the arena, each row padded to whole texels.
 * A shader cannot draw into a texture that it reads, so a kernel draws into the staging textures, and a second
 * shader copies from there. A fragment gives only a few texels, so an instance with longer output rows runs in
 * several fragments, each of which keeps one slice of them.
 */
import type { BufferShape, Kernel } from '../../core/ir/program.js';
import { walk } from '../../core/ir/walk.js';
import type { Dialect } from '../shader/dialect.js';
import { printBody } from '../shader/printer.js';
import { arenaWidth, glslDialect, type GlslVersion, prelude } from './glsl.js';

export const stagingSide = 256;

/** What the first staging texture holds for a fragment whose loops all ran to their end. */
export const wholeRun = 3;

export interface Target {
  readonly version: GlslVersion;
  /** The texels in a slice: one fewer than the draw buffers. */
  readonly sliceTexels: number;
}

/** GLSL that defines `vec4 firstTexel()` and, if it has `further` outputs, `vec4 furtherTexel(int)`. */
export interface Shader {
  readonly name: string;
  readonly source: string;
  readonly further: number;
}

export interface KernelShader extends Shader {
  /** The uniform `place<i>` holds the first texel of the i-th, and its texels from row to row. */
  readonly buffers: readonly BufferShape[];
  /** With the output rows end to end, the texel at which each starts. */
  readonly outputs: readonly { readonly buffer: BufferShape; readonly offset: number }[];
  readonly slices: number;
}

export function texelsInRow({ width }: BufferShape): number {
  return Math.ceil(width / 4);
}

function count(length: number): number[] {
  return Array.from({ length }, (_, index) => index);
}

/** The printer gives a literal as digits. */
function literal(operand: string): number | undefined {
  return /^\d+$/.test(operand) ? Number(operand) : undefined;
}

function access(
  { buffers, outputs, slices }: Omit<KernelShader, keyof Shader>,
  sliceLength: number,
): Pick<Dialect, 'instance' | 'load' | 'store'> {
  return {
    instance: 'instance',
    load(name, row, column) {
      const index = buffers.findIndex((buffer) => buffer.name === name);
      const start = `place${index}.x + ${row} * place${index}.y`;
      const known = buffers[index].width === 1 ? 0 : literal(column);
      const cell =
        known === undefined
          ? `arenaCell(${start}, ${column})`
          : `arenaTexel(${start} + ${known >> 2}).${'xyzw'[known % 4]}`;
      return buffers[index].type === 'int' ? `int(${cell})` : cell;
    },
    store(name, column, value) {
      const first = 4 * outputs.find(({ buffer }) => buffer.name === name)!.offset;
      const known = literal(column);
      if (known === undefined)
        return `keepCell(${first} + ${column} - slice * ${sliceLength}, float(${value}));`;
      const assignment = `kept[${(first + known) % sliceLength}] = float(${value});`;
      return slices === 1
        ? assignment
        : `if (slice == ${Math.floor((first + known) / sliceLength)}) ${assignment}`;
    },
  };
}

/** `kernel` is in f32 and in the serial layout. */
export function kernelShader(kernel: Kernel, shapes: readonly BufferShape[], target: Target): KernelShader {
  const used = new Set(kernel.outputs);
  walk(kernel.body, (statement) => statement.kind === 'load' && used.add(statement.buffer));
  const buffers = shapes.filter(({ name }) => used.has(name));
  let texels = 0;
  const outputs = buffers
    .filter(({ name }) => kernel.outputs.includes(name))
    .map((buffer) => ({ buffer, offset: (texels += texelsInRow(buffer)) - texelsInRow(buffer) }));
  const further = Math.min(texels, target.sliceTexels);
  const plan = { buffers, outputs, slices: Math.ceil(texels / further) };

  const oldTexel = outputs.map(({ buffer, offset }) => {
    const place = `place${buffers.indexOf(buffer)}`;
    return `if (texel >= ${offset}) at = ${place}.x + instance * ${place}.y + texel - ${offset};`;
  });
  const kept = (texel: number): string[] => count(4).map((part) => `kept[${4 * texel + part}]`);
  const source = `${prelude(target.version)}
uniform sampler2D arena;
uniform vec2 arenaSize;
uniform ivec4 grid; // The first instance, the end, fragments in a line, and pixels between them.
uniform int trailingPasses;
${buffers.map((_, index) => `uniform ivec4 place${index};`).join('\n')}
float kept[${4 * further}];

vec4 arenaTexel(int at) {
  int line = at / ${arenaWidth};
  return texelAt(arena, arenaSize, at - line * ${arenaWidth}, line);
}
float arenaCell(int start, int column) {
  int texel = column / 4, part = column - 4 * texel;
  vec4 cells = arenaTexel(start + texel);
  return part < 2 ? (part == 0 ? cells.x : cells.y) : (part == 2 ? cells.z : cells.w);
}
void keepCell(int at, float value) {
  if (at >= 0 && at < ${4 * further}) kept[at] = value;
}
vec4 oldTexel(int instance, int texel) {
  int at = 0;
  ${oldTexel.join('\n  ')}
  return arenaTexel(at);
}

void runInstance(int instance, int slice) {
${printBody(kernel, glslDialect(target.version, access(plan, 4 * further)))}
}

vec4 firstTexel() {
  ivec2 pixel = ivec2(gl_FragCoord.xy), cell = pixel / grid.w;
  int fragment = cell.y * grid.z + cell.x, member = fragment / ${plan.slices};
  int instance = grid.x + member, slice = fragment - member * ${plan.slices};
  vec4 old;
${count(further)
  .map((texel) => {
    const parts = kept(texel).map((cell, part) => `${cell} = old[${part}];`);
    return `  old = oldTexel(instance, slice * ${further} + ${texel}); ${parts.join(' ')}`;
  })
  .join('\n')}
  // Pixels beside the drawn ones run too, as helpers, and must not spend their neighbours' loop passes.
  if (cell * grid.w == pixel && cell.x < grid.z && instance < grid.y) runInstance(instance, slice);
  // A driver that has cut a loop short cuts every later one too.
  float passes = 0.0;
  for (int pass = 0; pass < trailingPasses; pass++) passes += 1.0;
  return vec4(passes);
}
vec4 furtherTexel(int texel) {
${count(further)
  .map((texel) => `  if (texel == ${texel}) return vec4(${kept(texel).join(', ')});`)
  .join('\n')}
  return vec4(0.0);
}
`;
  return { name: kernel.name, source, further, ...plan };
}

/** Copies rows of one output from the staging textures to the arena. */
export function copyShader({ version, sliceTexels }: Target): Shader {
  const parts = count(sliceTexels);
  const source = `${prelude(version)}
${parts.map((part) => `uniform sampler2D staged${part};`).join('\n')}
uniform ivec4 span; // The first texel in the arena, how many, texels in a row, and the output's offset.
uniform ivec4 grid; // Slices, texels in a slice, fragments in a line, and pixels between them.

vec4 firstTexel() {
  int at = int(gl_FragCoord.y) * ${arenaWidth} + int(gl_FragCoord.x) - span.x;
  if (at < 0 || at >= span.y) discard;
  int member = at / span.z, texel = span.w + at - member * span.z;
  int slice = texel / grid.y, part = texel - slice * grid.y;
  int fragment = member * grid.x + slice, line = fragment / grid.z;
  int x = (fragment - line * grid.z) * grid.w, y = line * grid.w;
${parts.map((part) => `  if (part == ${part}) return texelAt(staged${part}, vec2(${stagingSide}), x, y);`).join('\n')}
  return vec4(0.0);
}
`;
  return { name: 'copy', source, further: 0 };
}

/** Counts the passes of a loop that should have `wanted`. */
export const probeShader: Shader = {
  name: 'probe',
  further: 0,
  source: `
uniform int wanted;
vec4 firstTexel() {
  float passes = 0.0;
  for (int pass = 0; pass < wanted; pass++) passes += 1.0;
  return vec4(passes);
}
`,
};
