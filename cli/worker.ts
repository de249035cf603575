import type { Command } from 'commander';
import type { WorkerOptions } from '../api/entries/cluster.js';
import { withInterrupt } from './shared/interrupt.js';
import { positiveInteger, positiveNumber } from './shared/options.js';
import { printNote } from './shared/terminal.js';

export function addWorkerCommand(program: Command): void {
  program
    .command('worker')
    .description('serve the cluster backend from this machine')
    .option(
      '--redis <url>',
      'redis://user:password@host:port, or rediss:// for TLS (default: $WARPTRON_REDIS_URL)',
    )
    .option('--queue <name>', 'keeps several clusters apart on one Redis', 'jobs')
    .option('--backend <name>', 'where to run: see "warptron backends"', 'auto')
    .option('--threads <count>', 'CPU threads (default: every core)', positiveInteger)
    .option(
      '--instructions <name>',
      'auto, avx512 or avx2 run jobs as machine code, which is faster and has no sandbox',
      'wasm',
    )
    .option('--time-limit <seconds>', 'refuse a job that runs longer (default: 600)', positiveNumber)
    .addHelpText(
      'after',
      `
Example:
  WARPTRON_REDIS_PASSWORD=secret warptron worker --redis redis://queue.example:6379

It needs the packages bullmq and ioredis, and runs until Ctrl-C or SIGTERM.`,
    )
    .action(async (flags: WorkerOptions) => {
      // Otherwise `ps` would show a password in the URL for as long as the worker runs.
      process.title = 'warptron worker';
      const { runWorker } = await import('../api/entries/cluster.js');
      await withInterrupt((signal) => runWorker({ ...flags, signal, log: printNote }));
    });
}
