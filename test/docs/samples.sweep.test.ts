import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { root } from '../examples/project.js';
import { describeWith } from '../support/drivers.js';
import { blocksOf } from './blocks.js';
import { facilities } from './needs.js';
import { Samples } from './run.js';

const inDocs = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'));
const pages = ['README.md', ...inDocs.map((name) => `docs/${name}`)].filter((page) =>
  existsSync(join(root, page)),
);

for (const page of pages) {
  const blocks = blocksOf(readFileSync(join(root, page), 'utf8')).filter(
    ({ isScript, file }) => isScript || file,
  );
  if (blocks.length === 0) continue;
  describe(page, () => {
    let samples;
    beforeAll(() => void (samples = new Samples()));
    afterAll(() => samples.close());
    for (const block of blocks) {
      const name = `the sample at ${page}:${block.line} runs`;
      const lacking = block.needs
        .map((need) => facilities[need])
        .find((facility) => facility?.found === false);
      if (lacking) describeWith(lacking, name, () => {});
      else test(name, () => samples.run(block));
    }
  });
}

describe('the runner of samples', () => {
  const fence = (info, code) => `\`\`\`${info}\n${code}\n\`\`\`\n`;
  async function run(markdown) {
    const samples = new Samples();
    onTestFinished(() => samples.close());
    for (const block of blocksOf(markdown)) await samples.run(block);
  }

  test('finds indented and marked blocks, and leaves fragments alone', () => {
    const markdown = `${fence('ts', 'a')}\n- item\n\n  \`\`\`js needs=redis,webgpu background\n  b;\n  \`\`\`\n`;
    expect(blocksOf(markdown)).toMatchObject([
      { line: 1, isScript: false },
      { line: 7, isScript: true, code: 'b;\n', needs: ['redis', 'webgpu'], background: true },
    ]);
  });

  test('fails on a sample that is wrong, and on a mark that it does not know', async () => {
    await expect(run(fence('js', "import { nothing } from 'warptron';"))).rejects.toThrow('nothing');
    await expect(run(fence('js needs=cuda', ''))).rejects.toThrow('unknown marks');
  });

  describeWith(facilities.redis, 'with Redis', () => {
    test('hands a sample the address of a server', () =>
      run(
        fence(
          'js needs=redis',
          "import Redis from 'ioredis'; await new Redis(process.env.REDIS_URL).quit();",
        ),
      ));
  });

  describeWith(facilities.browser, 'with a browser', () => {
    test('runs a sample in a page, and sees it fail', async () => {
      const code =
        "import { minimize } from 'warptron'; const { x } = await minimize('(x[0] - 3)^2', { start: [0] });";
      const markdown = fence(
        'js needs=browser',
        `${code} throw Error(location.protocol + Math.round(x[0]));`,
      );
      await expect(run(markdown)).rejects.toThrow('http:3');
    });
  });
});
