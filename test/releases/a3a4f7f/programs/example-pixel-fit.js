// A fluorescence lifetime image: a decay is fitted to the photon counts of every pixel.
import assert from 'node:assert/strict';
import { createFitter, defineModel } from 'warptron';

const [width, height] = [256, 128];
const t = Array.from({ length: 32 }, (_, bin) => 0.4 * bin);

// Two round cells with longer lifetimes than their surroundings, in nanoseconds.
function lifetimeAt(pixel) {
  const [x, y] = [pixel % width, Math.floor(pixel / width)];
  return Math.hypot(x - 70, y - 64) < 45 ? 2.4 : Math.hypot(x - 185, y - 64) < 32 ? 3.6 : 1.2;
}

let seed = 1;
const uniform = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
function photons(mean) {
  const threshold = Math.exp(-mean);
  let count = 0;
  for (let product = uniform(); product > threshold; product *= uniform()) count++;
  return count;
}

const observed = new Uint16Array(width * height * t.length).map((_, index) =>
  photons(80 * Math.exp(-t[index % t.length] / lifetimeAt(Math.floor(index / t.length))) + 2),
);

const model = defineModel({
  parameters: ['brightness', 'lifetime', 'background'],
  inputs: ['t'],
  formula: 'brightness * exp(-t / lifetime) + background',
});
const fitter = await createFitter(model);
const began = performance.now();
const fits = await fitter.fit(
  { inputs: { t }, observed, start: [50, 2, 1], lower: [0, 0.05, 0] },
  { loss: 'poisson' },
);
console.log(
  `${fits.count} pixels in ${Math.round(performance.now() - began)} ms on ${fitter.backend.device}`,
);
await fitter.dispose();

for (let y = 4; y < height; y += 8) {
  const shade = (x) =>
    ' .:+*#@'[Math.min(6, Math.max(0, Math.floor(2 * fits.at(y * width + x).parameters[1] - 2)))];
  console.log(Array.from({ length: width / 4 }, (_, column) => shade(4 * column)).join(''));
}

// If the standard errors are right, 95% of the true lifetimes are within two of them.
let covered = 0;
for (let pixel = 0; pixel < fits.count; pixel++) {
  const { parameters, standardErrors, status } = fits.at(pixel);
  assert.equal(status, 'converged');
  if (Math.abs(parameters[1] - lifetimeAt(pixel)) < 2 * standardErrors[1]) covered++;
}
console.log(
  `${((100 * covered) / fits.count).toFixed(1)}% of the true lifetimes are within two standard errors`,
);
assert(Math.abs(covered / fits.count - 0.954) < 0.01);
