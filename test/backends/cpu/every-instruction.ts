import { defineBuffer, defineProgram, holds, real } from '../../../core/index.js';
import { apply } from '../../../core/trace/apply.js';
import { solveKernel } from '../../../algorithms/batch/program.js';
import { differentiated } from '../../../algorithms/tron/objective.js';

const [numbers, wholes, results] = [
  defineBuffer('numbers', 7),
  defineBuffer('wholes', 2, 'int'),
  defineBuffer('results', 7),
];

/** A solver, for refill and for spills from every bank, and a kernel with the kinds of address that a solver lacks. */
export function everyInstruction(precision) {
  const objective = ([a, b, c]) => real`exp(${a}) + log(${b}) * sin(${c}) + (${a} - ${b} * ${c})^2`;
  const addresses = (warp) => {
    const [count, stride] = warp.loadRow(wholes, 0);
    const [row, column] = warp.loadRow(wholes);
    const vector = warp.vector((lane) => warp.load(numbers, apply('quotient', lane, 2)));
    const total = warp.variable(warp.load(numbers, column, row));
    warp.range(0, apply('quotient', apply('abs', real`${count} * ${stride}`), stride), (step) => {
      const term = warp.load(numbers, apply('min', step, count), real`${step} * 3`);
      warp.when(holds`${term} < ${total}`, () =>
        warp.eachLane((lane) => vector.set(lane, real`${vector.at(lane)} + ${lane}`)),
      );
      total.set(real`${total} + ${term} + ${warp.load(numbers, 1, apply('toInt', total.get()))}`);
    });
    warp.storeRow(results, [...warp.loadRow(numbers).slice(2), total, warp.reduce('add', vector)]);
    warp.store(results, count, apply('toReal', warp.instance));
  };
  return defineProgram(precision, {
    solve: solveKernel(3, () => differentiated(objective)),
    addresses: { lanes: 6, body: addresses },
    arrays: {
      lanes: 600,
      body(warp) {
        const vector = warp.vector(warp.load(numbers, 0));
        warp.range(0, 601, (step) =>
          warp.when(holds`${warp.load(numbers, 1)} < ${step}`, () =>
            vector.set(apply('quotient', step, 2), 1),
          ),
        );
        warp.store(results, 0, vector.at(7));
      },
    },
  });
}
