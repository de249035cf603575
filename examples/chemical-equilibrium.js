// Burnt hydrogen at equilibrium, in each cell of a grid of temperatures and mixtures. The amounts of the species
// minimise the Gibbs energy, and the atoms of each element are conserved.
import assert from 'node:assert/strict';
import { createSolver, defineProblem } from 'warptron';

// Rough enthalpies (kJ/mol) and entropies (J/mol/K) of formation near 2,500 K, at 1 bar.
const species = ['H2', 'O2', 'H2O', 'OH', 'H', 'O'];
const enthalpies = [0, 0, -252, 36, 228, 256];
const entropies = [0, 0, -58, 14, 61, 67];
const energy = (k, kelvin) => (1000 * enthalpies[k] - kelvin * entropies[k]) / (8.314 * kelvin);

const problem = defineProblem({
  variables: species,
  parameters: ['kelvin', 'oxygen'],
  constants: { enthalpies, entropies, energy },
  objective: (moles, { kelvin }) => {
    const total = moles.reduce((sum, amount) => sum + amount);
    return moles.reduce((sum, amount, k) => sum + amount * (energy(k, kelvin) + Math.log(amount / total)), 0);
  },
  constraints: ['2 * H2 + 2 * H2O + OH + H == 2', '2 * O2 + H2O + OH + O == oxygen'],
});

const side = 64;
const cells = Array.from({ length: side * side }, (_, k) => ({
  kelvin: 1500 + (2500 * (k % side)) / (side - 1),
  oxygen: 0.5 + Math.floor(k / side) / side,
}));
const solver = await createSolver(problem);
const result = await solver.solve({ start: 0.1, lower: 1e-30, parameters: cells });
await solver.dispose();
assert.deepEqual(result.failed, []);

for (const column of [0, 21, 42, 63]) {
  const k = (side / 2) * side + column;
  const amounts = Object.entries(result.at(k).named).map(
    ([name, amount]) => `${name} ${amount.toExponential(1)}`,
  );
  console.log(`${cells[k].kelvin.toFixed(0)} K: ${amounts.join(', ')}`);
}

// The law of mass action for H2 = 2 H holds in every cell, even where both are traces.
cells.forEach(({ kelvin }, k) => {
  const { x, named } = result.at(k);
  const total = x.reduce((sum, amount) => sum + amount);
  assert(Math.abs(Math.log(named.H ** 2 / (named.H2 * total)) + 2 * energy(4, kelvin)) < 1e-5);
});
