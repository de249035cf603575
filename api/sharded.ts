/** One batch over several devices. The machinery loads when the backend is first opened. */
import type { Balancing } from '../backends/sharded/balancing.js';
import type { Member } from '../backends/sharded/device.js';
import { Ledger, type LoadReport } from '../backends/sharded/ledger.js';
import type { Backend, DeviceOptions } from '../core/backend.js';
import { InputError } from '../core/errors.js';
import { type BackendName, backendOptionKeys, deviceOptionsOf, namedBackend } from './backends.js';
import { checkChoice, checkKeys, describe } from './checks.js';

export type { LoadReport };

/** A backend, alone or with options of its own. The precision is common to all. */
export type ShardDevice =
  | BackendName
  | Backend
  | ({ readonly backend: BackendName | Backend } & Omit<DeviceOptions, 'precision' | 'background'>);

export interface ShardedOptions {
  /** `'dynamic'`, the default, gives work to whichever device is free. `'even'` gives each one equal stretch. */
  readonly balancing?: Balancing;
}

export interface ShardedBackend extends Backend {
  /** Covers everything that has run on this backend since it was made, or since `resetReport`. */
  report(): LoadReport;
  resetReport(): void;
}

function memberOf(device: ShardDevice, index: number): Member {
  const given =
    typeof device === 'string' || (device && 'open' in Object(device)) ? { backend: device } : device;
  const what = `device ${index + 1} of shardedBackend`;
  checkKeys(what, given, [...backendOptionKeys.filter((key) => key !== 'precision'), 'adapter']);
  const { backend, ...options } = given as Exclude<ShardDevice, BackendName | Backend>;
  if (backend === undefined) throw new InputError(`There is no backend in ${what}. Name one, such as 'cpu'.`);
  if (options.adapter !== undefined && (typeof options.adapter !== 'string' || backend !== 'webgpu'))
    throw new InputError(`The adapter of ${what} must be a string, and goes with the backend 'webgpu'.`);
  deviceOptionsOf(options);
  return { backend: namedBackend(backend), options };
}

export function shardedBackend(
  devices: readonly ShardDevice[],
  options: ShardedOptions = {},
): ShardedBackend {
  if (!Array.isArray(devices) || devices.length === 0) {
    throw new InputError(
      `shardedBackend takes an array of one or more backends, such as ['webgpu', 'cpu'], and got ${describe(devices)}.`,
    );
  }
  checkKeys('the options of shardedBackend', options, ['balancing']);
  checkChoice('balancing', options.balancing, ['dynamic', 'even']);
  const { balancing = 'dynamic' } = options;
  const members = Array.from(devices, memberOf);
  const ledger = new Ledger(members.map(({ backend }) => backend.name));
  return {
    name: 'sharded',
    async open(deviceOptions) {
      const { openSharded } = await import('../backends/sharded/device.js');
      return openSharded(members, balancing, ledger, deviceOptions);
    },
    report: () => ledger.report(),
    resetReport: () => ledger.reset(),
  };
}
