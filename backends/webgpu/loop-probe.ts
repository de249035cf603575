/** Finds out whether a driver silently ends long loops, as Mesa's llvmpipe does. An adapter's name may be hidden. */
import { type Gpu, usage } from './gpu.js';

/** Twice what llvmpipe allows. */
const passes = 2 ** 17;
const [factor, offset] = [1664525, 1013904223];

/** A compiler would turn a plain count into its result, and run no loop. */
const code = `@group(0) @binding(0) var<storage, read_write> number: u32;
@compute @workgroup_size(1)
fn main() {
  var state = 0u;
  for (var rest = number; rest > 0u; rest--) { state = state * ${factor}u + ${offset}u; }
  number = state;
}`;

export async function cutsLoops(gpu: Gpu): Promise<boolean> {
  const { device } = gpu;
  const pipeline = await gpu.attempt('compile a trial shader', () =>
    device.createComputePipelineAsync({
      layout: 'auto',
      compute: { module: device.createShaderModule({ code }), entryPoint: 'main' },
    }),
  );
  const size = Int32Array.BYTES_PER_ELEMENT;
  const buffer = device.createBuffer({ size, usage: usage.storage | usage.copySource | usage.copyTarget });
  try {
    await gpu.attempt('run a trial shader', () => {
      gpu.upload(buffer, 0, Int32Array.of(passes));
      const entries = [{ binding: 0, resource: { buffer } }];
      const encoder = device.createCommandEncoder();
      const pass = encoder.beginComputePass();
      pass.setPipeline(pipeline);
      pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
      pass.dispatchWorkgroups(1);
      pass.end();
      device.queue.submit([encoder.finish()]);
    });
    let [expected, found] = [0, 0];
    for (let pass = 0; pass < passes; pass++) expected = (Math.imul(expected, factor) + offset) | 0;
    await gpu.download(buffer, 0, size, (bytes) => ([found] = new Int32Array(bytes)));
    return found !== expected;
  } finally {
    buffer.destroy();
  }
}
