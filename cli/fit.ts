import { type Command, Option } from 'commander';
import { bounds, columns, delimiter, type FitFlags, oneColumn, tolerance, values } from './fit/flags.js';
import { addBackendOptions, fileName, positiveInteger, positiveNumber } from './shared/options.js';

const EXAMPLES = `
Ready models, which need no --start:
  decay              a * exp(-t / tau) + c
  doubleDecay        a1 * exp(-t / tau1) + a2 * exp(-t / tau2) + c
  blurredDecay       a, tau, t0, sigma and c: a decay from t0, through a Gaussian response, along t
  logistic           bottom + (top - bottom) / (1 + (ec50 / dose)^hill)
  michaelisMenten    vmax * s / (km + s)
  gaussian           amplitude, center, sigma and offset, along x
  lorentzian         amplitude, center, gamma and offset, along x
  voigt              area, center, sigma, gamma and offset, along x
  gaussian2d         amplitude, x0, y0, sigma and offset, over x and y
  gaussian2dRotated  amplitude, x0, y0, sigmaX, sigmaY, angle and offset, over x and y

Examples:
  warptron fit wells.csv --model "a * exp(-t / tau) + c" --y signal --group well --start a=1,tau=2,c=0
  warptron fit wells.csv --model decay --input t=minutes --y signal --group well --plot wells.svg`;

export function addFitCommand(program: Command): void {
  const command = program
    .command('fit')
    .description('fit a model to each group of a table')
    .argument('[data]', 'a CSV or TSV file (default, or "-": standard input)')
    .requiredOption(
      '--model <formula>',
      'a formula over parameters and columns, or the name of a ready model',
    )
    .option('--y <column>', 'the column to fit', 'y')
    .option('--group <column>', 'one fit for each value in this column (default: one fit)', oneColumn)
    .option('--start <a=1,...>', 'the parameters, and where they start', values)
    .option('--fix <a=1,...>', 'parameters that keep these values', values)
    .option('--lower <a=0,...>', 'lower bounds', bounds)
    .option('--upper <a=9,...>', 'upper bounds', bounds)
    .option('--input <t=column,...>', "the column of a model's input, where the names differ", columns)
    .option('--weights <column>', 'a column of 1 / variance')
    .option('--absolute-weights', 'do not rescale the standard errors by the residuals')
    .addOption(
      new Option('--loss <name>', 'what to minimise')
        .choices(['squares', 'poisson', 'huber'])
        .default('squares'),
    )
    .option(
      '--threshold <residual>',
      "where Huber's loss turns linear (default: from each fit's noise)",
      positiveNumber,
    )
    .option('--tolerance <share>', 'the step left, relative to the residuals (default: 1e-6)', tolerance)
    .option('--max-iterations <count>', 'for each fit (default: 2000)', positiveInteger)
    .option('--encoding <name>', 'such as gbk or shift_jis (default: Unicode, or else windows-1252)')
    .option('--delimiter <character>', 'what separates the cells (default: detected)', delimiter)
    .addOption(
      new Option('--decimal <mark>', 'the decimal mark (default: detected)').choices(['point', 'comma']),
    )
    .addOption(new Option('--json', 'print JSON').conflicts('csv'))
    .option('--csv', 'print CSV')
    .option('--out <file>', 'write every fit to a .csv, .tsv or .json file', fileName)
    .option('--plot <file.svg>', 'draw the data and the fitted curves', fileName);
  addBackendOptions(command)
    .addHelpText('after', EXAMPLES)
    .action(async (data: string | undefined, flags: FitFlags) => {
      const { runFit } = await import('./fit/run.js');
      process.exitCode = await runFit(data, flags);
    });
}
