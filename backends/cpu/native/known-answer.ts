/** A small solver whose answer is known, which the emitter and the processor must get right before they get real work. */
import { defineBuffer, defineProgram, holds, type Program, real } from '../../../core/index.js';
import { type Code, layOut } from '../compile.js';
import { addressOf, layOutBuffers } from '../directory.js';
import type { FloatType } from '../float.js';

/** More than the widest vector has slots, and no multiple of them. */
const count = 37;
const [given, found] = [defineBuffer('given', 2), defineBuffer('found', 3)];

/** Halves a number until it is below 1, so that instances take unequal numbers of passes. It is exact in f32. */
function halvings(float: FloatType): Program {
  const program = defineProgram(float.name, {
    halve: {
      body(warp) {
        const [start, square] = warp.loadRow(given);
        const [rest, passes] = [warp.variable(start), warp.variable(0)];
        warp.loop(100, (exitIf) => {
          exitIf(holds`${rest} < 1`);
          rest.set(real`${rest} / 2`);
          passes.set(real`${passes} + 1`);
        });
        warp.storeRow(found, [rest.get(), passes.get(), real`max(sqrt(${square}), 3) * ${start}`]);
      },
    },
  });
  return layOut(program, false);
}

export async function givesKnownAnswer(
  float: FloatType,
  load: (program: Program, frees: Set<() => void>) => Code,
): Promise<boolean> {
  const [program, frees] = [halvings(float), new Set<() => void>()];
  const code = load(program, frees);
  const { entries, end } = layOutBuffers(program.buffers, { given: count, found: count }, float.bytes);
  const buffer = new SharedArrayBuffer(end + code.scratchBytes);
  new Uint32Array(buffer, addressOf(0), entries.length).set(entries);
  const [inputs, outputs] = [given, found].map(({ name, width }) => {
    const address = entries[2 * program.buffers.findIndex((shape) => shape.name === name)];
    return new float.Array(buffer as ArrayBufferLike as ArrayBuffer, address, count * width);
  });
  const starts = Array.from({ length: count }, (_, row) => 1 + ((row * 29) % 100));
  inputs.set(starts.flatMap((start, row) => [start, row * row]));
  (await code.bind({ buffer })).halve(0, count, end);
  for (const free of frees) free();

  const expected = starts.flatMap((start, row) => {
    const passes = start.toString(2).length;
    return [start / (1 << passes), passes, Math.max(row, 3) * start];
  });
  return expected.every((value, cell) => outputs[cell] === value);
}
