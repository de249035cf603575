/** Starts for a peak or a dip, along one input or two. */
import { Extent, type Guesser, Match } from './match.js';

/** The half width of a Gaussian at half its height, in standard deviations. */
const halfWidth = Math.sqrt(2 * Math.LN2);
/** A shape that explains this share of the variation is the peak, and no other is tried. */
const plainShare = 0.75;

/** Finds the round bell that matches best. */
class Bump extends Match {
  x0 = 0.5;
  y0 = 0.5;
  sigma = 0.5;
  /** The width of a bump that has `index` points beyond half its height, once it has been needed. */
  private readonly widths: Float64Array;
  private readonly span: number;
  private readonly dimensions: number;
  private readonly y: Float64Array;
  private readonly shape = new Extent();

  constructor(
    private readonly x: Float64Array,
    y?: Float64Array,
  ) {
    super();
    const [across, down] = [x, y ?? x].map((axis) => this.shape.measure(axis).span);
    this.span = Math.sqrt(across * down) || Math.max(across, down) || 1;
    this.dimensions = y ? 2 : 1;
    this.y = y ?? new Float64Array(x.length);
    this.widths = new Float64Array(x.length + 1);
    this.shape.least = 0;
    this.shape.most = 1;
  }

  find(observed: Float64Array): void {
    this.reset(observed);
    const { least, most, mean } = this.data;
    this.x0 = this.x[0];
    this.y0 = this.y[0];
    this.sigma = this.span;
    if (least === most) return;
    const isPeak = most - mean >= mean - least;
    this.tryExtreme(observed, isPeak ? most : least);
    if (this.share < plainShare) this.tryExtreme(observed, isPeak ? least : most);
  }

  /** The points beyond half the height give a centre and a width. Noise blurs both, so the extreme point is tried too. */
  private tryExtreme(observed: Float64Array, extreme: number): void {
    const { x, y } = this;
    const half = (this.data.least + this.data.most) / 2;
    const scale = 1 / (extreme - half);
    let sumX = 0;
    let sumY = 0;
    let mass = 0;
    let beyond = 0;
    // Without branches, which noise would make unpredictable.
    for (let k = 0; k < observed.length; k++) {
      const height = (observed[k] - half) * scale;
      const excess = height + Math.abs(height);
      sumX += excess * x[k];
      sumY += excess * y[k];
      mass += excess;
      beyond += +(height > 0);
    }
    const sigma = (this.widths[beyond] ||=
      (this.span * (beyond / x.length) ** (1 / this.dimensions)) / (2 * halfWidth));
    this.tryBell(observed, sumX / mass, sumY / mass, 1.25 * sigma);
    if (this.share >= plainShare) return;
    const tip = observed.indexOf(extreme);
    this.tryBell(observed, x[tip], y[tip], 1.25 * sigma);
    this.tryBell(observed, x[tip], y[tip], sigma / 3);
  }

  private tryBell(observed: Float64Array, x0: number, y0: number, sigma: number): void {
    const { x, y, shape } = this;
    const { mean } = this.data;
    const scale = 1 / (16 * sigma * sigma);
    let sum = 0;
    let squares = 0;
    let product = 0;
    for (let k = 0; k < observed.length; k++) {
      // (1 - u / 8)⁸ stands in for exp(-u).
      const root = 1 - ((x[k] - x0) * (x[k] - x0) + (y[k] - y0) * (y[k] - y0)) * scale;
      let height = 0.5 * root * (root + Math.abs(root));
      height *= height;
      height *= height;
      sum += height;
      squares += height * height;
      product += height * (observed[k] - mean);
    }
    shape.mean = sum / observed.length;
    shape.variation = squares - sum * shape.mean;
    if (!this.improves(product, shape)) return;
    this.x0 = x0;
    this.y0 = y0;
    this.sigma = sigma;
  }
}

/** `write` turns the bump into a model's parameters, all but the offset, which is the last. */
function fromBump(
  write: (bump: Bump, start: Float64Array, observed: Float64Array, x: Float64Array, y: Float64Array) => void,
): Guesser {
  return (x, y) => {
    const bump = new Bump(x, y);
    return (observed, start) => {
      bump.find(observed);
      start[0] = bump.gain;
      start[1] = bump.x0;
      write(bump, start, observed, x, y);
      start[start.length - 1] = bump.offset;
      return bump.share;
    };
  };
}

export const guessGaussian: Guesser = fromBump(({ sigma }, start) => {
  start[2] = sigma;
});

export const guessLorentzian: Guesser = fromBump(({ sigma }, start) => {
  start[2] = 0.8 * halfWidth * sigma;
});

/** With equal widths, the profile's half width is 1.8 of them, and its area 4.8 of them times its height. */
export const guessVoigt: Guesser = fromBump(({ sigma }, start) => {
  start[2] = start[3] = (0.9 * halfWidth * sigma) / 1.8;
  start[0] *= 4.8 * start[2];
});

export const guessSpot: Guesser = fromBump(({ y0, sigma }, start) => {
  start[2] = y0;
  start[3] = sigma;
});

/** The second moments of the top of the spot give its axes. It never starts round, where the angle has no effect. */
export const guessRotatedSpot: Guesser = fromBump(
  ({ x0, y0, sigma, gain, offset }, start, observed, x, y) => {
    let [xx, xy, yy] = [0, 0, 0];
    for (let k = 0; k < observed.length; k++) {
      const dx = (x[k] - x0) / sigma;
      const dy = (y[k] - y0) / sigma;
      const excess = (observed[k] - offset) / gain - 0.3;
      if (!(excess > 0 && dx * dx + dy * dy < 9)) continue;
      xx += excess * dx * dx;
      xy += excess * dx * dy;
      yy += excess * dy * dy;
    }
    const oblong = Math.sqrt((xx - yy) ** 2 + 4 * xy * xy) / (xx + yy) || 0;
    const share = Math.min(Math.max(oblong, 0.1), 0.85);
    const stretch = Math.sqrt(Math.sqrt((1 + share) / (1 - share)));
    start[2] = y0;
    start[3] = xx >= yy ? sigma * stretch : sigma / stretch;
    start[4] = xx >= yy ? sigma / stretch : sigma * stretch;
    start[5] = Math.atan((2 * xy) / (xx - yy)) / 2 || 0;
  },
);
