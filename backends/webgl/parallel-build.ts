/**
 * gpu.js asks at once how its compile went, which blocks the thread for as long as that takes. Where the context
 * can compile in the background, the build is stopped at that question, and made again once the program is linked.
 */
import type { Context, GpuKernel } from './gpu-js.js';

const pollMilliseconds = 10;

function withMethods(gl: Context, methods: Partial<Context>, work: () => void): void {
  Object.assign(gl, methods);
  try {
    work();
  } finally {
    for (const name in methods) Reflect.deleteProperty(gl, name);
  }
}

/** Gives the function that finishes the build, without waiting. `check` throws if the context has gone meanwhile. */
export async function compileAhead(gl: Context, kernel: GpuKernel, check: () => void): Promise<() => void> {
  const extension = gl.getExtension('KHR_parallel_shader_compile');
  if (!extension) return () => kernel.build();

  const asked = new Error('gpu.js has asked for the status of a shader');
  const getShaderParameter = (): never => {
    throw asked;
  };
  try {
    withMethods(gl, { getShaderParameter }, () => kernel.build());
  } catch (error) {
    if (error !== asked) throw error;
  }
  const { vertShader, fragShader } = kernel;
  const program = gl.createProgram();
  for (const shader of [vertShader, fragShader]) gl.attachShader(program, shader);
  gl.linkProgram(program);
  while (!gl.getProgramParameter(program, extension.COMPLETION_STATUS_KHR)) {
    await new Promise((resolve) => setTimeout(resolve, pollMilliseconds));
    check();
  }

  const done = (): void => {};
  const linked: Partial<Context> = {
    createShader: (type) => (type === gl.VERTEX_SHADER ? vertShader : fragShader),
    createProgram: () => program,
    shaderSource: done,
    compileShader: done,
    attachShader: done,
    linkProgram: done,
  };
  return () => withMethods(gl, linked, () => kernel.build());
}
