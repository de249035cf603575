/** A GPU that starts and compiles behind the CPU's back. Nobody waits for it, and its failures reach nobody. */
import type { Device, DeviceOptions } from '../../core/backend.js';
import { hardwareGpu } from './auto.js';
import { ignore, type Prepared } from './route.js';

export class Assistant<T extends Prepared> {
  private opening: Promise<void> | undefined;
  private device: Device | undefined;
  private prepared: T | undefined;
  private dismissed = false;

  constructor(
    private readonly options: DeviceOptions,
    private readonly prepare: (device: Device) => Promise<T>,
  ) {}

  /** False once it is known that there is no GPU, or that it fails. */
  get mayHelp(): boolean {
    return !this.dismissed;
  }

  get hasStarted(): boolean {
    return this.opening !== undefined;
  }

  /** What is compiled on it, if that is done. */
  get ready(): T | undefined {
    return this.prepared;
  }

  start(): void {
    this.opening ??= this.open().catch(() => this.dismiss());
  }

  /** For good. A compile that is under way is abandoned. */
  dismiss(): void {
    const { device, prepared } = this;
    [this.dismissed, this.device, this.prepared] = [true, undefined, undefined];
    (async () => prepared?.dispose?.())()
      .finally(() => device?.dispose())
      .catch(ignore);
  }

  private async open(): Promise<void> {
    this.device = await hardwareGpu.open(this.options);
    if (!this.dismissed) this.prepared = await this.prepare(this.device);
    if (this.dismissed) this.dismiss();
  }
}
