import { type Command, Option } from 'commander';
import { textTable } from '../api/command/support.js';
import { paint, printJson, printLines } from './shared/terminal.js';

interface Flags {
  readonly json?: boolean;
  readonly check?: string | true;
  readonly runChecks?: string;
}

export function addBackendsCommand(program: Command): void {
  program
    .command('backends')
    .description('list what can run here and, for the rest, why not')
    .addOption(
      new Option(
        '--check [backend]',
        'run the quick conformance suite on the GPUs, and print a report',
      ).choices(['webgpu', 'webgl', 'cpu']),
    )
    .addOption(new Option('--run-checks <order>', 'be the child process of --check').hideHelp())
    .option('--json', 'print the list or the report as JSON')
    .addHelpText('after', '\nExamples:\n  warptron backends --json\n  warptron backends --check')
    .action(async ({ json, check, runChecks }: Flags) => {
      if (runChecks) return (await import('./check/trials.js')).runChecks(runChecks);
      const { listBackends } = await import('../api/entries/index.js');
      const backends = await listBackends();
      if (check) {
        const { checkBackends } = await import('./check/report.js');
        return checkBackends(backends, {
          named: check === true ? undefined : check,
          version: program.version()!,
          json,
        });
      }
      if (json) return printJson(backends);
      const [heading, ...rows] = textTable({
        columns: [{ title: 'Backend' }, { title: 'Available' }, { title: 'Device, or why not' }],
        rows: backends.map(({ name, available, device, reason }) => [
          name,
          available ? 'yes' : 'no',
          (available ? device : reason) ?? '',
        ]),
      });
      printLines([paint('bold', heading), ...rows]);
    });
}
