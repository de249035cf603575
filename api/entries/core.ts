/** `warptron/core`: for writing kernels, and backends that run them. */

// Kernels
export { gradientOf, hessianOf } from '../../core/autodiff.js';
export { KernelError } from '../../core/errors.js';
export { holds, lanewise, real } from '../../core/formula/tags.js';
export { defineProgram } from '../../core/trace/checked.js';
export { defineBuffer, type KernelSource } from '../../core/trace/define.js';
export type { Matrix, Variable, Vector } from '../../core/trace/storage.js';
export type { Bool, Int, Real, Value } from '../../core/trace/value.js';
export type { Warp } from '../../core/trace/warp.js';
export { axpy, copy, dot, gemv, nrm2, scal } from '../../algorithms/linear/blas.js';
export { ccf, ccfs, trtrs } from '../../algorithms/linear/cholesky.js';
export { openDevice } from '../open-device.js';

// Backends
export type {
  Backend,
  BackendInfo,
  Device,
  DeviceLimits,
  DeviceOptions,
  Executable,
  Layout,
  RunOptions,
  Session,
} from '../../core/backend.js';
export { Allocation } from '../../core/ir/allocation.js';
export type { Primitive } from '../../core/ir/operations.js';
export type { Precision } from '../../core/ir/precision.js';
export type { BufferShape, Kernel, Program, Statement } from '../../core/ir/program.js';
export { expandElementary } from '../../core/passes/expand-elementary.js';
