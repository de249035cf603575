/** A WebGPU device whose failures, which the API reports in several roundabout ways, all become `BackendError`s. */
import { BackendError } from '../../core/errors.js';

/** The values of `GPUBufferUsage`, which is not a global in Node. */
export const usage = { mapRead: 1, copySource: 4, copyTarget: 8, uniform: 64, storage: 128 } as const;
const mapModeRead = 1;

const filters: readonly GPUErrorFilter[] = ['validation', 'internal', 'out-of-memory'];

export function firstLine(error: unknown): string {
  return String((error as Error | undefined)?.message ?? error)
    .trim()
    .split('\n')[0];
}

export class Gpu {
  private failure: BackendError | undefined;

  constructor(readonly device: GPUDevice) {
    void device.lost.then((info) => this.fail(`The WebGPU device was lost: ${firstLine(info)}`));
    device.addEventListener('uncapturederror', (event) => {
      event.preventDefault();
      this.fail(`The WebGPU device failed: ${firstLine((event as GPUUncapturedErrorEvent).error)}`);
    });
  }

  private fail(message: string): void {
    this.failure ??= new BackendError(`${message} Create a new solver, or use the cpu backend.`);
  }

  check(): void {
    if (this.failure) throw this.failure;
  }

  /** `work` makes all its calls before it first waits. `action` ends the sentence "WebGPU could not ...". */
  async attempt<T>(action: string, work: () => T | Promise<T>): Promise<T> {
    this.check();
    const { device } = this;
    for (const filter of filters) device.pushErrorScope(filter);
    const outcome = (async () => work())();
    const scopes = filters.map(() => device.popErrorScope().catch((error: Error) => error));
    const [settled] = await Promise.allSettled([outcome]);
    const [memory, ...others] = await Promise.all(scopes);
    this.check();
    if (memory) {
      const remedy = 'Use a smaller batch, or the cpu backend.';
      throw new BackendError(`WebGPU could not ${action}: the GPU is out of memory. ${remedy}`, {
        cause: memory,
      });
    }
    const cause = others.find(Boolean) ?? (settled.status === 'rejected' ? settled.reason : undefined);
    if (cause) throw new BackendError(`WebGPU could not ${action}: ${firstLine(cause)}`, { cause });
    return outcome;
  }

  /** A failure shows in the next call that waits. */
  upload(
    target: GPUBuffer,
    offset: number,
    numbers: Float32Array<ArrayBuffer> | Int32Array<ArrayBuffer>,
  ): void {
    this.check();
    this.device.queue.writeBuffer(target, offset, numbers);
  }

  /** The bytes are lent to `take` for the length of the call. */
  async download(
    source: GPUBuffer,
    offset: number,
    size: number,
    take: (bytes: ArrayBuffer) => void,
  ): Promise<void> {
    const { device } = this;
    let staging: GPUBuffer | undefined;
    try {
      await this.attempt('read results back', async () => {
        staging = device.createBuffer({ size, usage: usage.mapRead | usage.copyTarget });
        const encoder = device.createCommandEncoder();
        encoder.copyBufferToBuffer(source, offset, staging, 0, size);
        device.queue.submit([encoder.finish()]);
        await staging.mapAsync(mapModeRead);
        take(staging.getMappedRange());
      });
    } finally {
      staging?.destroy();
    }
  }

  destroy(): void {
    this.failure ??= new BackendError('The WebGPU device has been disposed.');
    this.device.destroy();
  }
}

/** Each starts at a modest default, whatever the adapter could do. */
const raisedLimits = [
  'maxBufferSize',
  'maxStorageBufferBindingSize',
  'maxStorageBuffersPerShaderStage',
  'maxComputeWorkgroupStorageSize',
] as const;

export async function requestDevice(adapter: GPUAdapter, subgroups: boolean): Promise<GPUDevice> {
  try {
    return await adapter.requestDevice({
      requiredFeatures: subgroups ? ['subgroups'] : [],
      requiredLimits: Object.fromEntries(raisedLimits.map((name) => [name, adapter.limits[name]])),
    });
  } catch (cause) {
    throw new BackendError(`The WebGPU adapter gave no device: ${firstLine(cause)}`, { cause });
  }
}
