/** WGSL, as far as it does not depend on a kernel's buffers or layout. */
import type { Type } from '../../core/ir/program.js';
import type { Dialect } from '../shader/dialect.js';

export const typeNames: Readonly<Record<Type, string>> = { real: 'f32', int: 'i32', bool: 'bool' };

/** `zero` is known only at run time, so the compiler can tell nothing of these bits from how `a` was made. */
function hiddenBits(a: string): string {
  return `(bitcast<u32>(${a}) ^ zero)`;
}

function magnitudeBits(a: string): string {
  return `(${hiddenBits(a)} & 0x7fffffffu)`;
}

export const lesser = (a: string, b: string): string => `select(${a}, ${b}, ${b} < ${a})`;
export const greater = (a: string, b: string): string => `select(${a}, ${b}, ${a} < ${b})`;

export const wgsl: Omit<Dialect, 'load' | 'store'> = {
  constant: (_type, name, value) => `let ${name} = ${value}`,
  variable: (type, name, value) => `var ${name}: ${typeNames[type]}${value ? ` = ${value}` : ''}`,
  array: (name, length) => `var ${name}: array<f32, ${length}>`,
  realSuffix: 'f',
  // A constant expression may not be infinite or NaN, and a compiler may drop what it can prove to be.
  nonFinite(value) {
    const bits = Number.isNaN(value) ? '0x7fc00000u' : value > 0 ? '0x7f800000u' : '0xff800000u';
    return `bitcast<f32>(${bits} ^ zero)`;
  },
  pin: (a) => `bitcast<f32>${hiddenBits(a)}`,
  operations: {
    min: lesser,
    max: greater,
    select: (test, a, b) => `select(${b}, ${a}, ${test})`,
    // Unlike && and ||, these do not branch.
    and: (a, b) => `${a} & ${b}`,
    or: (a, b) => `${a} | ${b}`,
    round: (a) => `round(${a})`,
    // Adding 2^23 puts a whole number in the lowest bits. Without `i32()` and shifts, SwiftShader compiles in a third of the time.
    powerOfTwo: (a) => `bitcast<f32>(bitcast<u32>(${a} + ${2 ** 23 + 127}f) * ${2 ** 23}u)`,
    exponent: (a) => `f32(bitcast<i32>(${a}) & 0x7f800000) * 0x1p-23f - 127.0f`,
    toReal: (a) => `f32(${a})`,
    toInt: (a) => `i32(floor(${a}))`,
    // A compiler may assume that every number is finite, and fold even a test of its bits.
    isFinite: (a) => `${magnitudeBits(a)} < 0x7f800000u`,
    isNaN: (a) => `${magnitudeBits(a)} > 0x7f800000u`,
  },
  integerOperations: {
    min: (a, b) => `min(${a}, ${b})`,
    max: (a, b) => `max(${a}, ${b})`,
    // Dividing by a literal zero is a compile error, even in a branch that never runs.
    quotient: (a, b) => `${a} / max(${b}, 1)`,
  },
  instance: 'instance',
};
