/** Finds gpu.js and headless-gl, which are installed only by those who want WebGL in Node. */
import { BackendError } from '../../core/errors.js';
import { installedPath, loadInstalled } from '../node-installed.js';
import { type GpuClass, gpuJsVersion, type Library } from './gpu-js.js';

const packages =
  'g++ make python-is-python3 pkg-config libxi-dev libxext-dev libx11-dev libglu1-mesa-dev libglew-dev';
const install =
  `Run "npm install gpu.js@${gpuJsVersion}". It may compile the package gl, which takes minutes and on Debian needs: ${packages}. ` +
  `In a checkout of warptron, run .ci/install-webgl.`;

function attempt<T>(load: () => T, complaint: string): T {
  try {
    return load();
  } catch (cause) {
    throw new BackendError(`${complaint} (${(cause as Error).message.split('\n')[0]}). ${install}`, {
      cause,
    });
  }
}

export async function loadLibrary(): Promise<Library> {
  const manifest = attempt(() => installedPath('gpu.js/package.json'), 'WebGL needs the package gpu.js');
  const { version } = loadInstalled(manifest) as { version: string };
  if (version !== gpuJsVersion)
    throw new BackendError(`WebGL needs gpu.js ${gpuJsVersion} exactly, and found ${version}. ${install}`);
  // gpu.js hides why gl did not load.
  attempt(
    () => loadInstalled(installedPath('gl', manifest)),
    'WebGL in Node needs the package gl, which did not load',
  );

  // Checked first, because gpu.js remembers a failure for the life of the process.
  const noDisplay = process.platform === 'linux' && !process.env.DISPLAY;
  const { GPU } = attempt(
    () => loadInstalled(installedPath('gpu.js')) as { GPU: GpuClass },
    'gpu.js did not load',
  );
  if (noDisplay || !GPU.isHeadlessGLSupported) {
    throw new BackendError(
      `WebGL in Node needs a display with OpenGL, and ${noDisplay ? 'DISPLAY is not set' : 'none could be opened'}. ` +
        `On a server, install xvfb and libgl1-mesa-dri, and put "xvfb-run -a" before the command.`,
    );
  }
  return { GPU, mode: 'headlessgl' };
}
