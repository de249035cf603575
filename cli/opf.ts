import type { Command } from 'commander';
import type { OpfFlags } from './opf/flags.js';
import { addBackendOptions, fileName, positiveInteger, positiveNumber } from './shared/options.js';

const HELP = `
Built-in grids:
  builtin:case9                          the 9-bus textbook system
  synthetic:BUSES[,branches=N][,seed=N]  a feasible grid of any size

Ctrl-C or a limit saves the state reached, and --warm-start resumes from it.
It goes into the JSON of --out or --json, or else to NAME.state.json.

Examples:
  warptron opf builtin:case9
  warptron opf grid.m --out solved.json --report grid.html
  warptron opf grid-tomorrow.m --warm-start solved.json --out solved.m

Exit status: 0 solved, 1 ran but did not converge, 2 bad input or usage.`;

export function addOpfCommand(program: Command): void {
  const command = program
    .command('opf')
    .description('solve an AC optimal power flow')
    .argument('<case>', 'a MATPOWER case file, - for standard input, or a built-in grid', fileName)
    .option('--json', 'print the whole solution as JSON, in place of the summary')
    .option('--out <file>', 'write the solution as JSON (.json) or as a solved case (.m)', fileName)
    .option('--report <file>', 'write an HTML page with charts', fileName)
    .option('--warm-start <file>', 'start from the JSON of an earlier run', fileName)
    .option('--tolerance <per-unit>', 'the largest violation to accept (default: 1e-3)', positiveNumber)
    .option('--max-iterations <count>', 'stop after this many ADMM iterations', positiveInteger)
    .option('--time-limit <seconds>', 'stop after this long', positiveNumber)
    .option('--rho-power <penalty>', 'run plain ADMM with this fixed penalty on powers', positiveNumber)
    .option('--rho-voltage <penalty>', 'run plain ADMM with this fixed penalty on voltages', positiveNumber)
    .option('--no-newton', 'leave ADMM to reach the tolerance with no Newton steps');
  addBackendOptions(command)
    .addHelpText('after', HELP)
    .action(async (source: string, flags: OpfFlags) => {
      const { runOpf } = await import('./opf/run.js');
      process.exitCode = await runOpf(source, flags);
    });
}
