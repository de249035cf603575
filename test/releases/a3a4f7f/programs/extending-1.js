import { defineBuffer, defineProgram, holds, nrm2, openDevice, real, scal } from 'warptron/core';

const [given, unit] = [defineBuffer('given', 3), defineBuffer('unit', 3)];

function normalize(warp) {
  const x = warp.loadVector(given);
  const length = nrm2(warp, x);
  warp.when(holds`${length} > 0`, () => scal(real`1 / ${length}`, x));
  warp.storeVector(unit, x);
}

const device = await openDevice(); // Takes the options of createSolver.
const program = defineProgram(device.precision, { normalize: { lanes: 3, body: normalize } });
const session = await (await device.compile(program)).allocate({ given: 2, unit: 2 });
session.write('given', [3, 0, 4, 0, 0, 0]);
await session.run(['normalize']);
console.log(await session.read('unit')); // About 0.6, 0, 0.8, 0, 0, 0
await device.dispose();
