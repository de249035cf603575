/** Turns a program into a compute pipeline for each kernel. */
import type { Layout } from '../../core/backend.js';
import type { Program } from '../../core/ir/program.js';
import { type Affordable, affordableIn } from '../shader/work.js';
import type { Banks } from './banks.js';
import { generateShaders, type ShaderTarget } from './generate.js';
import type { Gpu } from './gpu.js';
import type { Shader } from './shader.js';
import { repetitionInWarp } from './work.js';

/** Work is in statements, as `estimateWork` counts them. */
export interface Target extends ShaderTarget {
  readonly instanceWork: number;
  readonly dispatchWork: number;
  /** Rejects a shader that the driver must not be given. */
  readonly vet?: (name: string, code: string) => Promise<void>;
}

export interface CompiledKernel extends Omit<Shader, 'code'> {
  readonly pipeline: GPUComputePipeline;
  readonly bindings: GPUBindGroupLayout;
  readonly affordable: Affordable;
}

export interface CompiledProgram {
  readonly layout: Layout;
  readonly banks: Banks;
  readonly kernels: ReadonlyMap<string, CompiledKernel>;
  readonly watchLoops: boolean;
  readonly instanceWork: number;
}

/** `GPUShaderStage.COMPUTE`, which is not a global in Node. */
const visibility = 4;

function createPipeline(
  gpu: Gpu,
  name: string,
  { code, banks, usesScratch }: Shader,
): Promise<Pick<CompiledKernel, 'pipeline' | 'bindings'>> {
  const { device } = gpu;
  const buffers: GPUBufferBindingLayout[] = [
    { type: 'uniform', hasDynamicOffset: true },
    ...banks.map(({ written }) => ({ type: written ? 'storage' : 'read-only-storage' }) as const),
    ...(usesScratch ? [{ type: 'storage' } as const] : []),
  ];
  return gpu.attempt(`compile the shader of kernel ${name}`, async () => {
    const entries = buffers.map((buffer, binding) => ({ binding, visibility, buffer }));
    const bindings = device.createBindGroupLayout({ entries });
    const pipeline = await device.createComputePipelineAsync({
      label: name,
      layout: device.createPipelineLayout({ bindGroupLayouts: [bindings] }),
      compute: { module: device.createShaderModule({ label: name, code }), entryPoint: 'main' },
    });
    return { pipeline, bindings };
  });
}

export async function compileProgram(gpu: Gpu, program: Program, target: Target): Promise<CompiledProgram> {
  const { banks, kernels } = generateShaders(program, target);
  for (const { source, code } of kernels) await target.vet?.(source.name, code);
  const compiled = kernels.map(async (kernel): Promise<[string, CompiledKernel]> => {
    const { source, laidOut, code: _code, ...shader } = kernel;
    const repetition = 'workgroup' in laidOut ? repetitionInWarp(source, laidOut.workgroup.width) : 1;
    const affordable = affordableIn(source, target.dispatchWork / repetition);
    return [source.name, { ...shader, ...(await createPipeline(gpu, source.name, kernel)), affordable }];
  });
  const chosen = kernels.some(({ laidOut }) => 'workgroup' in laidOut) ? 'warp' : 'serial';
  return {
    layout: target.layout === 'auto' ? chosen : target.layout,
    banks,
    kernels: new Map(await Promise.all(compiled)),
    watchLoops: target.watchLoops,
    instanceWork: target.instanceWork,
  };
}
