/** Random programs: one to three random kernels that feed one another, run in a random sequence. */
import { defineBuffer, type KernelSource } from '../core/index.js';
import { comparison } from './agreement.js';
import { type Checks, type Plan, type Subject, unevenCount } from './check.js';
import { KernelWriter, modulus } from './kernel-writer.js';
import { choiceLists, Choices, forAll, Scatter } from './random.js';

const programsInCheck = 4;
const statementsInProgram = 12;

async function checkProgram({ device, plan }: Subject, choices: Choices): Promise<void> {
  const lanes = choices.among(plan.sizes);
  const scatter = new Scatter(choices.below(2 ** 20));
  const count = choices.among([3, 13, lanes > 8 ? 5 : unevenCount]);
  const width = lanes + 5;
  const links = defineBuffer('links', 1, 'int');
  const [given, shared] = ['given', 'shared'].map((name) => defineBuffer(name, width));
  const outputs = Array.from({ length: 1 + choices.below(3) }, (_, index) =>
    defineBuffer(`state${index}`, width),
  );
  const names = outputs.map((_, index) => `kernel${index}`);
  const sequence = [...names, ...Array.from({ length: choices.below(2) }, () => choices.among(names))];
  const repeat = 1 + choices.below(3);

  const kernels = outputs.map((output, index): [string, KernelSource] => {
    const tables = {
      sources: [given, shared, ...outputs.filter((other) => other !== output)],
      links,
      output,
    };
    const statements = statementsInProgram / outputs.length;
    return [
      names[index],
      { lanes, body: (warp) => new KernelWriter(warp, choices, tables).write(statements) },
    ];
  });
  const compare = await comparison(device, Object.fromEntries(kernels), { exact: true });
  const inputs = {
    ...Object.fromEntries(
      [given, ...outputs].map(({ name }) => [name, scatter.wholes(count * width, modulus)]),
    ),
    shared: scatter.wholes(width, modulus),
    links: scatter.wholes(count, count),
  };
  await compare({ count, inputs, sequence, repeat });
}

export function randomProgramChecks({ randomPrograms }: Plan): Checks {
  const checks: Record<string, Checks[string]> = {};
  for (let first = 0; first < randomPrograms; first += programsInCheck) {
    const runs = Math.min(programsInCheck, randomPrograms - first);
    checks[`random programs ${first + 1} to ${first + runs}`] = (subject) =>
      forAll(subject.seed + first, runs, choiceLists(1200), (list) =>
        checkProgram(subject, new Choices(list)),
      );
  }
  return checks;
}
