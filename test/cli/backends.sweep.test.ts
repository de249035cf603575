import { expect, test } from 'vitest';
import { workspace } from './command.js';

test('backends --check passes on a sound backend', () => {
  const { status, stdout } = workspace().run(['backends', '--check', 'cpu']);
  expect(stdout).toMatch(
    /\ncpu, f64: \d\d checks in .* all passed\ncpu, f32: \d\d checks in .* all passed\n$/,
  );
  expect(status).toBe(0);
});
