import type { Device } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import type { Network } from '../../problems/acopf/network/network.js';
import type { OpfOptions } from '../../problems/acopf/solution.js';
import { isPreciseEnough } from '../../problems/acopf/solver/plan.js';
import type { BackendOptions } from '../backends.js';
import { Engine, type Prepared } from '../engine.js';

interface Opened extends Prepared {
  readonly device: Device;
}

/** Opens the backend. Where a GPU's own precision cannot reach the tolerance, it takes a higher one if there is any. */
export async function openEngine(
  options: OpfOptions,
  network: Network,
  tolerance: number,
): Promise<Engine<Opened>> {
  const open = (precision: OpfOptions['precision']): Promise<Engine<Opened>> =>
    Engine.open<Opened>({ ...options, precision } as BackendOptions, async (device) => ({ device }));
  const engine = await open(options.precision);
  const given = engine.current.device.precision;
  if (options.precision !== undefined || given !== 'f32' || isPreciseEnough(network, given, tolerance))
    return engine;
  await engine.dispose();
  try {
    return await open((options.backend ?? 'auto') === 'auto' ? 'f64' : 'f32x2');
  } catch (error) {
    if (!(error instanceof BackendError)) throw error;
    // The Newton finish is in f64, so it may still get there.
    return open(given);
  }
}
