/** The spelling of each primitive in WebAssembly. */
import type { Primitive } from '../../../core/ir/operations.js';
import type { StatementOf } from '../../../core/ir/program.js';
import { control, i32, v128 } from './opcodes.js';
import type { Registers } from './registers.js';

function pushSelect(registers: Registers, { 0: test, 1: a, 2: b }: readonly number[], group: number): void {
  const zeroA = Object.is(registers.constant(a), 0);
  const zeroB = !zeroA && Object.is(registers.constant(b), 0);
  if (!zeroA) registers.pushVector(a, group);
  if (!zeroB) registers.pushVector(b, group);
  registers.pushVector(test, group);
  registers.code.op(zeroA ? v128.andNot : zeroB ? v128.and : v128.bitSelect);
}

export function pushOperation(registers: Registers, { op, args }: StatementOf<'apply'>, group: number): void {
  const { code } = registers;
  const { ops, fractionBits, exponentBias } = code.float;
  // Adding this to a small whole number leaves the number in the lowest bits.
  const shifter = 2 ** fractionBits;
  const primitive = op as Primitive;
  if (primitive === 'select') return pushSelect(registers, args, group);
  for (let place = 0; place < args.length; place++) registers.pushVector(args[place], group);
  switch (primitive) {
    case 'add':
      code.op(args.length === 3 ? ops.multiplyAdd : ops.add);
      break;
    case 'sub':
      code.op(args.length === 3 ? ops.multiplySubtract : ops.sub);
      break;
    case 'toReal':
      break;
    case 'toInt':
      code.op(ops.floor);
      break;
    case 'quotient':
      code.op(ops.div).op(ops.floor);
      break;
    case 'and':
    case 'or':
    case 'not':
      code.op(v128[primitive]);
      break;
    case 'isFinite':
      code.op(ops.abs).splat(Infinity).op(ops.less);
      break;
    case 'isNaN':
      registers.pushVector(args[0], group);
      code.op(ops.unequal);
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
      code.op(ops[primitive]);
  }
}

/** The same for an integer that all instances share. */
export function pushSharedOperation(registers: Registers, { op, args }: StatementOf<'apply'>): void {
  const { code } = registers;
  const [a, b] = args;
  const push = (...ids: number[]): void => ids.forEach((id) => registers.pushInteger(id));
  if (op === 'min' || op === 'max') {
    push(...(op === 'min' ? [a, b] : [b, a]), a, b);
    code.op(i32.less).op(control.select);
  } else if (op === 'neg' || op === 'abs') {
    code.integer(0);
    push(a);
    code.op(i32.sub);
    if (op === 'neg') return;
    push(a, a);
    code.integer(0).op(i32.less).op(control.select);
  } else {
    push(a, b);
    code.op(i32[op as 'add' | 'sub' | 'mul' | 'quotient']);
  }
}
