/** Opens a WebGPU device on an adapter, and works out what it can take. */
import type { Backend, Device, DeviceLimits, DeviceOptions, Executable } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import { Allocation } from '../../core/ir/allocation.js';
import type { Program } from '../../core/ir/program.js';
import type { WarpTarget } from '../../core/layouts/warp-shape.js';
import { doubleSingleGrowth, lowerDoubleSingle } from '../../core/passes/double-single.js';
import { checkDoubleSingle } from '../../core/passes/double-single-check.js';
import { pairedExecutable } from '../../core/passes/double-single-host.js';
import { compileProgram, type Target } from './compile.js';
import { Gpu, requestDevice } from './gpu.js';
import { cutsLoops } from './loop-probe.js';
import { bytesPerNumber } from './memory.js';
import { WebgpuSession } from './session.js';
import { swiftShaderGuard } from './swiftshader.js';

/** An adapter gives one device, so each call requests a new one. It rejects with a `BackendError`. */
export type AdapterSource = (choice?: string) => Promise<GPUAdapter>;

export interface Tuning {
  /** False leaves subgroups unused. */
  readonly subgroups?: boolean;
  /** Takes the place of what the device suggests. */
  readonly warp?: Partial<WarpTarget>;
}

const mostLanes = 128;
/** One thread then works through 32 KiB of matrices, in a storage buffer. */
const mostSerialLanes = 64;
/** Rows and columns must be exact in an f32. */
const longestBuffer = 2 ** 24;

/** A weak GPU runs about 2^37 statements a second, well inside the 2 s of the strictest watchdog. A CPU runs 2^29. */
const budgets = {
  hardware: { instanceWork: 2 ** 23, dispatchWork: 2 ** 37, pieceLength: 2 ** 23 },
  software: { instanceWork: 2 ** 21, dispatchWork: 2 ** 30, pieceLength: 2 ** 18 },
  /** Of every few statements one is a pass of a loop, and neighbouring threads share an allowance of 65,535. */
  loopCapped: { instanceWork: 2 ** 15, dispatchWork: 2 ** 27, pieceLength: 2 ** 18 },
};

function nameOf({ info }: GPUAdapter): string {
  return [info.vendor, info.architecture, info.device, info.description].filter(Boolean).join(' ');
}

function isSoftware(adapter: GPUAdapter): boolean {
  const emulators = /swiftshader|llvmpipe|lavapipe|softpipe|basic.render|\bwarp\b|software/i;
  return adapter.info.isFallbackAdapter || emulators.test(nameOf(adapter));
}

function describe(adapter: GPUAdapter, software: boolean): string {
  // A hardware adapter's description is often only its driver's version.
  const name = (software && adapter.info.description) || nameOf(adapter);
  return `${name || 'WebGPU'}${software ? ' (software)' : ''}`;
}

function checkFits(
  program: Program,
  { description, precision, limits }: Device,
  layout: Target['layout'],
): void {
  if (program.precision !== precision)
    throw new BackendError(
      `This WebGPU device computes in ${precision}, and the program is in ${program.precision}.`,
    );
  const wide = program.kernels.find(({ lanes }) => lanes > limits.lanes);
  if (wide) {
    throw new BackendError(
      `Kernel ${wide.name} has ${wide.lanes} lanes, and this device (${description}) takes at most ${limits.lanes}.`,
    );
  }
  const crowded = layout === 'serial' && program.kernels.find(({ lanes }) => lanes > mostSerialLanes);
  if (crowded) {
    throw new BackendError(
      `Kernel ${crowded.name} has ${crowded.lanes} lanes, and WebGPU's serial layout takes at most ${mostSerialLanes}. Use the layout warp or auto.`,
    );
  }
}

function createDevice(
  adapter: GPUAdapter,
  gpu: Gpu,
  { precision = 'f32', layout = 'auto', adapter: choice }: DeviceOptions,
  tuning: Tuning,
  watchLoops: boolean,
): Device {
  const { features, limits: has } = gpu.device;
  // Only a software driver cuts loops.
  const software = watchLoops || isSoftware(adapter);
  const description = describe(adapter, software);
  const budget = budgets[watchLoops ? 'loopCapped' : software ? 'software' : 'hardware'];
  const [parts, growth] = precision === 'f32x2' ? [2, doubleSingleGrowth] : [1, 1];
  const subgroupSize = features.has('subgroups') ? (adapter.info.subgroupMinSize ?? 4) : 1;
  const target: Target = {
    layout,
    warp: {
      subgroupSize,
      threads: Math.max(32, subgroupSize),
      memory: has.maxComputeWorkgroupStorageSize / bytesPerNumber,
      ...tuning.warp,
    },
    bindings: has.maxStorageBuffersPerShaderStage,
    watchLoops,
    instanceWork: Math.floor(budget.instanceWork / (watchLoops ? 1 : growth)),
    dispatchWork: budget.dispatchWork / growth,
    vet: /swiftshader/i.test(nameOf(adapter)) ? swiftShaderGuard(precision, choice) : undefined,
  };
  const bindable = Math.min(has.maxStorageBufferBindingSize, has.maxBufferSize) / bytesPerNumber;
  const mostInBuffer = Math.floor(Math.min(longestBuffer, bindable));
  const limits: DeviceLimits = {
    lanes: Math.min(mostLanes, has.maxComputeInvocationsPerWorkgroup, has.maxComputeWorkgroupSizeX),
    bufferLength: Math.floor(mostInBuffer / parts),
    pieceLength: budget.pieceLength / parts,
    instanceWork: target.instanceWork,
  };

  async function compile(program: Program): Promise<Executable> {
    checkFits(program, device, layout);
    const compiled = await compileProgram(gpu, program, target);
    const stored =
      parts === 1 ? program : { ...program, buffers: lowerDoubleSingle({ ...program, kernels: [] }).buffers };
    const executable: Executable = {
      info: { name: 'webgpu', precision, layout: compiled.layout, device: description },
      allocate: async (rows) => WebgpuSession.open(gpu, compiled, new Allocation(stored, rows), mostInBuffer),
    };
    return parts === 1 ? executable : pairedExecutable(program, executable);
  }

  const device = { description, precision, software, limits, compile, dispose: async () => gpu.destroy() };
  return device;
}

/** Every `open` gives a device of its own. */
export function createWebgpuBackend(source: AdapterSource, tuning: Tuning = {}): Backend {
  return {
    name: 'webgpu',
    async open(options) {
      if (options.precision === 'f64')
        throw new BackendError(
          'WebGPU has no f64. Use the precision f32x2, which has about 14 digits, or the cpu backend.',
        );
      const adapter = await source(options.adapter);
      const subgroups = tuning.subgroups !== false && adapter.features.has('subgroups');
      const gpu = new Gpu(await requestDevice(adapter, subgroups));
      try {
        const device = createDevice(adapter, gpu, options, tuning, await cutsLoops(gpu));
        if (device.precision === 'f32x2') await checkDoubleSingle(device);
        return device;
      } catch (error) {
        gpu.destroy();
        throw error;
      }
    },
  };
}
