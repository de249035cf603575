/** GLSL as a dialect of the shader printer: ES 3.00 for WebGL 2, and ES 1.00 for headless-gl. */
import type { Dialect } from '../shader/dialect.js';

export type GlslVersion = 100 | 300;

/** Every texture's side is a power of two, so that coordinates in it are exact. */
export const arenaWidth = 2048;

const types = { real: 'float', int: 'int', bool: 'bool' };

/** ES 1.00 has no access to the bits of a number, and its log2 may be off by one near a power of two. */
const helpers: Readonly<Record<GlslVersion, string>> = {
  100: `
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
bool finiteNumber(float a) { return abs(a) < nonFinite.x; }
bool notNumber(float a) { return !(abs(a) <= nonFinite.x); }`,
  300: `
vec4 texelAt(sampler2D image, vec2 size, int x, int y) { return texelFetch(image, ivec2(x, y), 0); }
float powerOfTwo(float a) { return intBitsToFloat((int(a) + 127) << 23); }
float exponentOf(float a) { return float(((floatBitsToInt(a) >> 23) & 255) - 127); }
float nearestEven(float a) { return roundEven(a); }
bool finiteNumber(float a) { return (floatBitsToInt(a) & 0x7fffffff) < 0x7f800000; }
bool notNumber(float a) { return (floatBitsToInt(a) & 0x7fffffff) > 0x7f800000; }`,
};

/** What the spellings refer to. `nonFinite` is infinity and NaN, which a compiler cannot then reason away. */
export function prelude(version: GlslVersion): string {
  return `uniform vec2 nonFinite;${helpers[version]}`;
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
    nonFinite: (value) =>
      Number.isNaN(value) ? 'nonFinite.y' : value > 0 ? 'nonFinite.x' : '(-nonFinite.x)',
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
