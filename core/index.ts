/** What algorithms are written against. */
export { gradientOf, hessianOf } from './autodiff.js';
export { holds, lanewise, real, type Scalar } from './formula/tags.js';
export type { Precision } from './ir/precision.js';
export type { BufferShape, Program } from './ir/program.js';
export { apply } from './trace/apply.js';
export { defineProgram } from './trace/checked.js';
export { defineBuffer, type KernelSource } from './trace/define.js';
export type { Matrix, Variable, Vector } from './trace/storage.js';
export type { Bool, Int, Real, Value } from './trace/value.js';
export type { Warp } from './trace/warp.js';
