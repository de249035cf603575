// Decomposition by ADMM: 2,000 electric cars charge overnight through one cable of limited capacity.
// Only the cable ties them together. Once it is priced, each car is a small problem of its own, and a round of
// ADMM is one batch. This is the "sharing" form of ADMM.
import assert from 'node:assert/strict';
import { createSolver, defineProblem } from 'warptron';

const cars = 2_000;
const tariff = [0.3, 0.24, 0.16, 0.1, 0.1, 0.12, 0.2, 0.28]; // $/kWh, hour by hour
const hours = tariff.length;
const capacity = 3.5; // kW for the average car
const rho = 0.05;

// Each car wants some energy, has a charger of its own size, and arrives in one of the first three hours.
const wanted = Array.from({ length: cars }, (_, car) => 10 + (car % 21));
const upper = wanted.flatMap((_, car) => tariff.map((_, hour) => (hour < car % 3 ? 0 : car % 2 ? 7 : 11)));
const lower = tariff.map(() => 0);

// The bill, wear on the battery, and a cost for leaving short of energy.
function ownCost(power, energy, prices) {
  const bill = power.reduce((sum, kW, hour) => sum + prices[hour] * kW + 0.002 * kW ** 2, 0);
  return bill + Math.log1p(Math.exp(energy - power.reduce((sum, kW) => sum + kW)));
}

const solver = await createSolver(
  defineProblem({
    variables: hours,
    parameters: 1 + hours,
    constants: { ownCost, tariff, rho },
    objective: (power, [energy, ...target]) =>
      ownCost(power, energy, tariff) +
      (rho / 2) * power.reduce((sum, kW, hour) => sum + (kW - target[hour]) ** 2, 0),
  }),
);

let power = new Float64Array(cars * hours);
let load = tariff.map(() => 0); // what the average car draws
let allowed = tariff.map(() => 0); // the cable's copy of it, which respects the capacity
let surcharge = tariff.map(() => 0); // the multipliers, in $/kWh
let [round, change] = [0, Infinity];

for (; change > 1e-5 && round < 1_000; round++) {
  const shift = load.map((kW, hour) => allowed[hour] - kW - surcharge[hour] / rho);
  const parameters = wanted.flatMap((energy, car) => [
    energy,
    ...shift.map((kW, hour) => power[car * hours + hour] + kW),
  ]);
  const { x } = await solver.solve({ start: power, lower, upper, parameters }, { tolerance: 1e-9 });
  const moved = x.reduce((most, kW, k) => Math.max(most, Math.abs(kW - power[k])), 0);
  power = x;

  load = tariff.map((_, hour) => wanted.reduce((sum, _, car) => sum + power[car * hours + hour], 0) / cars);
  allowed = load.map((kW, hour) => Math.min(kW + surcharge[hour] / rho, capacity));
  surcharge = surcharge.map((price, hour) => Math.max(0, price + rho * (load[hour] - allowed[hour])));
  change = Math.max(moved, ...load.map((kW, hour) => Math.abs(kW - allowed[hour])));
}
await solver.dispose();

console.log(`${round} rounds of ${cars} problems`);
console.table(
  tariff.map((price, hour) => ({
    price,
    surcharge: +surcharge[hour].toFixed(4),
    kW: +load[hour].toFixed(3),
  })),
);

// The problem is convex, so these conditions prove the plan optimal. The cable is never overloaded, only a full
// hour costs extra, and at those prices no car gains by drawing a little more or less in any hour.
assert(load.every((kW) => kW <= capacity + 1e-4));
assert(load.every((kW, hour) => surcharge[hour] < 1e-6 || kW >= capacity - 1e-4));
const prices = tariff.map((price, hour) => price + surcharge[hour]);
wanted.forEach((energy, car) => {
  const plan = Array.from(power.subarray(car * hours, (car + 1) * hours));
  for (let hour = 0; hour < hours; hour++) {
    for (const step of [-0.01, 0.01]) {
      const kW = Math.min(Math.max(plan[hour] + step, 0), upper[car * hours + hour]);
      assert(ownCost(plan.with(hour, kW), energy, prices) > ownCost(plan, energy, prices) - 1e-7);
    }
  }
});
