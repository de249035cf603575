import type { Backend, Device, Executable } from '../../core/backend.js';

export interface HeldBackend extends Backend {
  release(): Promise<void>;
}

/**
 * Keeps the first device that it opens, and what that has compiled, until it is released. A power flow opens and
 * compiles for each solve, and would otherwise be timed cold every time. It serves one set of options.
 */
export function hold(inner: Backend): HeldBackend {
  let held: Device | undefined;
  const executables = new Map<string, Executable>();
  return {
    name: inner.name,
    async open(options) {
      const device = (held ??= await inner.open(options));
      const { description, precision, limits, software } = device;
      return {
        description,
        precision,
        limits,
        software,
        async compile(program) {
          const key = JSON.stringify(program);
          if (!executables.has(key)) executables.set(key, await device.compile(program));
          return executables.get(key)!;
        },
        async dispose() {},
      };
    },
    release: async () => held?.dispose(),
  };
}
