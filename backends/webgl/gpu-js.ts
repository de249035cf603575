/** The part of gpu.js that this backend uses. Some of it is internal, so the version is pinned. */
export const gpuJsVersion = '2.24.1';

export type Context = WebGLRenderingContext | WebGL2RenderingContext;

export interface GpuKernel {
  readonly context: Context;
  readonly program: WebGLProgram;
  readonly vertShader: WebGLShader;
  readonly fragShader: WebGLShader;
  readonly framebuffer: WebGLFramebuffer;
  build(): void;
  run(): void;
  setUniform1i(name: string, value: number): void;
  setUniform2f(name: string, x: number, y: number): void;
  setUniform3fv(name: string, value: Float32Array): void;
  setUniform4iv(name: string, value: Int32Array): void;
  destroy(removeCanvasReferences: boolean): void;
}

export interface KernelClass {
  new (...args: never[]): GpuKernel;
  destroyContext(context: Context): void;
}

export interface Gpu {
  readonly Kernel: KernelClass;
  createKernel(source: string, settings: object): { readonly kernel: GpuKernel };
  createKernelMap(parts: readonly string[], source: string, settings: object): { readonly kernel: GpuKernel };
}

export type Mode = 'headlessgl' | 'webgl2';

export interface GpuClass {
  new (settings: { mode: Mode }): Gpu;
  readonly isHeadlessGLSupported: boolean;
  readonly isWebGL2Supported: boolean;
}

/** gpu.js with a mode that works here. Without a named mode it would fall back silently to Wasm or JavaScript. */
export interface Library {
  readonly GPU: GpuClass;
  readonly mode: Mode;
}
