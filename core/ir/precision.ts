/** `f32x2` is double-single: a number is the sum of two f32, with about 14 digits and the range of one. */
export type Precision = 'f64' | 'f32' | 'f32x2';

export interface NumberFormat {
  /** The relative spacing of neighbouring numbers. */
  readonly epsilon: number;
  /** Stands in for infinity, which a GPU need not honour. Sums of a few of it stay finite. */
  readonly huge: number;
  /** A small number that is safe to divide by. */
  readonly tiny: number;
}

export const numberFormats: Readonly<Record<Precision, NumberFormat>> = {
  f64: { epsilon: 2 ** -52, huge: 2 ** 1020, tiny: 2 ** -1000 },
  f32: { epsilon: 2 ** -23, huge: 2 ** 125, tiny: 2 ** -120 },
  f32x2: { epsilon: 2 ** -45, huge: 2 ** 125, tiny: 2 ** -120 },
};
