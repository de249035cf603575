import { minimize } from 'warptron';
import { conformanceChecks } from 'warptron/conformance';
import { openDevice } from 'warptron/core';
import { solveOpf, syntheticGrid } from 'warptron/opf';
import { solveAll } from './objectives.js';

async function main(): Promise<object> {
  const onGpus = [];
  for (const backend of ['webgpu', 'webgl'] as const)
    onGpus.push((await minimize(([x]) => (x - 3) ** 2, { start: [0], backend })).status);
  await conformanceChecks('cpu', { groups: ['operations'] })[0].run();
  return {
    solved: await solveAll({ threads: 2 }, 20_000),
    onGpus,
    precision: (await openDevice()).precision,
    powerFlow: (await solveOpf(syntheticGrid({ buses: 9 }))).status,
  };
}

main().then(
  (outcome) => Object.assign(window, { outcome }),
  (error) => Object.assign(window, { outcome: String(error) }),
);
