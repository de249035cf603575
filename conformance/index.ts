/** `warptron/conformance`: checks that a backend agrees with the reference. It needs no test runner, and runs in a browser. */
import type { Checks, Plan } from './check.js';
import { linearChecks } from './linear.js';
import { operationChecks } from './operations.js';
import { randomProgramChecks } from './random-programs.js';
import { sessionChecks } from './sessions.js';
import { solverChecks } from './solver.js';
import { statementChecks } from './statements.js';
import type { Backend, DeviceOptions } from '../core/backend.js';
import { InputError } from '../core/errors.js';
import { type BackendName, deviceOptionKeys, deviceOptionsOf, namedBackend } from '../api/backends.js';
import { checkChoice, checkKeys, checkWhole, describe } from '../api/checks.js';
import { mostVariables } from '../api/problem.js';

export type ConformanceGroup = 'sessions' | 'operations' | 'statements' | 'linear' | 'programs' | 'solver';

export interface ConformanceOptions extends DeviceOptions {
  /** Default `'standard'`. `'quick'` suits a slow compiler, and `'thorough'` tries every n from 1 to 32. */
  readonly effort?: 'quick' | 'standard' | 'thorough';
  /** The vector lengths to try, in place of the effort's. */
  readonly sizes?: readonly number[];
  /** Default: all. A backend that carries only whole batches takes `['solver']`. */
  readonly groups?: readonly ConformanceGroup[];
  /** Default 1. The same seed gives the same programs and inputs. */
  readonly seed?: number;
}

export interface ConformanceCheck {
  readonly group: ConformanceGroup;
  readonly name: string;
  /** Opens a device, checks it and disposes of it. Rejects with what differed. */
  run(): Promise<void>;
}

const plans: Readonly<Record<NonNullable<ConformanceOptions['effort']>, Plan>> = {
  quick: { sizes: [1, 5], randomPrograms: 4, randomObjectives: 1, draws: 1 },
  standard: { sizes: [1, 2, 3, 4, 7, 16, 32], randomPrograms: 24, randomObjectives: 4, draws: 2 },
  thorough: {
    sizes: Array.from({ length: 32 }, (_, i) => i + 1),
    randomPrograms: 200,
    randomObjectives: 24,
    draws: 3,
  },
};

const checksOf: Readonly<Record<ConformanceGroup, (plan: Plan) => Checks>> = {
  sessions: () => sessionChecks,
  operations: () => operationChecks,
  statements: statementChecks,
  linear: linearChecks,
  programs: randomProgramChecks,
  solver: solverChecks,
};

const allGroups = Object.keys(checksOf) as ConformanceGroup[];
const optionKeys = ['effort', 'sizes', 'groups', 'seed', ...deviceOptionKeys];

function checkList(name: string, list: unknown): void {
  if (!Array.isArray(list) || list.length === 0)
    throw new InputError(`${name} must be an array with at least one entry, and is ${describe(list)}.`);
}

/** The checks for one backend with one set of options. Nothing runs until a check's `run` is called. */
export function conformanceChecks(
  subject: Backend | BackendName,
  given: ConformanceOptions = {},
): ConformanceCheck[] {
  checkKeys('the options of the conformance suite', given, optionKeys);
  checkChoice('effort', given.effort, Object.keys(plans));
  const { effort = 'standard', sizes = plans[effort].sizes, groups = allGroups, seed = 1 } = given;
  const options = deviceOptionsOf(given);
  checkList('sizes', sizes);
  checkList('groups', groups);
  for (const size of sizes) checkWhole('Each of sizes', size, 1, mostVariables);
  for (const group of groups) checkChoice('group', group, allGroups);
  checkWhole('seed', seed, 0, 2 ** 30);
  const backend = namedBackend(subject);
  const plan = { ...plans[effort], sizes };

  return groups.flatMap((group) =>
    Object.entries(checksOf[group](plan)).map(([name, check]) => ({
      group,
      name,
      async run() {
        const device = await backend.open(options);
        try {
          await check({ backend, options, device, plan, seed });
        } finally {
          await device.dispose();
        }
      },
    })),
  );
}
