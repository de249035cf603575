/** The GPU buffers of one session, and how each kernel is dispatched over them. */
import { BackendError } from '../../core/errors.js';
import type { Allocation } from '../../core/ir/allocation.js';
import type { CompiledKernel, CompiledProgram } from './compile.js';
import { usage } from './gpu.js';

export const bytesPerNumber = 4;
/** The most that the warps of one dispatch keep in the scratch buffer, unless one workgroup needs more. */
const scratchNumbers = 2 ** 24;
/** The size of `Dispatch` before its places, and of each place, in integers. */
const entryLength = 4;

/** A kernel's instances, cut into dispatches of bounded work. */
export interface Launch {
  readonly pipeline: GPUComputePipeline;
  readonly bindGroup: GPUBindGroup;
  readonly dispatches: readonly { readonly offset: number; readonly workgroups: number }[];
}

export interface Place {
  readonly bank: GPUBuffer;
  /** In numbers. */
  readonly start: number;
}

export class Memory {
  readonly places = new Map<string, Place>();
  /** Its first number is set when a driver has cut a loop short. */
  scratch: GPUBuffer | undefined;
  /** By a kernel's name and the size of its dispatches. */
  private readonly launches = new Map<string, Launch>();
  private readonly banks: GPUBuffer[] = [];
  private readonly owned: GPUBuffer[] = [];

  constructor(
    private readonly device: GPUDevice,
    private readonly compiled: CompiledProgram,
    private readonly allocation: Allocation,
  ) {}

  /** Refuses what the device cannot bind, before anything is created. */
  checkSizes(mostInBuffer: number): void {
    const { maxStorageBufferBindingSize, maxBufferSize } = this.device.limits;
    const mostInBank = Math.floor(Math.min(maxStorageBufferBindingSize, maxBufferSize) / bytesPerNumber);
    const sizes = this.bankContents().flatMap((names) => [
      ...names.map((name) => ({ names: [name], most: mostInBuffer })),
      { names, most: mostInBank },
    ]);
    for (const { names, most } of sizes) {
      const length = this.totalLength(names);
      if (length <= most) continue;
      throw new BackendError(
        `The buffer for ${names.join(' and ')} needs ${length} numbers, and this WebGPU device takes at most ${most}. Use fewer rows, or the cpu backend.`,
      );
    }
  }

  create(): void {
    const { compiled, allocation } = this;
    for (const names of this.bankContents()) {
      const bank = this.createBuffer(this.totalLength(names), usage.storage | usage.copySource);
      this.banks.push(bank);
      names.forEach((name, index) =>
        this.places.set(name, { bank, start: this.totalLength(names.slice(0, index)) }),
      );
    }
    const needs = [...compiled.kernels]
      .filter(([, kernel]) => kernel.usesScratch)
      .map(([name, kernel]) => {
        const instances = Math.min(this.dispatchSize(kernel, 0), allocation.instances(name));
        return (instances + kernel.instancesPerWorkgroup) * kernel.scratchLength;
      });
    if (needs.length > 0)
      this.scratch = this.createBuffer(1 + Math.max(...needs), usage.storage | usage.copySource);
    for (const name of compiled.kernels.keys()) this.launch(name);
  }

  /** `instanceWork` is where the caller pauses an instance. */
  launch(name: string, instanceWork: number = this.compiled.instanceWork): Launch {
    const [kernel, instances] = [this.compiled.kernels.get(name)!, this.allocation.instances(name)];
    const size = Math.min(this.dispatchSize(kernel, instanceWork), Math.max(1, instances));
    const key = `${size} ${name}`;
    if (!this.launches.has(key)) this.launches.set(key, this.createLaunch(kernel, instances, size));
    return this.launches.get(key)!;
  }

  destroy(): void {
    for (const buffer of this.owned.splice(0)) buffer.destroy();
  }

  private bankContents(): string[][] {
    const contents: string[][] = [];
    for (const [name, bank] of this.compiled.banks) (contents[bank] ??= []).push(name);
    return contents;
  }

  private totalLength(names: readonly string[]): number {
    return names.reduce((sum, name) => sum + this.allocation.length(name), 0);
  }

  private createBuffer(numbers: number, use: number): GPUBuffer {
    const size = Math.max(entryLength, numbers) * bytesPerNumber;
    const buffer = this.device.createBuffer({ size, usage: use | usage.copyTarget });
    this.owned.push(buffer);
    return buffer;
  }

  /** In instances, which fill whole workgroups. */
  private dispatchSize(
    { affordable, scratchLength, instancesPerWorkgroup }: CompiledKernel,
    instanceWork: number,
  ): number {
    const fitting =
      Math.min(affordable(instanceWork), scratchNumbers / scratchLength) / instancesPerWorkgroup;
    // A power of two, so that runs of any work share a few launches.
    const workgroups = 2 ** Math.floor(Math.log2(fitting));
    const most = this.device.limits.maxComputeWorkgroupsPerDimension;
    return Math.max(1, Math.min(most, workgroups)) * instancesPerWorkgroup;
  }

  /** Each dispatch has its own `Dispatch` in one uniform buffer, so a run uploads nothing. */
  private createLaunch(kernel: CompiledKernel, instances: number, size: number): Launch {
    const { device, allocation } = this;
    const places = kernel.buffers.flatMap((name) => {
      const stride = allocation.rows[name] === 1 ? 0 : allocation.buffer(name).width;
      return [this.places.get(name)!.start, stride, 0, 0];
    });
    const bytes = (entryLength + Math.max(entryLength, places.length)) * bytesPerNumber;
    const alignment = device.limits.minUniformBufferOffsetAlignment;
    const spacing = Math.ceil(bytes / alignment) * alignment;
    const count = Math.ceil(instances / size);
    const table = new Int32Array((Math.max(1, count) * spacing) / bytesPerNumber);
    const dispatches = Array.from({ length: count }, (_, index) => {
      const [first, end] = [index * size, Math.min(instances, (index + 1) * size)];
      table.set([first, end, 0, 0, ...places], (index * spacing) / bytesPerNumber);
      return { offset: index * spacing, workgroups: Math.ceil((end - first) / kernel.instancesPerWorkgroup) };
    });
    const uniform = this.createBuffer(table.length, usage.uniform);
    device.queue.writeBuffer(uniform, 0, table);

    const resources = [
      { buffer: uniform, size: bytes },
      ...kernel.banks.map(({ bank }) => ({ buffer: this.banks[bank] })),
      ...(kernel.usesScratch ? [{ buffer: this.scratch! }] : []),
    ];
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    const bindGroup = device.createBindGroup({ layout: kernel.bindings, entries });
    return { pipeline: kernel.pipeline, bindGroup, dispatches };
  }
}
