import type { Device, Executable } from '../../../core/backend.js';
import { opfProgram } from '../kernels/program.js';
import type { Network } from '../network/network.js';

export type Compile = (network: Network) => Promise<Executable>;

/** Gives the program that a network needs, and compiles each at most once. */
export function compilerOn(device: Device): Compile {
  const compiled = new Map<boolean, Promise<Executable>>();
  return ({ ties }) => {
    const hasTies = ties.length > 0;
    if (!compiled.has(hasTies)) compiled.set(hasTies, device.compile(opfProgram(device.precision, hasTies)));
    return compiled.get(hasTies)!;
  };
}
