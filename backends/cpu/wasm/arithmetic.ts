/** The spelling of each instruction in WebAssembly. */
import type { Instruction } from '../simd/target.js';
import type { Assembler } from './assembler.js';
import { control, type FloatOps, floatOps, i32, v128 } from './opcodes.js';

/** For vectors and masks, whose operands are all on the stack. */
export function spellForVectors(code: Assembler, instruction: Instruction, isFused: boolean): void {
  const { name, fractionBits, exponentBias } = code.float;
  const ops = floatOps[name];
  // Adding this to a small whole number leaves the number in the lowest bits.
  const shifter = 2 ** fractionBits;
  switch (instruction) {
    case 'add':
      code.op(isFused ? ops.multiplyAdd : ops.add);
      break;
    case 'sub':
      code.op(isFused ? ops.multiplySubtract : ops.sub);
      break;
    case 'and':
    case 'andNot':
    case 'or':
    case 'not':
      code.op(v128[instruction]);
      break;
    case 'isFinite':
      code.op(ops.abs).splat(Infinity).op(ops.less);
      break;
    case 'isNaN':
      code.op(ops.abs).splat(Infinity).op(ops.lessOrEqual).op(v128.not);
      break;
    case 'powerOfTwo':
      code
        .splat(shifter + exponentBias)
        .op(ops.add)
        .integer(fractionBits)
        .op(ops.shiftLeft);
      break;
    case 'exponent':
      code.op(ops.abs).integer(fractionBits).op(ops.shiftRight);
      code
        .splat(shifter)
        .op(v128.or)
        .splat(shifter + exponentBias)
        .op(ops.sub);
      break;
    default:
      code.op(
        ops[
          instruction as Exclude<typeof instruction, 'select' | 'quotient' | 'clamp'> satisfies keyof FloatOps
        ],
      );
  }
}

/** For i32. `push` puts the first or the second operand on the stack. */
export function spellForIntegers(
  code: Assembler,
  instruction: Instruction,
  push: (second: boolean) => void,
): void {
  const chooses = instruction === 'min' || instruction === 'max' || instruction === 'clamp';
  if (chooses) {
    push(instruction === 'max');
    push(instruction !== 'max');
  }
  push(false);
  push(true);
  if (chooses) code.op(instruction === 'clamp' ? i32.lessUnsigned : i32.less).op(control.select);
  else code.op(i32[instruction as 'add' | 'sub' | 'mul' | 'quotient']);
}
