/** Finds an adapter in Node, through Dawn in the optional `webgpu` package. */
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { BackendError } from '../../core/errors.js';
import { isPowerPreference, requestAdapter as requestBuiltIn } from './browser-adapter.js';
import { firstLine } from './gpu.js';

interface Dawn {
  create(flags: string[]): GPU;
}

/** The variables by which a user chooses Vulkan drivers. */
const driverChoices = ['VK_ICD_FILENAMES', 'VK_DRIVER_FILES', 'VK_ADD_DRIVER_FILES'];
const browserCommands = ['chromium', 'chromium-browser', 'google-chrome'];
const browserFolders = [
  '/usr/lib/chromium',
  '/usr/lib/chromium-browser',
  '/usr/lib64/chromium-browser',
  '/opt/google/chrome',
];

/** Held for good: the process crashes if an instance is collected while its devices live. */
const instances = new Map<string, GPU>();

async function loadDawn(): Promise<Dawn> {
  // Kept from bundlers and the type checker, since the package is optional.
  const name = 'webgpu';
  try {
    return (await import(/* @vite-ignore */ /* webpackIgnore: true */ name)) as Dawn;
  } catch (cause) {
    const missing = (cause as { code?: string }).code === 'ERR_MODULE_NOT_FOUND';
    const message = missing
      ? 'WebGPU in Node needs the webgpu package. Run: npm install webgpu'
      : `The webgpu package did not load: ${firstLine(cause)}. Try installing it again: npm install webgpu`;
    throw new BackendError(message, { cause });
  }
}

function userChoseDrivers(): boolean {
  return driverChoices.some((name) => process.env[name]);
}

function hasEntries(folder: string): boolean {
  try {
    return readdirSync(folder).length > 0;
  } catch {
    return false;
  }
}

/** Dawn writes warnings to standard error when Linux has no Vulkan driver, so it is not asked then. */
function mayHaveDriver(): boolean {
  if (process.platform !== 'linux' || userChoseDrivers()) return true;
  const { XDG_CONFIG_HOME, XDG_CONFIG_DIRS, XDG_DATA_HOME, XDG_DATA_DIRS } = process.env;
  const roots = [
    XDG_CONFIG_HOME || join(homedir(), '.config'),
    XDG_DATA_HOME || join(homedir(), '.local/share'),
    ...`${XDG_CONFIG_DIRS ?? ''}:${XDG_DATA_DIRS ?? ''}`.split(':').filter(Boolean),
    ...'/etc /etc/xdg /usr/local/etc /usr/local/share /usr/share /run/opengl-driver/share'.split(' '),
  ];
  return roots.some((root) => hasEntries(join(root, 'vulkan/icd.d')));
}

function findSwiftShader(): string | undefined {
  const commands = (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => browserCommands.map((command) => join(folder, command)))
    .filter((path) => existsSync(path));
  return [...commands.map((path) => dirname(realpathSync(path))), ...browserFolders]
    .map((folder) => join(folder, 'vk_swiftshader_icd.json'))
    .find((path) => existsSync(path));
}

/** Dawn reads the environment in the first request of an instance, which it answers before it returns. */
async function requestFrom(
  dawn: Dawn,
  choice: string,
  drivers: Record<string, string> = {},
): Promise<GPUAdapter | null> {
  const [powerPreference, flags] = isPowerPreference(choice)
    ? [choice, []]
    : [undefined, [`adapter=${choice}`]];
  const settings = { ...drivers };
  // Drivers complain on every start when this is unset.
  if (process.platform === 'linux' && !process.env.XDG_RUNTIME_DIR) settings.XDG_RUNTIME_DIR = tmpdir();
  Object.assign(process.env, settings);
  try {
    const key = [...flags, ...driverChoices.map((name) => process.env[name])].join();
    if (!instances.has(key)) instances.set(key, dawn.create(flags));
    return instances
      .get(key)!
      .requestAdapter({ powerPreference })
      .catch(() => null);
  } catch {
    // Dawn throws where it has no adapter of that name, or none at all.
    return null;
  } finally {
    for (const name in settings) delete process.env[name];
  }
}

function noAdapter(choice: string): BackendError {
  if (!isPowerPreference(choice))
    return new BackendError(`WebGPU found no adapter whose name contains "${choice}".`);
  const chosen = driverChoices.find((name) => process.env[name]);
  if (chosen)
    return new BackendError(
      `WebGPU found no adapter with the drivers that ${chosen} names. Correct it or unset it.`,
    );
  const remedy =
    process.platform === 'linux'
      ? "Install your GPU's Vulkan driver or, for a slow emulated one, run: apt-get install chromium libvulkan1"
      : "Install your GPU's current driver.";
  return new BackendError(`WebGPU found no adapter. ${remedy}`);
}

/** `choice` is a power preference or part of a name. With no other adapter, it takes the SwiftShader that comes with Chromium. */
export async function requestAdapter(choice: string = 'high-performance'): Promise<GPUAdapter> {
  if (globalThis.navigator?.gpu) return requestBuiltIn(choice);
  const dawn = await loadDawn();
  const emulator = !userChoseDrivers() && findSwiftShader();
  // Dawn warns on standard error as it rejects Mesa's emulator, which most desktops have. SwiftShader takes its place.
  const swap = emulator && isPowerPreference(choice) && !process.env.VK_LOADER_DRIVERS_DISABLE;
  const drivers = swap ? { VK_LOADER_DRIVERS_DISABLE: 'lvp_*', VK_ADD_DRIVER_FILES: emulator } : undefined;
  let adapter = mayHaveDriver() ? await requestFrom(dawn, choice, drivers) : null;
  if (!adapter && emulator) adapter = await requestFrom(dawn, choice, { VK_ICD_FILENAMES: emulator });
  if (!adapter) throw noAdapter(choice);
  return adapter;
}
