/** GLSL as a dialect of the shader printer: ES 3.00 for WebGL 2, and ES 1.00 for headless-gl. */
import type { Dialect } from '../shader/dialect.js';

export type GlslVersion = 100 | 300;

/** Every texture's side is a power of two, so that coordinates in it are exact. */
export const arenaWidth = 2048;

const types = { real: 'float', int: 'int', bool: 'bool' };

/** The uniform `hidden`, which a compiler cannot reason away: infinity, NaN and the largest f32. */
export const hidden: readonly number[] = [Infinity, NaN, (2 - 2 ** -23) * 2 ** 127];

/**
 * ES 1.00 has no access to the bits of a number, and its log2 may be off by one near a power of two. A comparison
 * with NaN may be true or false there, but only NaN is on the same side of two that leave no gap.
 */
const helpers: Readonly<Record<GlslVersion, string>> = {
  100: `
uniform bool never;
vec4 texelAt(sampler2D image, vec2 size, int x, int y) { return texture2D(image, (vec2(x, y) + 0.5) / size); }
float powerOfTwo(float a) { return exp2(a); }
float exponentOf(float a) {
  float guess = clamp(floor(log2(abs(a)) + 0.5), -126.0, 127.0);
  return guess - float(abs(a) < exp2(guess));
}
float nearestEven(float a) {
  float below = floor(a), rest = a - below;
  return below + float(rest > 0.5 || (rest == 0.5 && floor(below * 0.5) != below * 0.5));
}
float pinned(float a) { return never ? hidden.x : a; }
bool finiteNumber(float a) { return (abs(a) < hidden.x) && !(hidden.z < abs(a)); }
bool notNumber(float a) { return (a < hidden.x) == (hidden.z < a); }`,
  300: `
uniform int zero;
vec4 texelAt(sampler2D image, vec2 size, int x, int y) { return texelFetch(image, ivec2(x, y), 0); }
float powerOfTwo(float a) { return intBitsToFloat((int(a) + 127) << 23); }
float exponentOf(float a) { return float(((floatBitsToInt(a) >> 23) & 255) - 127); }
float nearestEven(float a) { return roundEven(a); }
int hiddenBits(float a) { return floatBitsToInt(a) ^ zero; }
float pinned(float a) { return intBitsToFloat(hiddenBits(a)); }
bool finiteNumber(float a) { return (hiddenBits(a) & 0x7fffffff) < 0x7f800000; }
bool notNumber(float a) { return (hiddenBits(a) & 0x7fffffff) > 0x7f800000; }`,
};

/** What the spellings refer to. The uniforms `never` and `zero` are left unset. */
export function prelude(version: GlslVersion): string {
  return `uniform vec3 hidden;${helpers[version]}`;
}

export function glslDialect(
  version: GlslVersion,
  access: Pick<Dialect, 'instance' | 'load' | 'store'>,
): Dialect {
  // Compilers turn ?: into a branch and back again, which is slow over thousands of them.
  const choose = (test: string, a: string, b: string): string =>
    version === 300 ? `mix(${b}, ${a}, ${test})` : `${test} ? ${a} : ${b}`;
  return {
    ...access,
    constant: (type, name, value) => `${types[type]} ${name} = ${value}`,
    variable: (type, name, value) => `${types[type]} ${name}${value === undefined ? '' : ` = ${value}`}`,
    array: (name, length) => `float ${name}[${length}]`,
    realSuffix: '',
    nonFinite: (value) => (Number.isNaN(value) ? 'hidden.y' : value > 0 ? 'hidden.x' : '(-hidden.x)'),
    pin: (a) => `pinned(${a})`,
    operations: {
      min: (a, b) => choose(`${b} < ${a}`, b, a),
      max: (a, b) => choose(`${a} < ${b}`, b, a),
      round: (a) => `nearestEven(${a})`,
      powerOfTwo: (a) => `powerOfTwo(${a})`,
      exponent: (a) => `exponentOf(${a})`,
      toReal: (a) => `float(${a})`,
      toInt: (a) => `int(floor(${a}))`,
      isFinite: (a) => `finiteNumber(${a})`,
      isNaN: (a) => `notNumber(${a})`,
    },
    integerOperations: {
      abs: (a) => `${a} < 0 ? -${a} : ${a}`,
      min: (a, b) => `${b} < ${a} ? ${b} : ${a}`,
      max: (a, b) => `${a} < ${b} ? ${b} : ${a}`,
    },
  };
}
