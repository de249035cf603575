import { ScriptFault } from './syntax.js';

const NAME = /[A-Za-z]\w*/y;
// In `2./x` and `2...` the dot belongs to what follows.
const NUMBER = /(?:\d+(?:\.(?![*/^']|\.\.)\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?/y;
const AFTER_NUMBER = /\w|\.\d/y;
const BLOCK_MARK = /^[ \t]*[%#]([{}])[ \t]*$/gm;
const WHOLE_LINE_COMMENT = /[ \t]*[%#]/y;

/** A cursor over MATLAB text whose lines end in `\n`. It knows blanks, comments, names, numbers and strings. */
export class Scanner {
  readonly text: string;
  at: number = 0;

  constructor(text: string) {
    this.text = text;
  }

  get done(): boolean {
    return this.at >= this.text.length;
  }

  /** One character, or '' past the end. */
  peek(ahead: number = 0): string {
    return this.text.charAt(this.at + ahead);
  }

  take(symbol: string): boolean {
    if (!this.text.startsWith(symbol, this.at)) return false;
    this.at += symbol.length;
    return true;
  }

  /** What a sticky pattern matches here, without moving. */
  look(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    return pattern.test(this.text) ? this.text.slice(this.at, pattern.lastIndex) : undefined;
  }

  match(pattern: RegExp): string | undefined {
    const found = this.look(pattern);
    if (found !== undefined) this.at += found.length;
    return found;
  }

  peekName(): string | undefined {
    return this.look(NAME);
  }

  name(): string {
    return this.match(NAME) ?? this.unexpected('a name');
  }

  number(): number | undefined {
    const start = this.at;
    const digits = this.match(NUMBER);
    if (digits === undefined) return undefined;
    if (this.look(AFTER_NUMBER)) {
      this.at = start;
      throw new ScriptFault(`"${this.look(/[\w.]{1,30}/y)}" is not a real number`, start);
    }
    return Number(digits.replace(/d/i, 'e'));
  }

  /** A string in single or double quotes, in which a doubled quote stands for itself. */
  string(): string {
    const start = this.at;
    const quote = this.peek();
    for (this.at++; !this.done && this.peek() !== '\n'; this.at++) {
      if (this.peek() !== quote) continue;
      this.at++;
      if (this.peek() !== quote)
        return this.text.slice(start + 1, this.at - 1).replaceAll(quote + quote, quote);
    }
    throw new ScriptFault(
      this.done ? 'the file is truncated inside this text' : 'this quote is never closed',
      start,
    );
  }

  /** Skips spaces, comments and `...` continuations, but no other line end. True if there were any. */
  skipBlanks(): boolean {
    const start = this.at;
    for (;;) {
      const character = this.peek();
      if (character === ' ' || character === '\t' || character === '\xa0' || character === '\f') this.at++;
      else if (character === '%' || character === '#') this.skipComment();
      else if (character === '.' && this.take('...')) this.skipContinuation();
      else return this.at > start;
    }
  }

  unexpected(wanted: string): never {
    if (this.done) throw new ScriptFault(`the file is truncated: expected ${wanted}`, this.at);
    throw new ScriptFault(`expected ${wanted}, but found ${this.describeNext()}`, this.at);
  }

  private describeNext(): string {
    if (this.peek() === '\n') return 'the end of the line';
    const visible = this.look(/\w{1,30}|[!-~]/y);
    if (visible) return `"${visible}"`;
    const code = this.text.codePointAt(this.at)!.toString(16).toUpperCase();
    return `the character U+${code.padStart(4, '0')}`;
  }

  private skipLine(): void {
    const end = this.text.indexOf('\n', this.at);
    this.at = end < 0 ? this.text.length : end;
  }

  private skipContinuation(): void {
    this.skipLine();
    while (this.take('\n') && this.match(WHOLE_LINE_COMMENT)) {
      this.at--;
      this.skipComment();
    }
  }

  /** `%{` and `%}` mark a block only when they stand alone on a line. Blocks nest. */
  private skipComment(): void {
    if (this.peek(1) !== '{') return this.skipLine();
    const start = this.at;
    const lineStart = this.text.lastIndexOf('\n', start) + 1;
    this.skipLine();
    if (this.text.slice(lineStart, this.at).trim().length !== 2) return;
    BLOCK_MARK.lastIndex = this.at;
    for (let depth = 1; depth > 0; this.at = BLOCK_MARK.lastIndex) {
      const mark = BLOCK_MARK.exec(this.text);
      if (!mark)
        throw new ScriptFault('this block comment is never closed: the file may be truncated', start);
      depth += mark[1] === '{' ? 1 : -1;
    }
  }
}
