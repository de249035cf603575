/** Fused multiply-add, from WebAssembly's relaxed SIMD. It rounds once or twice, as the processor likes, so it is opt-in. */
import { floatTypes } from '../float.js';
import { Assembler, assembleModule } from './assembler.js';
import { floatOps, v128 } from './opcodes.js';

/** Runs the instruction too, since early engines took its operands in another order. */
export async function engineCanFuse(): Promise<boolean> {
  const code = new Assembler(floatTypes.f64);
  code.integer(0).splat(2).splat(3).splat(7).op(floatOps.f64.multiplyAdd).access(v128.store, 0);
  const bytes = assembleModule(new Map([['probe', code.finish()]]), false);
  if (!WebAssembly.validate(bytes)) return false;
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 1 });
  const { instance } = await WebAssembly.instantiate(bytes, { host: { memory } });
  (instance.exports.probe as () => void)();
  return new Float64Array(memory.buffer)[0] === 13;
}
