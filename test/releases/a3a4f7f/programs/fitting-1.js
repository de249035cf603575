import { createFitter, defineModel } from 'warptron';

const model = defineModel({ parameters: ['a', 'tau', 'c'], inputs: ['t'], formula: 'a * exp(-t / tau) + c' });
const fitter = await createFitter(model);
const fits = await fitter.fit({
  inputs: { t: [0, 1, 2, 3, 4, 6] }, // one row for both fits
  observed: [
    [6.1, 4.0, 2.9, 2.1, 1.7, 1.2],
    [9.0, 3.9, NaN, 1.4, 1.2, 1.0],
  ].flat(),
  start: { a: 1, tau: 2, c: 0 },
  lower: { tau: 0.01 },
});
console.log(fits.at(0)); // { parameters, standardErrors, rss, points, iterations, status, message }
await fitter.dispose();
