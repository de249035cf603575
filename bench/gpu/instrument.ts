/** WebGPU backends whose devices can be watched and tampered with, for the experiments and the tests. */
import { type AdapterSource, createWebgpuBackend, type Tuning } from '../../backends/webgpu/device.js';
import { requestAdapter } from '../../backends/webgpu/node-adapter.js';
import type { Backend } from '../../core/backend.js';

export interface Instruments extends Tuning {
  readonly source?: AdapterSource;
  /** Changes what the device is asked for. */
  readonly request?: (descriptor: GPUDeviceDescriptor, adapter: GPUAdapter) => GPUDeviceDescriptor;
  /** Changes the text of each shader. */
  readonly rewrite?: (code: string) => string;
  readonly onDevice?: (device: GPUDevice) => void;
}

export function instrumented({
  source = requestAdapter,
  request,
  rewrite,
  onDevice,
  ...tuning
}: Instruments = {}): Backend {
  const instrument = (device: GPUDevice): GPUDevice => {
    // Dawn keeps a core busy polling while it compiles in the background, which doubles the cost on a full machine.
    device.createComputePipelineAsync = async (descriptor) => device.createComputePipeline(descriptor);
    const createShaderModule = device.createShaderModule.bind(device);
    if (rewrite)
      device.createShaderModule = (module) => createShaderModule({ ...module, code: rewrite(module.code) });
    onDevice?.(device);
    return device;
  };
  return createWebgpuBackend(async (choice) => {
    const adapter = await source(choice);
    const requestDevice = adapter.requestDevice.bind(adapter);
    adapter.requestDevice = async (descriptor = {}) =>
      instrument(await requestDevice(request?.(descriptor, adapter) ?? descriptor));
    return adapter;
  }, tuning);
}

export interface Traffic {
  bytesUp: number;
  bytesDown: number;
  dispatches: number;
  liveBuffers: number;
}

/** Pass `watch` as `onDevice`. */
export function trafficMeter(): { traffic: Traffic; watch: (device: GPUDevice) => void } {
  const traffic = { bytesUp: 0, bytesDown: 0, dispatches: 0, liveBuffers: 0 };
  const watch = (device: GPUDevice): void => {
    const createBuffer = device.createBuffer.bind(device);
    device.createBuffer = (descriptor) => {
      const buffer = createBuffer(descriptor);
      const [destroy, mapAsync] = [buffer.destroy.bind(buffer), buffer.mapAsync.bind(buffer)];
      traffic.liveBuffers++;
      buffer.destroy = () => {
        traffic.liveBuffers--;
        return (buffer.destroy = destroy)();
      };
      buffer.mapAsync = (...args) => {
        traffic.bytesDown += buffer.size;
        return mapAsync(...args);
      };
      return buffer;
    };
    const { queue } = device;
    const writeBuffer = queue.writeBuffer.bind(queue);
    queue.writeBuffer = (buffer, offset, data) => {
      traffic.bytesUp += data.byteLength;
      return writeBuffer(buffer, offset, data);
    };
    Object.defineProperty(device, 'queue', { value: queue });
    onEachPass(device, (begin) => {
      const pass = begin();
      const dispatch = pass.dispatchWorkgroups.bind(pass);
      pass.dispatchWorkgroups = (...counts) => {
        traffic.dispatches++;
        return dispatch(...counts);
      };
      return pass;
    });
  };
  return { traffic, watch };
}

export function onEachPass(
  device: GPUDevice,
  wrap: (begin: GPUCommandEncoder['beginComputePass']) => GPUComputePassEncoder,
): void {
  const createCommandEncoder = device.createCommandEncoder.bind(device);
  device.createCommandEncoder = (descriptor) => {
    const encoder = createCommandEncoder(descriptor);
    const begin = encoder.beginComputePass.bind(encoder);
    encoder.beginComputePass = () => wrap(begin);
    return encoder;
  };
}
