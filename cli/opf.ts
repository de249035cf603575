import { type Command, Option } from 'commander';
import { checkCombination, type OpfFlags } from './opf/flags.js';
import { addBackendOptions, fileName, positiveInteger, positiveNumber } from './shared/options.js';

const HELP = `
Built-in grids:
  builtin:case9                          the 9-bus textbook system
  synthetic:BUSES[,branches=N][,seed=N]  a feasible grid of any size

Ctrl-C or a limit saves the state reached, and --warm-start resumes from it.
It goes into the JSON of --out or --json, or else to NAME.state.json.

The table of --scenarios has a row for each scenario, and any of these columns:
  name                 for the results
  scale                a factor on every load
  pd_5, qd_5           the load at bus 5, in MW and MVAr
  area_2, scale_area_2 the load of area 2, in MW or as a factor
  pmax_3               the available output of generator 3, in MW
  time                 a date or a clock time, for the length of a period
  branch_outages       rows of the branch table, or end buses: 3 7 4-5
  generator_outages    rows of the gen table: 1 3

Examples:
  warptron opf builtin:case9
  warptron opf grid.m --out solved.json --report grid.html
  warptron opf grid-tomorrow.m --warm-start solved.json --out solved.m
  warptron opf grid.m --scenarios outages.csv --out results.csv
  warptron opf grid.m --scenarios day.csv --periods --ramp 20

Exit status: 0 solved, 1 ran but did not converge, 2 bad input or usage.`;

const percentage = (text: string): number => positiveNumber(text.replace(/%$/, ''));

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
    .option('--dc-lines', 'let DC lines carry power (default: where the case calls toggle_dcline)')
    .option('--no-newton', 'leave ADMM to reach the tolerance with no Newton steps')
    .option(
      '--scenarios <file>',
      'solve each row of a table of loads and outages; --out is then .json, .csv or .tsv',
      fileName,
    )
    .option('--encoding <name>', "that table's encoding (default: Unicode, or else windows-1252)")
    .option('--sheet <name>', "that table's sheet, if it is an .xlsx workbook")
    .addOption(new Option('--dates <order>', 'how to read 01/02/2024 in that table').choices(['dmy', 'mdy']))
    .addOption(
      new Option('--decimal <mark>', "that table's decimal mark (default: detected)").choices([
        'point',
        'comma',
      ]),
    )
    .option('--periods', 'take the rows as consecutive periods, coupled by ramp limits')
    .option(
      '--period-minutes <minutes>',
      'the length of a period (default: from the time stamps, or else 60)',
      positiveNumber,
    )
    .option(
      '--ramp <percent>',
      "each generator's ramp limit in a period, in % of Pmax (default: the case's)",
      percentage,
    )
    .option('--redis [url]', 'solve the scenarios on the workers of this Redis (alone: $WARPTRON_REDIS_URL)')
    .option('--queue <name>', 'the queue that those workers serve (default: jobs)');
  addBackendOptions(command)
    .addHelpText('after', HELP)
    .action(async (source: string, flags: OpfFlags) => {
      checkCombination(flags);
      const { withSetUp } = await import('./opf/set-up.js');
      process.exitCode = await withSetUp(flags, async (setUp) =>
        flags.scenarios === undefined
          ? (await import('./opf/run.js')).runOpf(source, flags, setUp)
          : (await import('./opf/scenarios.js')).runScenarios(source, flags.scenarios, flags, setUp),
      );
    });
}
