import { type Colour, noAnswer } from '../../formats/plot/colours.js';

const firstColours: Colour[] = [
  [247, 183, 49],
  [58, 134, 214],
  [226, 92, 84],
  [46, 178, 150],
  [156, 112, 214],
  [240, 142, 184],
  [126, 204, 238],
  [162, 196, 76],
];

/** Later ranks go round the hues by the golden angle, so that near ranks differ. */
export function colourOfRank(rank: number): Colour {
  if (rank < 0) return noAnswer;
  const channel = (phase: number): number => 140 + 14 * (rank % 3) + 72 * Math.cos(2.39996 * rank - phase);
  return firstColours[rank] ?? [channel(0), channel(2.094), channel(4.189)];
}

export function css(colour: Colour): string {
  return `rgb(${colour.map(Math.round).join(' ')})`;
}

/** A square canvas with one pixel for each colour, row by row from the top. */
export function paint(
  canvas: HTMLCanvasElement,
  side: number,
  colourAt: (pixel: number) => Colour,
): HTMLCanvasElement {
  const image = new ImageData(side, side);
  image.data.fill(255);
  for (let pixel = 0; pixel < side * side; pixel++) image.data.set(colourAt(pixel), 4 * pixel);
  canvas.width = canvas.height = side;
  canvas.getContext('2d')!.putImageData(image, 0, 0);
  return canvas;
}
