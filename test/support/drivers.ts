/** Finds the software GPU drivers, a display and Chromium. There is no GPU in CI, so shaders are tested on these. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { describe, test } from 'vitest';

export function onPath(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find((path) => existsSync(path));
}

function isInstalled(name) {
  try {
    return Boolean(createRequire(import.meta.url).resolve(name));
  } catch {
    return false;
  }
}

function hasLibrary(name) {
  const folders = existsSync('/usr/lib')
    ? readdirSync('/usr/lib').map((entry) => join('/usr/lib', entry))
    : [];
  return ['/usr/lib', '/usr/lib64', ...folders].some((folder) => existsSync(join(folder, name)));
}

const chromiumPath = process.env.CHROMIUM ?? onPath('chromium', 'chromium-browser', 'google-chrome');
const swiftShaderManifest = [chromiumPath && dirname(realpathSync(chromiumPath)), '/usr/lib/chromium']
  .map((folder) => folder && join(folder, 'vk_swiftshader_icd.json'))
  .find((path) => path && existsSync(path));
// Drivers complain on every start when this is unset.
const quiet = { XDG_RUNTIME_DIR: process.env.XDG_RUNTIME_DIR ?? tmpdir() };

export const chromium = {
  found: chromiumPath !== undefined,
  needs: 'Chromium (apt-get install chromium, or set CHROMIUM)',
  path: chromiumPath,
};

/** WebGPU with subgroups of 4. */
export const swiftShader = {
  found: swiftShaderManifest !== undefined && hasLibrary('libvulkan.so.1') && isInstalled('webgpu'),
  needs: 'SwiftShader (apt-get install chromium libvulkan1) and the webgpu package',
  environment: { ...quiet, VK_ICD_FILENAMES: swiftShaderManifest },
};

/** WebGPU without subgroups, through Dawn's `backend=opengles`. It crashes in a process that also uses headless-gl. */
export const mesa = {
  found: ['libEGL_mesa.so.0', 'libGLESv2.so.2'].every(hasLibrary) && isInstalled('webgpu'),
  needs: 'Mesa (apt-get install libegl1 libgles2 libgl1-mesa-dri) and the webgpu package',
  environment: { ...quiet, EGL_PLATFORM: 'surfaceless' },
};

/** WebGL in Node. Call `startDisplay` first. */
export const headlessGl = {
  found: isInstalled('gpu.js') && isInstalled('gl') && Boolean(process.env.DISPLAY || onPath('Xvfb')),
  needs: 'the gpu.js and gl packages, and a display (apt-get install xvfb)',
};

/** Sets DISPLAY, starting an Xvfb if there is none. Returns what stops it, so `beforeAll(startDisplay)` is enough. */
export async function startDisplay() {
  if (process.env.DISPLAY) return () => {};
  const server = spawn('Xvfb', ['-displayfd', '1', '-nolisten', 'tcp'], {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const stop = () => void server.kill();
  process.once('exit', stop);
  const [number] = await Promise.race([once(server.stdout, 'data'), once(server, 'exit').then(() => [])]);
  if (number === undefined) throw new Error('Xvfb did not start.');
  process.env.DISPLAY = `:${String(number).trim()}`;
  return stop;
}

/** A `describe` that needs `{ found, needs, environment? }`. Without it, the tests are skipped by name, and fail in CI. */
export function describeWith(driver, name, body) {
  if (driver.found) {
    Object.assign(process.env, driver.environment);
    return describe(name, body);
  }
  if (process.env.CI) {
    return test(name, () => {
      throw new Error(`CI needs ${driver.needs}.`);
    });
  }
  process.stderr.write(`Skipped "${name}", which needs ${driver.needs}.\n`);
  return test.skip(`${name} (needs ${driver.needs})`, () => {});
}
