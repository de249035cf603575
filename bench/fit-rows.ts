/** The CPU time and peak memory of `warptron fit` as a table grows from 100,000 to 1,000,000 rows. It needs a build. */
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { spread } from '../problems/workloads.js';
import { printTable } from './support/table.js';

const command = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'warptron-rows-'));
const [table, meter] = [join(folder, 'table.csv'), join(folder, 'meter.mjs')];
writeFileSync(meter, "process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())));");

function writeTable(rows: number, perGroup: number): void {
  const lines = Array.from({ length: rows }, (_, row) => {
    const [group, t] = [Math.floor(row / perGroup), (10 * (row % perGroup)) / perGroup];
    const y = 5 * Math.exp(-t / (1 + 2 * spread(group))) + 1 + 0.1 * (spread(row) - 0.5);
    return `well ${group},${t},${y.toFixed(5)}\n`;
  });
  writeFileSync(table, `well,t,y\n${lines.join('')}`);
}

function measure(): { seconds: number; megabytes: number } {
  const fit = [
    'fit',
    table,
    '--model',
    'a * exp(-t / tau) + c',
    '--group',
    'well',
    '--start',
    'a=1,tau=2,c=0',
  ];
  const run = spawnSync(
    process.execPath,
    ['--import', pathToFileURL(meter).href, command, ...fit, '--out', join(folder, 'fits.csv')],
    { encoding: 'utf8' },
  );
  if (run.status !== 0) throw new Error(`warptron fit failed: ${run.stderr}`);
  const usage = JSON.parse(run.stderr.trim().split('\n').at(-1)!) as NodeJS.ResourceUsage;
  return { seconds: (usage.userCPUTime + usage.systemCPUTime) / 1e6, megabytes: usage.maxRSS / 1024 };
}

try {
  const lines: (string | number)[][] = [];
  for (const perGroup of [20, 100_000]) {
    for (const rows of [100_000, 300_000, 1_000_000]) {
      writeTable(rows, perGroup);
      const { seconds, megabytes } = [measure(), measure()].reduce((a, b) => (a.seconds < b.seconds ? a : b));
      lines.push([rows.toLocaleString('en-US'), perGroup.toLocaleString('en-US'), seconds, megabytes]);
    }
  }
  printTable(['Rows', 'Rows a group', 'CPU seconds', 'Peak MB'], lines);
} finally {
  rmSync(folder, { recursive: true });
}
