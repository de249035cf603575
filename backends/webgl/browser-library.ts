/** Finds gpu.js in a page or a worker: from a script tag, a bundler or an import map. */
import { BackendError } from '../../core/errors.js';
import { type GpuClass, gpuJsVersion, type Library } from './gpu-js.js';

/** WebGPU has a global of the same name. */
function isGpuJs(candidate: unknown): candidate is GpuClass {
  return typeof candidate === 'function' && 'isWebGL2Supported' in candidate;
}

async function findGpuJs(): Promise<GpuClass> {
  const global = (): unknown => Reflect.get(globalThis, 'GPU');
  let [found, cause]: unknown[] = [global()];
  if (isGpuJs(found)) return found;
  try {
    // The cast keeps the type checker from looking for a package that need not be installed.
    const module = (await import('gpu.js' as string)) as { GPU?: unknown; default?: unknown };
    found = [module.GPU, module.default, global()].find(isGpuJs);
  } catch (error) {
    cause = error;
  }
  if (isGpuJs(found)) return found;
  throw new BackendError(
    `WebGL needs gpu.js. Run "npm install --ignore-scripts gpu.js@${gpuJsVersion}" for your bundler, or load its dist/gpu-browser.js first.`,
    { cause },
  );
}

export async function loadLibrary(): Promise<Library> {
  const GPU = await findGpuJs();
  if (!GPU.isWebGL2Supported)
    throw new BackendError(
      'This browser offers no WebGL 2. Turn on its hardware acceleration, or use the cpu backend.',
    );
  return { GPU, mode: 'webgl2' };
}
