import type { Command } from 'commander';
import { textTable } from '../api/command/support.js';
import { paint, printJson, printLines } from './shared/terminal.js';

export function addBackendsCommand(program: Command): void {
  program
    .command('backends')
    .description('list what can run here and, for the rest, why not')
    .option('--json', 'print the list as JSON')
    .addHelpText('after', '\nExample:\n  warptron backends --json')
    .action(async ({ json }: { json?: boolean }) => {
      const { listBackends } = await import('../api/entries/index.js');
      const backends = await listBackends();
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
