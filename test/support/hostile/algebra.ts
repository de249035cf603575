/** Fast maths on sums and products of f32: flattened, with like terms merged, shuffled, and fused by chance. */

const [mostTerms, mostFactors] = [8, 4];

const isNormal = (number) => Math.abs(number) >= 2 ** -126 && Math.abs(number) < 2 ** 128;

/** A sum is a list of terms `{ scale, factors }`, whose factors are JavaScript. */
export const constant = (scale) => [{ scale, factors: [] }];
export const atom = (code) => [{ scale: 1, factors: [code] }];
export const negated = (sum) => sum.map(({ scale, factors }) => ({ scale: -scale, factors }));

/** Undefined where it would be too long. So x - x is 0, and k a + k b is k (a + b). */
export function sumOf(a, b) {
  const merged = new Map();
  for (const { scale, factors } of [...a, ...b]) {
    const key = factors.toSorted().join();
    merged.set(key, { scale: Math.fround(scale + (merged.get(key)?.scale ?? 0)), factors });
  }
  const terms = [...merged.values()].filter(({ scale }) => scale !== 0);
  return terms.length <= mostTerms ? terms : undefined;
}

/** Of two single terms. Undefined where it would be too long, or its constant out of range. */
export function productOf([a], [b]) {
  const [scale, factors] = [Math.fround(a.scale * b.scale), [...a.factors, ...b.factors]];
  return isNormal(scale) && factors.length <= mostFactors ? [{ scale, factors }] : undefined;
}

/** `rounded` is the function that makes an f32. A product of two f32 is exact in JavaScript, so leaving it out fuses. */
export function codeOf(sum, scatter) {
  const shuffled = (list) =>
    list
      .map((item) => [scatter.between(0, 1), item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item);
  const products = shuffled(sum).map(({ scale, factors }) => {
    const [first, ...rest] = shuffled(
      scale === 1 && factors.length > 0 ? factors : [...factors, `(${scale})`],
    );
    return rest.reduce(
      (product, factor, k) => `${k > 0 ? `rounded(${product})` : product} * ${factor}`,
      first,
    );
  });
  const [first = '0', ...rest] = products;
  return rest.reduce(
    (total, product) => `rounded(${total} + ${scatter.below(4) ? product : `rounded(${product})`})`,
    `rounded(${first})`,
  );
}
