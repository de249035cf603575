import { printable } from '../../api/command/support.js';

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 };
const REDRAW_MILLISECONDS = 100;

/** Colours text for a terminal that wants colour, and leaves it alone for anything else. */
export function paint(
  style: keyof typeof STYLES,
  text: string,
  stream: NodeJS.WriteStream = process.stdout,
): string {
  return stream.isTTY && stream.hasColors() ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
}

export function printLines(lines: string[]): void {
  process.stdout.write(`${lines.join('\n')}\n`);
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value)}\n`);
}

/** To standard error, so that it stays out of the results. */
export function printNote(message: string): void {
  process.stderr.write(`${message.split('\n').map(printable).join('\n')}\n`);
}

export function printError(message: string): void {
  process.stderr.write(`${paint('red', 'error:', process.stderr)} `);
  printNote(message);
}

/** One line on standard error that is rewritten in place. It shows only on a terminal. */
export class ProgressLine {
  private readonly enabled: boolean = process.stderr.isTTY && process.env.TERM !== 'dumb';
  private drawnAt: number | undefined;

  show(text: string): void {
    const now = performance.now();
    if (!this.enabled || now - (this.drawnAt ?? -Infinity) < REDRAW_MILLISECONDS) return;
    this.drawnAt = now;
    // A line that wraps could not be erased.
    process.stderr.write(`\r${printable(text).slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
  }

  clear(): void {
    if (this.drawnAt !== undefined) process.stderr.write('\r\x1b[K');
    this.drawnAt = undefined;
  }
}
