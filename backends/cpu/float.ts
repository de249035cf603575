/** The bit layout of one floating-point type. */
export interface FloatType {
  readonly name: 'f64' | 'f32';
  readonly bytes: number;
  readonly fractionBits: number;
  readonly exponentBias: number;
  readonly Array: Float64ArrayConstructor | Float32ArrayConstructor;
}

export const floatTypes: Readonly<Record<FloatType['name'], FloatType>> = {
  f64: { name: 'f64', bytes: 8, fractionBits: 52, exponentBias: 1023, Array: Float64Array },
  f32: { name: 'f32', bytes: 4, fractionBits: 23, exponentBias: 127, Array: Float32Array },
};
