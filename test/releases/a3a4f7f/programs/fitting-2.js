import { createFitter, models } from 'warptron';

const fitter = await createFitter(models.logistic);
const dose = [0, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4];
const fits = await fitter.fit({
  inputs: { dose },
  observed: [101, 98, 90, 52, 11, 2, 1],
  start: { bottom: 0 },
  fixed: ['bottom'],
});
console.log(fits.at(0).parameters);
await fitter.dispose();
