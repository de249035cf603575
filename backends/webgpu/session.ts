/** A program's buffers on a WebGPU device. Between a write and a read, nothing crosses to or from the host. */
import type { RunOptions, Session } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import type { Allocation } from '../../core/ir/allocation.js';
import { sliceMilliseconds } from '../pacing.js';
import type { CompiledProgram } from './compile.js';
import type { Gpu } from './gpu.js';
import { bytesPerNumber, type Launch, Memory } from './memory.js';

type Step = Launch['dispatches'][number] & Pick<Launch, 'pipeline' | 'bindGroup'>;

/** A submission cannot be stopped, so it grows only while it stays about this short. */
const submissionMilliseconds = 4 * sliceMilliseconds;
const [submissionGrowth, largestSubmission] = [8, 4096];

export class WebgpuSession implements Session {
  /** For each sequence that has run, how many dispatches go into one submission. */
  private readonly submissionSizes = new Map<string, number>();
  private disposed = false;

  private constructor(
    private readonly gpu: Gpu,
    private readonly allocation: Allocation,
    private readonly memory: Memory,
    private readonly watchLoops: boolean,
  ) {}

  static async open(
    gpu: Gpu,
    compiled: CompiledProgram,
    allocation: Allocation,
    mostInBuffer: number,
  ): Promise<Session> {
    const memory = new Memory(gpu.device, compiled, allocation);
    memory.checkSizes(mostInBuffer);
    try {
      await gpu.attempt('allocate buffers', () => memory.create());
    } catch (error) {
      memory.destroy();
      throw error;
    }
    return new WebgpuSession(gpu, allocation, memory, compiled.watchLoops);
  }

  write(buffer: string, data: ArrayLike<number>): void {
    this.allocation.checkWrite(buffer, data);
    if (data.length === 0) return;
    const { bank, start } = this.live.places.get(buffer)!;
    const numbers = this.isReal(buffer) ? new Float32Array(data) : new Int32Array(data);
    this.gpu.upload(bank, start * bytesPerNumber, numbers);
  }

  async run(
    sequence: readonly string[],
    { repeat = 1, signal, instanceWork }: RunOptions = {},
  ): Promise<void> {
    signal?.throwIfAborted();
    const steps = sequence.flatMap((name) => {
      const { dispatches, ...launch } = this.live.launch(this.allocation.kernel(name).name, instanceWork);
      return dispatches.map((dispatch): Step => ({ ...launch, ...dispatch }));
    });
    const [key, total] = [[...sequence, instanceWork].join(), steps.length * repeat];
    for (let done = 0; done < total;) {
      const size = this.submissionSizes.get(key) ?? 1;
      const [count, started] = [Math.min(size, total - done), performance.now()];
      await this.submit(steps, done, done + count);
      done += count;
      const fitting = Math.floor((count * submissionMilliseconds) / (performance.now() - started));
      const next = Math.min(fitting, submissionGrowth * size, largestSubmission);
      // A short last submission is mostly latency, so it says little about how many would fit.
      if (count === size || fitting < count) this.submissionSizes.set(key, Math.max(1, next));
      signal?.throwIfAborted();
    }
    if (this.watchLoops && total > 0) await this.checkLoops();
  }

  async read(buffer: string, target?: Float64Array): Promise<Float64Array> {
    const result = this.allocation.readTarget(buffer, target);
    if (result.length === 0) return result;
    const { bank, start } = this.live.places.get(buffer)!;
    await this.gpu.download(bank, start * bytesPerNumber, result.length * bytesPerNumber, (bytes) =>
      result.set(this.isReal(buffer) ? new Float32Array(bytes) : new Int32Array(bytes)),
    );
    return result;
  }

  dispose(): void {
    this.disposed = true;
    this.memory.destroy();
  }

  /** A write to a destroyed buffer would fail the whole device, and every other session with it. */
  private get live(): Memory {
    if (this.disposed) throw new BackendError('The WebGPU session has been disposed.');
    return this.memory;
  }

  private isReal(buffer: string): boolean {
    return this.allocation.buffer(buffer).type === 'real';
  }

  /** The steps go round and round. */
  private submit(steps: readonly Step[], first: number, end: number): Promise<void> {
    const { device } = this.gpu;
    return this.gpu.attempt('run a kernel', async () => {
      for (let index = first; index < end;) {
        const encoder = device.createCommandEncoder();
        const pass = encoder.beginComputePass();
        // Some watchdogs time a whole command buffer, so the parts of a kernel that was cut up never share one.
        do {
          const { pipeline, bindGroup, offset, workgroups } = steps[index % steps.length];
          pass.setPipeline(pipeline);
          pass.setBindGroup(0, bindGroup, [offset]);
          pass.dispatchWorkgroups(workgroups);
        } while (++index < end && steps[index % steps.length].offset === 0);
        pass.end();
        device.queue.submit([encoder.finish()]);
      }
      await device.queue.onSubmittedWorkDone();
    });
  }

  private async checkLoops(): Promise<void> {
    let cut = false;
    await this.gpu.download(this.memory.scratch!, 0, bytesPerNumber, (bytes) => {
      cut = new Uint32Array(bytes)[0] !== 0;
    });
    if (!cut) return;
    throw new BackendError(
      "This WebGPU driver cut a kernel's loops short, as Mesa's llvmpipe does after 65,535 passes in all. Use a smaller problem, another driver or the cpu backend.",
    );
  }
}
