import { type Command, Option } from 'commander';
import {
  bounds,
  columns,
  delimiter,
  type FitFlags,
  once,
  repeated,
  tolerance,
  values,
  wholeNumber,
} from './fit/flags.js';
import { addBackendOptions, fileName, positiveInteger, positiveNumber } from './shared/options.js';

const EXAMPLES = `
Ready models, which need no --start:
  decay              a * exp(-t / tau) + c
  doubleDecay        a1 * exp(-t / tau1) + a2 * exp(-t / tau2) + c
  blurredDecay       a, tau, t0, sigma and c: a decay from t0, through a Gaussian response, along t
  convolvedDecay     a, tau and c: a decay through the measured response irf, along t
  logistic           bottom + (top - bottom) / (1 + (ec50 / dose)^hill)
  michaelisMenten    vmax * s / (km + s)
  gaussian           amplitude, center, sigma and offset, along x
  lorentzian         amplitude, center, gamma and offset, along x
  voigt              area, center, sigma, gamma and offset, along x
  gaussian2d         amplitude, x0, y0, sigma and offset, over x and y
  gaussian2dRotated  amplitude, x0, y0, sigmaX, sigmaY, angle and offset, over x and y

Examples:
  warptron fit wells.csv --model "a * exp(-t / tau) + c" --y signal --group well --start a=1,tau=2,c=0
  warptron fit plate.xlsx --model decay --input t=Time --y A1:H12 --plot plate.svg
  warptron fit echoes.nii.gz --model decay --input t=10,20,40,80,160 --mask brain.nii.gz --out maps`;

const choice = (flags: string, description: string, choices: string[]): Option =>
  new Option(flags, description).choices(choices);

function addModelOptions(command: Command): void {
  command
    .optionsGroup('The model:')
    .requiredOption('--model <formula>', 'a formula over parameters and inputs, or the name of a ready model')
    .option(
      '--input <t=source,...>',
      "an input's column or, for an image, its values: 0,1,2 or 0:0.5:8 or a file",
      columns,
    )
    .option('--start <a=1,...>', 'the parameters, and where they start', values)
    .option('--fix <a=1,...>', 'parameters that keep these values', values)
    .option('--lower <a=0,...>', 'lower bounds', bounds)
    .option('--upper <a=9,...>', 'upper bounds', bounds)
    .addOption(
      choice('--loss <name>', 'what to minimise', ['squares', 'poisson', 'huber']).default('squares'),
    )
    .option(
      '--threshold <residual>',
      "where Huber's loss turns linear (default: from each fit's noise)",
      positiveNumber,
    )
    .option('--tolerance <share>', 'the step left, relative to the residuals (default: 1e-6)', tolerance)
    .option('--max-iterations <count>', 'for each fit (default: 2000)', positiveInteger);
}

function addTableOptions(command: Command): void {
  command
    .optionsGroup('Tables:')
    .option(
      '--y <columns>',
      'what to fit, each on its own: A1,A2 or A1:H12 or "*" (default: y, or every well)',
      repeated,
    )
    .option('--group <columns>', 'one fit for each value, or set of values, in these columns', repeated)
    .addOption(
      new Option('--sd <columns>', 'standard deviations, for each of --y or for all')
        .argParser(repeated)
        .conflicts('weights'),
    )
    .option('--weights <column>', 'a column of 1 / variance', once)
    .option('--absolute-weights', 'do not rescale the standard errors by the residuals')
    .addOption(
      choice('--time-unit <unit>', 'for clock times and dates (default: s, or d for plain dates)', [
        's',
        'min',
        'h',
        'd',
      ]),
    )
    .option('--time-origin <time>', 'the time that counts as 0, or "group" for the earliest of each group')
    .option('--missing <mark>', 'one more mark of a missing value, such as -999', repeated)
    .optionsGroup('Tables, where what is detected is wrong or in doubt:')
    .option('--sheet <name>', "a workbook's sheet, by name or number", once)
    .option('--header <row>', "the header's row, or 0 for none", wholeNumber)
    .addOption(choice('--layout <lines>', 'what each series of values is', ['columns', 'rows']))
    .option('--encoding <name>', 'such as gbk or shift_jis')
    .option('--delimiter <character>', 'what separates the cells', delimiter)
    .addOption(choice('--decimal <mark>', 'the decimal mark', ['point', 'comma']))
    .addOption(choice('--dates <order>', 'how to read 01/02/2024', ['dmy', 'mdy']))
    .addOption(choice('--clock <form>', 'how to read 1:30', ['h:mm', 'm:ss']));
}

export function addFitCommand(program: Command): void {
  const command = program
    .command('fit')
    .description('fit a model to each series of a table, or to each pixel of an image stack')
    .argument('[data]', 'CSV, TSV, .xlsx, .npy, NIfTI or TIFF (default, or "-": standard input)');
  addModelOptions(command);
  addTableOptions(command);
  command
    .optionsGroup('Images:')
    .option('--mask <file>', 'fit only where this image is not 0', fileName)
    .option(
      '--axis <number>',
      'the axis of the inputs, from 0 (default: the last, or the pages)',
      wholeNumber,
    )
    .optionsGroup('Output:')
    .addOption(new Option('--json', 'print JSON').conflicts('csv'))
    .option('--csv', 'print CSV')
    .option(
      '--out <path>',
      "a .csv, .tsv or .json file for a table's fits, or a folder for an image's maps",
      fileName,
    )
    .option(
      '--plot <file>',
      "an .svg of a table's fits and residuals, or a .png of an image's maps",
      fileName,
    )
    .optionsGroup('Options:');
  addBackendOptions(command)
    .addHelpText('after', EXAMPLES)
    .action(async (data: string | undefined, flags: FitFlags) => {
      const { runFit } = await import('./fit/run.js');
      process.exitCode = await runFit(data, flags);
    });
}
