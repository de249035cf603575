/** A GPU whose compiler takes liberties: it runs the serial shaders of WebGPU or WebGL through `compileHostile`. */
import { nextTurn } from '../../../backends/pacing.js';
import { printBody } from '../../../backends/shader/printer.js';
import { lower } from '../../../backends/webgl/compile.js';
import { glslDialect, hidden, prelude } from '../../../backends/webgl/glsl.js';
import { wgsl } from '../../../backends/webgpu/dialect.js';
import { generateShaders, typicalTarget } from '../../../backends/webgpu/generate.js';
import { Scatter } from '../../../conformance/random.js';
import { Allocation } from '../../../core/ir/allocation.js';
import { lowerDoubleSingle } from '../../../core/passes/double-single.js';
import { checkDoubleSingle } from '../../../core/passes/double-single-check.js';
import { pairedExecutable } from '../../../core/passes/double-single-host.js';
import { compileHostile } from './compiler.js';

const glsl = (version) => ({
  layOut: (program) => lower(program, false).kernels,
  print: (kernel, access) => `${prelude(version)}\n${printBody(kernel, glslDialect(version, access))}`,
  uniforms: {
    zero: 0,
    never: false,
    hidden: Object.fromEntries(hidden.map((value, k) => ['xyz'[k], value])),
  },
});

export const languages = {
  WGSL: {
    layOut: (program) =>
      generateShaders(program, { ...typicalTarget, layout: 'serial' }).kernels.map(({ laidOut }) => laidOut),
    print: (kernel, access) => printBody(kernel, { ...wgsl, ...access }),
    uniforms: { zero: 0 },
  },
  'GLSL ES 3.00': glsl(300),
  'GLSL ES 1.00': glsl(100),
};

function sessionOf(allocation, kernels) {
  const { buffers } = allocation.program;
  const arrays = buffers.map(({ name }) => new Float32Array(allocation.length(name)));
  const steps = buffers.map(({ name, width }) => (allocation.rows[name] === 1 ? 0 : width));
  const arrayOf = (name) => arrays[buffers.indexOf(allocation.buffer(name))];
  const load = (buffer, row, column) => arrays[buffer][row * steps[buffer] + column];
  const store = (buffer, row, column, value) => (arrays[buffer][row * steps[buffer] + column] = value);
  return {
    write: (name, data) => (allocation.checkWrite(name, data), arrayOf(name).set(data)),
    async run(sequence, { repeat = 1, signal } = {}) {
      for (let pass = 0; pass < repeat; pass++) {
        await nextTurn();
        signal?.throwIfAborted();
        for (const name of sequence)
          for (let row = 0, count = allocation.instances(name); row < count; row++)
            kernels[name](row, load, store);
      }
    },
    async read(name, target) {
      const numbers = allocation.readTarget(name, target);
      numbers.set(arrayOf(name));
      return numbers;
    },
    dispose() {},
  };
}

/** `seed` chooses among the liberties. `rewrite` may change a shader's text first. */
export function hostileBackend(language, { seed = 1, rewrite = (text) => text } = {}) {
  const { layOut, print, uniforms } = languages[language];
  async function compile(program) {
    const paired = program.precision === 'f32x2';
    const { buffers } = paired ? lowerDoubleSingle({ ...program, kernels: [] }) : program;
    const indexOf = (name) => buffers.findIndex((buffer) => buffer.name === name);
    const access = {
      instance: 'instance',
      load: (name, row, column) =>
        `load${buffers[indexOf(name)].type === 'int' ? 'Int' : 'Real'}(${indexOf(name)}, ${row}, ${column})`,
      store: (name, column, value) => `store(${indexOf(name)}, instance, ${column}, ${value});`,
    };
    const kernels = Object.fromEntries(
      layOut(program).map((kernel) => [
        kernel.name,
        compileHostile(rewrite(print(kernel, access)), uniforms, new Scatter(seed)),
      ]),
    );
    const executable = {
      info: { name: 'hostile', precision: program.precision, layout: 'serial', device: language },
      allocate: async (rows) => sessionOf(new Allocation({ ...program, buffers }, rows), kernels),
    };
    return paired ? pairedExecutable(program, executable) : executable;
  }
  return {
    name: 'hostile',
    async open({ precision = 'f32' }) {
      const limits = { lanes: 32, bufferLength: 2 ** 24, pieceLength: 2 ** 14, instanceWork: 2 ** 22 };
      const device = { description: language, precision, limits, compile, dispose: async () => {} };
      if (precision === 'f32x2') await checkDoubleSingle(device);
      return device;
    },
  };
}
