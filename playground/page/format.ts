export function whole(count: number): string {
  return Math.round(count).toLocaleString('en');
}

export function short(value: number, digits = 4): string {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-3 || size >= 1e6) && size < Infinity)
    return value.toExponential(Math.min(digits - 1, 2));
  return String(Number(value.toPrecision(digits)));
}

export function duration(milliseconds: number): string {
  return milliseconds < 999.5
    ? `${Number(milliseconds.toPrecision(3))}\u00a0ms`
    : `${short(milliseconds / 1000, 3)}\u00a0s`;
}
