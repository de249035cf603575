import { conformanceChecks } from 'warptron/conformance';

const failures = [];
let passed = 0;
for (const layout of ['serial', 'warp']) {
  for (const { name, run } of conformanceChecks('webgpu', { effort: 'quick', layout })) {
    await run().then(
      () => passed++,
      ({ message }) => failures.push(`${layout}, ${name}: ${message}`),
    );
  }
}
console.log(JSON.stringify({ passed, failures }));
