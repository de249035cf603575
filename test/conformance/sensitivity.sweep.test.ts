/** The suite is worth only as much as the faults it finds, so these backends each have one. */
import { expect, test } from 'vitest';
import { conformanceChecks } from '../../conformance/index.js';
import { InputError } from '../../api/entries/index.js';
import { cpuBackend } from '../../backends/cpu/index.js';
import { expandElementary } from '../../core/passes/expand-elementary.js';

function rewrite(block, change) {
  return block.map((statement) => {
    const inner = ['body', 'otherwise']
      .filter((key) => key in statement)
      .map((key) => [key, rewrite(statement[key], change)]);
    return change({ ...statement, ...Object.fromEntries(inner) });
  });
}

function faulty({ statement = (same) => same, session = () => ({}) }) {
  return {
    name: 'cpu',
    async open(options) {
      const device = await cpuBackend.open({ ...options, threads: 1 });
      const compile = async (source) => {
        const program = expandElementary(source);
        const kernels = program.kernels.map((kernel) => ({
          ...kernel,
          body: rewrite(kernel.body, statement),
        }));
        const { info, allocate } = await device.compile({ ...program, kernels });
        const methods = (inner) =>
          ['write', 'run', 'read', 'dispose'].map((name) => [name, inner[name].bind(inner)]);
        return {
          info,
          allocate: (rows) =>
            allocate(rows).then((inner) => ({ ...Object.fromEntries(methods(inner)), ...session(inner) })),
        };
      };
      return { ...device, compile };
    },
  };
}

const swap = (kind, from, to) => ({
  statement: (s) => (s.kind === kind && s.op === from ? { ...s, op: to } : s),
});
const writing = (change) => ({
  session: (inner) => ({ write: (name, data) => inner.write(name, Array.from(data, change)) }),
});
const longLoops = { statement: (s) => (s.kind === 'loop' ? { ...s, limit: s.limit + 1 } : s) };
const noElse = { statement: (s) => (s.kind === 'when' ? { ...s, otherwise: [] } : s) };
const noRepeat = { session: (inner) => ({ run: (sequence) => inner.run(sequence) }) };

test.each([
  ['operations', '< for <=', swap('apply', 'lessOrEqual', 'less')],
  ['operations', 'floor for round', swap('apply', 'round', 'floor')],
  ['operations', 'infinities made finite', writing((value) => Math.min(value, 1e300))],
  ['statements', 'a loop that runs once more', longLoops],
  ['statements', 'min for max in a reduction', swap('reduce', 'max', 'min')],
  ['linear', 'inputs rounded to f32', writing(Math.fround)],
  ['programs', 'a loop that runs once more', longLoops],
  ['programs', 'no second arm', noElse],
  ['programs', 'max for a sum of lanes', swap('reduce', 'add', 'max')],
  ['programs', 'no repeats', noRepeat],
  ['sessions', 'no repeats', noRepeat],
  ['solver', 'min for max in a reduction', swap('reduce', 'max', 'min')],
  [
    'solver',
    'inputs off by 1e-7',
    writing((value) => (Number.isInteger(value) ? value : value * (1 + 1e-7))),
  ],
])('the group %s finds %s', async (group, _fault, fault) => {
  const runAll = async () => {
    for (const check of conformanceChecks(faulty(fault), { groups: [group], sizes: [3] })) await check.run();
  };
  await expect(runAll()).rejects.toMatchObject({ name: 'ConformanceError' });
});

test('the same wrapper with no fault passes', async () => {
  for (const check of conformanceChecks(faulty({}), { effort: 'quick' })) await check.run();
});

test('a thorough run tries every n from 1 to 32, and groups choose the checks', () => {
  const checks = conformanceChecks('cpu', { effort: 'thorough', groups: ['solver'] });
  expect(new Set(checks.map(({ group }) => group))).toEqual(new Set(['solver']));
  expect(checks.flatMap(({ name }) => name.match(/n = (\d+)/)?.[1] ?? []).map(Number)).toEqual(
    Array.from({ length: 32 }, (_, i) => i + 1),
  );
});

test.each([
  { effort: 'some' },
  { groups: ['all'] },
  { groups: [] },
  { sizes: [0] },
  { seed: 0.5 },
  { precison: 'f32' },
])('the options %j are refused, rather than checking nothing', (options) =>
  expect(() => conformanceChecks('cpu', options)).toThrow(InputError),
);
