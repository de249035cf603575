/**
 * One WebGL context. gpu.js opens it, and builds and draws the shaders. The textures are made here, because
 * those of gpu.js belong to one kernel and can only be replaced whole.
 */
import { BackendError } from '../../core/errors.js';
import type { Context, Gpu, GpuKernel, Library } from './gpu-js.js';
import { compileAhead } from './parallel-build.js';
import type { Shader, Target } from './shaders.js';

/** x, y, width and height. */
export type Rectangle = readonly [number, number, number, number];

/** gpu.js would otherwise choose lowp, and change what a division means. */
const settings = {
  output: [1, 1],
  pipeline: true,
  precision: 'single',
  tactic: 'precision',
  fixIntegerDivisionAccuracy: false,
  returnType: 'Array(4)',
};

/** The same numbers in WebGL 2 and in the extensions of WebGL 1. */
const [maxDrawBuffers, rgba32f] = [0x8824, 0x8814];
const mostDrawBuffers = 8;
const longestLog = 400;

export class Driver {
  readonly target: Target;
  readonly renderer: string;
  readonly largestTexture: number;
  private readonly gl: Context;
  private readonly gpu: Gpu;
  private readonly kernels: GpuKernel[] = [];
  private readonly reader: WebGLFramebuffer;
  private disposed = false;

  constructor({ GPU, mode }: Library) {
    this.gpu = new GPU({ mode });
    // The first kernel brings the context, and building it turns the extensions on.
    const { kernel } = this.gpu.createKernel('function () { return [0, 0, 0, 0]; }', settings);
    if (!kernel.context) throw new Error('no more contexts are to be had');
    const gl = (this.gl = kernel.context);
    try {
      kernel.build();
      this.kernels.push(kernel);
      const drawBuffers = Math.min(mostDrawBuffers, gl.getParameter(maxDrawBuffers) as number);
      if (!(drawBuffers >= 2)) throw new Error('it cannot draw into several textures at once');
      this.target = { version: mode === 'webgl2' ? 300 : 100, sliceTexels: drawBuffers - 1 };
    } catch (error) {
      this.dispose();
      throw error;
    }
    const names = gl.getExtension('WEBGL_debug_renderer_info');
    this.renderer =
      mode === 'webgl2'
        ? `WebGL 2 on ${gl.getParameter(names?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER)}`
        : 'headless-gl';
    this.largestTexture = gl.getParameter(gl.MAX_TEXTURE_SIZE) as number;
    this.reader = gl.createFramebuffer();
  }

  /** WebGL reports nothing by itself: after a failure its calls do nothing, and reads give zeros. */
  check(doing: string): void {
    this.requireOpen();
    const { gl } = this;
    const code = gl.getError();
    if (gl.isContextLost() || code === gl.CONTEXT_LOST_WEBGL) {
      throw new BackendError(
        `The WebGL context was lost while ${doing}. Create the solver again, or use the cpu backend.`,
      );
    }
    if (code === gl.OUT_OF_MEMORY)
      throw new BackendError(
        `The GPU ran out of memory while ${doing}. Use a smaller batch, or the cpu backend.`,
      );
    if (code !== gl.NO_ERROR)
      throw new BackendError(`WebGL failed with error 0x${code.toString(16)} while ${doing}.`);
  }

  /** For short shaders, since it blocks. */
  build(shader: Shader): GpuKernel {
    const kernel = this.createKernel(shader);
    return this.finishBuild(shader, kernel, () => kernel.build());
  }

  async buildInBackground(shader: Shader): Promise<GpuKernel> {
    const kernel = this.createKernel(shader);
    const finish = await compileAhead(this.gl, kernel, () => this.requireOpen()).catch((error) => () => {
      throw error;
    });
    return this.finishBuild(shader, kernel, finish);
  }

  private createKernel({ name, source, further }: Shader): GpuKernel {
    this.requireOpen();
    const { gpu } = this;
    const parts = Array.from({ length: further }, (_, index) => `part${index}`);
    const main = `function () { const first = entry(); ${parts.map((part) => `${part}();`).join(' ')} return first; }`;
    const native = (alias: string, call: string): object => ({
      name: alias,
      source: `vec4 ${alias}() { return ${call}; }`,
    });
    const all = {
      ...settings,
      injectedNative: source,
      nativeFunctions: [
        native('entry', 'firstTexel()'),
        ...parts.map((part, index) => native(`${part}Texel`, `furtherTexel(${index})`)),
      ],
    };
    const partSources = parts.map((part) => `function ${part}() { return ${part}Texel(); }`);
    const { kernel } =
      further > 0 ? gpu.createKernelMap(partSources, main, all) : gpu.createKernel(main, all);
    if (kernel instanceof gpu.Kernel) return kernel;
    throw new BackendError(
      `gpu.js chose something other than WebGL for kernel ${name}. Use the cpu backend.`,
    );
  }

  private finishBuild({ name }: Shader, kernel: GpuKernel, build: () => void): GpuKernel {
    this.requireOpen();
    const { gl } = this;
    try {
      build();
      if (!gl.getProgramParameter(kernel.program, gl.LINK_STATUS))
        throw new Error(gl.getProgramInfoLog(kernel.program) || 'it did not link');
    } catch (cause) {
      kernel.destroy(false);
      gl.getError();
      this.check(`compiling kernel ${name}`);
      const log = (cause as Error).message.slice(0, longestLog).trim();
      throw new BackendError(`The WebGL driver refused kernel ${name}: ${log}. Use the cpu backend.`, {
        cause,
      });
    }
    this.kernels.push(kernel);
    this.check(`compiling kernel ${name}`);
    return kernel;
  }

  /** Four f32 a texel, all zero. */
  createTexture(width: number, height: number): WebGLTexture {
    this.requireOpen();
    const { gl } = this;
    const texture = gl.createTexture();
    this.bind(0, texture);
    for (const filter of [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER])
      gl.texParameteri(gl.TEXTURE_2D, filter, gl.NEAREST);
    for (const wrap of [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T])
      gl.texParameteri(gl.TEXTURE_2D, wrap, gl.CLAMP_TO_EDGE);
    const format = this.target.version === 300 ? rgba32f : gl.RGBA;
    gl.texImage2D(gl.TEXTURE_2D, 0, format, width, height, 0, gl.RGBA, gl.FLOAT, null);
    try {
      this.check(`allocating ${Math.ceil((width * height) / 2 ** 16)} MiB`);
    } catch (error) {
      this.deleteTexture(texture);
      throw error;
    }
    return texture;
  }

  deleteTexture(texture: WebGLTexture): void {
    if (!this.disposed) this.gl.deleteTexture(texture);
  }

  upload(texture: WebGLTexture, area: Rectangle, texels: Float32Array): void {
    this.requireOpen();
    const { gl } = this;
    this.bind(0, texture);
    gl.texSubImage2D(gl.TEXTURE_2D, 0, ...area, gl.RGBA, gl.FLOAT, texels);
  }

  /** Waits for every draw so far. */
  download(texture: WebGLTexture, area: Rectangle): Float32Array {
    this.requireOpen();
    const { gl } = this;
    const texels = new Float32Array(4 * area[2] * area[3]);
    this.attach(this.reader, [texture]);
    gl.readPixels(...area, gl.RGBA, gl.FLOAT, texels);
    this.attach(this.reader, [null]);
    this.check('running a kernel');
    return texels;
  }

  /** Makes these the kernel's outputs, in place of its own. Null lets go of a texture, so that it can be freed. */
  aim(kernel: GpuKernel, outputs: readonly (WebGLTexture | null)[]): void {
    this.requireOpen();
    this.attach(kernel.framebuffer, outputs);
  }

  /** `inputs` are the textures by the names of their samplers. `setUniforms` is called with the kernel in use. */
  draw(
    kernel: GpuKernel,
    area: Rectangle,
    inputs: Readonly<Record<string, WebGLTexture>>,
    setUniforms: () => void,
  ): void {
    this.requireOpen();
    const { gl } = this;
    gl.useProgram(kernel.program);
    Object.entries(inputs).forEach(([sampler, texture], unit) => {
      this.bind(unit, texture);
      kernel.setUniform1i(sampler, unit);
    });
    setUniforms();
    gl.disable(gl.SCISSOR_TEST);
    gl.viewport(...area);
    kernel.run();
  }

  /** The context takes its textures with it. */
  dispose(): void {
    if (this.disposed) return;
    this.disposed = true;
    for (const kernel of this.kernels.splice(0)) kernel.destroy(true);
    this.gpu.Kernel.destroyContext(this.gl);
  }

  /** headless-gl ends the process when a destroyed context is used. */
  private requireOpen(): void {
    if (this.disposed) throw new BackendError('The WebGL device has been disposed.');
  }

  private bind(unit: number, texture: WebGLTexture): void {
    this.gl.activeTexture(this.gl.TEXTURE0 + unit);
    this.gl.bindTexture(this.gl.TEXTURE_2D, texture);
  }

  private attach(framebuffer: WebGLFramebuffer, textures: readonly (WebGLTexture | null)[]): void {
    const { gl } = this;
    gl.bindFramebuffer(gl.FRAMEBUFFER, framebuffer);
    textures.forEach((texture, index) =>
      gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0 + index, gl.TEXTURE_2D, texture, 0),
    );
  }
}
