export type Colour = readonly [red: number, green: number, blue: number];

export const noAnswer: Colour = [38, 42, 52];

/** Five stops of the viridis scale, by van der Walt and Smith. */
export const scale: Colour[] = [
  [68, 1, 84],
  [59, 82, 139],
  [33, 145, 140],
  [94, 201, 98],
  [253, 231, 37],
];

export function colourOfShare(share: number): Colour {
  if (Number.isNaN(share)) return noAnswer;
  const place = Math.min(Math.max(share, 0), 1) * (scale.length - 1);
  const stop = Math.min(Math.floor(place), scale.length - 2);
  const mix = (k: number): number => scale[stop][k] + (place - stop) * (scale[stop + 1][k] - scale[stop][k]);
  return [mix(0), mix(1), mix(2)];
}
