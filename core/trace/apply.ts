/** The one way to compute: checks types, folds what is known, and records the rest. */
import { KernelError } from '../errors.js';
import { type Operation, operations } from '../ir/operations.js';
import type { Type } from '../ir/program.js';
import { identities } from './fold.js';
import { type Bool, type Operand, type Real, Value } from './value.js';

type Predicate = 'less' | 'lessOrEqual' | 'equal' | 'isFinite' | 'isNaN' | 'and' | 'or' | 'not';

export function typeOf(operand: Operand): Type {
  if (operand instanceof Value) return operand.type;
  return typeof operand === 'boolean' ? 'bool' : 'real';
}

/** Integers and reals convert to each other as needed; a condition is never a number. */
export function convert(operand: Operand, type: Type, place: string): Operand {
  if (!(operand instanceof Value) && typeof operand !== 'number' && typeof operand !== 'boolean') {
    throw new KernelError(`${place} needs a number or a condition, and got ${String(operand)}.`);
  }
  const given = typeOf(operand);
  if (given === type) return operand;
  if (given === 'bool' || type === 'bool') {
    const [needed, got] = type === 'bool' ? ['a condition', 'a number'] : ['a number', 'a condition'];
    throw new KernelError(`${place} needs ${needed}, and got ${got}.`);
  }
  return apply(type === 'real' ? 'toReal' : 'toInt', operand);
}

/** Integer when integers meet only whole literals. */
function sharedType(op: Operation, args: readonly Operand[]): Type {
  const { takes } = operations[op];
  let integer = false;
  for (let place = 0; place < args.length; place++) {
    if (takes[place] !== 'same') continue;
    const operand = args[place];
    if (op === 'select' && typeOf(operand) === 'bool') return 'bool';
    if (typeOf(operand) === 'int') integer = true;
    else if (!Number.isInteger(operand)) return 'real';
  }
  return integer ? 'int' : 'real';
}

export function apply(op: Predicate, ...args: Operand[]): Bool;
export function apply(op: Exclude<Operation, Predicate>, ...args: Operand[]): Real;
export function apply(op: Operation, ...args: Operand[]): Operand;
export function apply(op: Operation, ...args: Operand[]): Operand {
  const { takes, gives, value } = operations[op];
  if (args.length !== takes.length) {
    throw new KernelError(`${op} takes ${takes.length} arguments, and got ${args.length}.`);
  }
  const same = sharedType(op, args);
  let traced: Value | undefined;
  for (let index = 0; index < args.length; index++) {
    const place = takes[index];
    const type = place === 'same' ? same : place;
    if (typeof args[index] !== 'number' || type === 'bool') args[index] = convert(args[index], type, op);
    const operand = args[index];
    if (operand instanceof Value) traced = operand;
  }
  const type = gives === 'same' ? same : gives;
  const { 0: a, 1: b, 2: c } = args;
  if (traced === undefined) {
    const result = value(Number(a), Number(b), Number(c));
    return type === 'bool' ? result !== 0 : result;
  }
  return identities[op]?.(apply, a, b, c) ?? traced.emitter.emit(op, type, same, args);
}
