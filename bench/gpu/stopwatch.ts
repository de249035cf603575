/** Times compute passes by timestamp queries, or by the host's clock where the device has none. */
import { Gpu, usage } from '../../backends/webgpu/gpu.js';
import type { Backend } from '../../core/backend.js';
import { timed } from '../support/measure.js';
import { instrumented, type Instruments, onEachPass } from './instrument.js';

const mostStamps = 4096;

export class Stopwatch {
  /** Open it once. */
  readonly backend: Backend;
  private stamping: { gpu: Gpu; querySet: GPUQuerySet } | undefined;
  private stamps = 0;

  constructor(instruments: Instruments = {}) {
    this.backend = instrumented({
      ...instruments,
      request: (descriptor, adapter) =>
        adapter.features.has('timestamp-query')
          ? { ...descriptor, requiredFeatures: [...(descriptor.requiredFeatures ?? []), 'timestamp-query'] }
          : descriptor,
      onDevice: (device) => device.features.has('timestamp-query') && this.attach(device),
    });
  }

  private attach(device: GPUDevice): void {
    const querySet = device.createQuerySet({ type: 'timestamp', count: mostStamps });
    this.stamping = { gpu: new Gpu(device), querySet };
    onEachPass(device, (begin) => {
      const [beginningOfPassWriteIndex, endOfPassWriteIndex] = [this.stamps++, this.stamps++];
      return begin({ timestampWrites: { querySet, beginningOfPassWriteIndex, endOfPassWriteIndex } });
    });
  }

  /** In milliseconds. */
  async time(work: () => Promise<unknown>): Promise<number> {
    this.stamps = 0;
    const onHost = await timed(work);
    if (!this.stamping) return onHost;
    const { gpu, querySet } = this.stamping;
    const [queryResolve, size] = [512, this.stamps * BigUint64Array.BYTES_PER_ELEMENT];
    const resolved = gpu.device.createBuffer({ size, usage: queryResolve | usage.copySource });
    const encoder = gpu.device.createCommandEncoder();
    encoder.resolveQuerySet(querySet, 0, this.stamps, resolved, 0);
    gpu.device.queue.submit([encoder.finish()]);
    let nanoseconds = 0n;
    await gpu.download(resolved, 0, size, (bytes) => {
      nanoseconds = new BigUint64Array(bytes).reduce(
        (sum, stamp, index) => sum + (index % 2 ? stamp : -stamp),
        0n,
      );
    });
    resolved.destroy();
    return Number(nanoseconds) / 1e6;
  }
}
