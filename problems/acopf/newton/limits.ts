/** The inequalities h(x) ≤ 0, each as h + slack = 0 with a positive slack and multiplier. */

/**
 * A limit on several variables yields this much to a change of its multiplier, and a steep one the second figure
 * times its squared slope. A rigid one would swamp them in rounding.
 */
const [GIVE, STEEP_GIVE] = [1e-7, 1e-12];

export class Limit {
  value = 0;
  slack = 0;
  multiplier = 0;
  /** What the next step aims at for slack × multiplier, and what it does to each. */
  target = 0;
  slackStep = 0;
  multiplierStep = 0;
  /** The share of the usual give that it has. */
  softness = 1;

  /**
   * @param scale a large change of h
   * @param bound makes the limit linear: h = gradient · x − bound
   */
  constructor(
    readonly variables: readonly number[],
    readonly gradient: number[],
    readonly scale: number,
    readonly bound: number = 0,
  ) {}

  get stiffness(): number {
    return this.multiplier / this.softSlack;
  }

  /** The multiplier's step, were x to stay. */
  get push(): number {
    return (this.target + this.multiplier * this.value) / this.softSlack;
  }

  /** Sets the steps of the slack and the multiplier, given that of x. */
  follow(step: Float64Array): void {
    this.followChange(this.along(step));
  }

  followChange(change: number): void {
    this.multiplierStep = this.push + this.stiffness * change;
    this.slackStep = this.give * this.multiplierStep - this.value - this.slack - change;
  }

  private get give(): number {
    const { variables, gradient, scale } = this;
    if (variables.length < 2) return 0;
    return (
      this.softness * Math.max(GIVE * scale, (STEEP_GIVE * (gradient[0] ** 2 + gradient[1] ** 2)) / scale)
    );
  }

  private get softSlack(): number {
    return this.slack + this.give * this.multiplier;
  }

  along(vector: Float64Array): number {
    let sum = 0;
    for (let at = 0; at < this.variables.length; at++) sum += this.gradient[at] * vector[this.variables[at]];
    return sum;
  }

  /** vector += weight × gradient */
  spread(weight: number, vector: Float64Array): void {
    for (let at = 0; at < this.variables.length; at++)
      vector[this.variables[at]] += weight * this.gradient[at];
  }
}

/** Equal bounds would leave the slacks no room. */
const LEAST_WIDTH = 1e-10;

/** The finite ones of low ≤ gradient · x ≤ high. */
export function linearLimits(
  variables: readonly number[],
  gradient: number[],
  low: number,
  high: number,
  scale: number,
): Limit[] {
  const limits: Limit[] = [];
  const [size, room] = [
    Math.max(Math.min(scale, high - low), 1e-3 * scale),
    high - low < LEAST_WIDTH ? LEAST_WIDTH : 0,
  ];
  if (low > -Infinity)
    limits.push(
      new Limit(
        variables,
        gradient.map((entry) => -entry),
        size,
        room - low,
      ),
    );
  if (high < Infinity) limits.push(new Limit(variables, gradient, size, high + room));
  return limits;
}
