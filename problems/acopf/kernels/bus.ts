/** The bus step: projects the state, in the ρ-weighted norm, onto power balance and one voltage within its limits. */
import { type KernelSource, real, type Real } from '../../../core/index.js';
import { attachments, branch, buses, END, generator, nodes } from './tables.js';

/** A faint pull towards a flat voltage, for a bus that has no branch. */
const anchorWeight = 1e-12;

export const busStep: KernelSource = {
  body(warp) {
    const { pd, qd, gs, bs, wMin, wMax, firstEnd, firstGenerator, end } = nodes.load(warp);
    // For p and q, the deficit at w = 0 and the sum of 1/ρ. For w and the angle, the sums of ρs and of ρ.
    const totals = [real`${pd} + ${gs}`, real`${qd} - ${bs}`, 0, 0].map((first) => warp.variable(first));
    const weights = [0, 0, anchorWeight, anchorWeight].map((first) => warp.variable(first));
    const add = (kind: number, total: Real, weight: Real): void => {
      totals[kind].set(real`${totals[kind]} + ${total}`);
      weights[kind].set(real`${weights[kind]} + ${weight}`);
    };
    warp.range(firstEnd, firstGenerator, (index) => {
      const { row, column } = attachments.load(warp, index);
      for (let kind = 0; kind < END.width; kind++) {
        const at = real`${column} + ${kind}`;
        const [s, rho] = [warp.load(branch.state, at, row), warp.load(branch.penalty, at, row)];
        if (kind === END.p || kind === END.q) add(kind, s, real`1 / ${rho}`);
        else add(kind, real`${rho} * ${s}`, rho);
      }
    });
    warp.range(firstGenerator, end, (index) => {
      const { row } = attachments.load(warp, index);
      for (const kind of [END.p, END.q]) {
        add(
          kind,
          real`-${warp.load(generator.state, kind, row)}`,
          real`1 / ${warp.load(generator.penalty, kind, row)}`,
        );
      }
    });

    const [p, q, wTotal, angleTotal] = totals;
    const [pStiffness, qStiffness] = [real`1 / ${weights[END.p]}`, real`1 / ${weights[END.q]}`];
    const pull = real`${wTotal} - ${gs} * ${p} * ${pStiffness} + ${bs} * ${q} * ${qStiffness}`;
    const weight = real`${weights[END.w]} + ${gs}^2 * ${pStiffness} + ${bs}^2 * ${qStiffness}`;
    const w = real`clamp(${pull} / ${weight}, ${wMin}, ${wMax})`;
    buses.store(warp, {
      w,
      angle: real`${angleTotal} / ${weights[END.angle]}`,
      price: real`(${p} + ${gs} * ${w}) * ${pStiffness}`,
      reactivePrice: real`(${q} - ${bs} * ${w}) * ${qStiffness}`,
    });
  },
};
