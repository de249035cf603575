import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';

const script = `
  import { createSolver, defineProblem } from 'warptron';
  const problem = defineProblem({ variables: 2, objective: '100 * (x[1] - x[0]^2)^2 + (1 - x[0])^2 + sin(x[0]) * exp(x[1]) + x[0]^1.7' });
  const start = Array.from({ length: 200 }, (_, index) => 0.3 + (index % 17) / 19);
  const runs = [];
  for (const fusedMultiplyAdd of [undefined, true]) {
    const solver = await createSolver(problem, { backend: 'cpu', fusedMultiplyAdd });
    runs.push({ device: solver.backend.device, values: [...(await solver.solve({ start, lower: [0.01, -2] })).value] });
  }
  console.log(JSON.stringify(runs));`;

const run = (...flags) =>
  JSON.parse(
    execFileSync(process.execPath, [...flags, '--input-type=module', '-e', script], { encoding: 'utf8' }),
  );

test('fused multiply-add gives the same answers, and leaves the default bits alone', () => {
  // Later versions of Node have relaxed SIMD without the flag.
  const flags = process.versions.node.startsWith('20.') ? ['--experimental-wasm-relaxed-simd'] : [];
  const [[plain], [byDefault, fused]] = [run(), run(...flags)];
  expect(byDefault).toEqual(plain);
  expect(fused.device).toContain('fused multiply-add');
  expect(fused.values).toEqual(plain.values.map((value) => expect.closeTo(value, 10)));
});
