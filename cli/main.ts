#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { WarptronError } from '../api/command/support.js';
import { addBackendsCommand } from './backends.js';
import { addCompareCommand } from './compare.js';
import { addOpfCommand } from './opf.js';
import { addFitCommand } from './fit.js';
import { addWorkerCommand } from './worker.js';
import { EXIT } from './shared/exit.js';
import { printError } from './shared/terminal.js';

const COMMANDS = [addOpfCommand, addFitCommand, addBackendsCommand, addCompareCommand, addWorkerCommand];

const { version, description } = createRequire(import.meta.url)('warptron/package.json');

// Commands inherit these settings, so they come first.
const program = new Command('warptron').exitOverride().configureOutput({
  // A usage error quotes the argument, which may be a URL with a password.
  outputError: (text, write) => write(text.replace(/:\/\/.*@/g, '://***@')),
});
program
  .description(`${description}.`)
  .version(version)
  .addHelpText(
    'after',
    `
Example:
  warptron opf builtin:case9

Exit status: 0 solved, 1 ran but did not converge, 2 bad input or usage.`,
  );
for (const addCommand of COMMANDS) addCommand(program);

// A reader such as `head` may close the pipe early, and a closed terminal takes no more output.
const isClosed = ({ code }: NodeJS.ErrnoException): boolean => code === 'EPIPE' || code === 'EIO';
process.stderr.on('error', () => {});
process.stdout.on('error', (error) => {
  if (isClosed(error)) return;
  printError(`Cannot write to standard output: ${error.message}.`);
  process.exit(EXIT.badInput);
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    // Commander has printed its message, the help or the version.
    process.exitCode = error.exitCode === 0 ? EXIT.solved : EXIT.badInput;
  } else if (error instanceof WarptronError) {
    printError(error.message);
    process.exitCode = EXIT.badInput;
  } else {
    printError('This is a fault in warptron itself.');
    console.error(error);
    process.exitCode = EXIT.internalFault;
  }
}
