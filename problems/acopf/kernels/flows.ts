import { real, type Real } from '../../../core/index.js';

export type Line = Record<'g' | 'b' | 'charging' | 'ratio' | 'offset' | 'shift', Real>;

/**
 * p and q into the from end and the to end, given v − 1 at each and the angle across. Admittances reach 1e4 and
 * more, so they multiply only differences, never terms that would cancel.
 */
export function flows(
  { g, b, charging, ratio, offset, shift }: Line,
  from: Real,
  to: Real,
  angle: Real,
): Real[] {
  const behindTap = real`${from} * ${ratio} + ${offset}`;
  const [vf, vt, drop] = [real`1 + ${behindTap}`, real`1 + ${to}`, real`${behindTap} - ${to}`];
  const half = real`(${angle} - ${shift}) * 0.5`;
  const chord = real`2 * ${vf} * ${vt} * sin(${half})`;
  const [across, sag] = [real`${chord} * cos(${half})`, real`${chord} * sin(${half})`];
  const [alongFrom, alongTo] = [real`${sag} + ${vf} * ${drop}`, real`${sag} - ${vt} * ${drop}`];
  return [
    real`${g} * ${alongFrom} - ${b} * ${across}`,
    real`-${b} * ${alongFrom} - ${g} * ${across} - ${charging} * ${vf}^2`,
    real`${g} * ${alongTo} + ${b} * ${across}`,
    real`-${b} * ${alongTo} + ${g} * ${across} - ${charging} * ${vt}^2`,
  ];
}

/** |S| − rating at each end. Far inside the limit it is constant, which keeps the root away from 0. */
export function overloads([pf, qf, pt, qt]: readonly Real[], rating: Real): Real[] {
  const overload = (p: Real, q: Real): Real =>
    real`sqrt(max(${p}^2 + ${q}^2, 1e-6 * ${rating}^2)) - ${rating}`;
  return [overload(pf, qf), overload(pt, qt)];
}

/** v² − 1 from v − 1. */
export function squared(voltage: Real): Real {
  return real`${voltage} * (2 + ${voltage})`;
}

/** v − 1 from v² − 1. */
export function rooted(w: Real): Real {
  return real`${w} / (1 + sqrt(max(1 + ${w}, 0)))`;
}
