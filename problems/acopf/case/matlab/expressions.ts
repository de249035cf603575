import type { Scanner } from './scanner.js';
import { ScriptFault, type Expression, type Row } from './syntax.js';
import { tick } from '../../set-up.js';

const MOST_NESTING = 60;

const RANGE = /:/y;
/** MATLAB's binary operators from the loosest to the tightest. Signs, and then powers, bind tighter still. */
const LEVELS = [/\|\|/y, /&&/y, /\|(?!\|)/y, /&(?!&)/y, /[<>]=?|[=~!]=/y, RANGE, /[+-]/y, /\.?[*/]/y];
const POWER = /\.?\^/y;
const PREFIX = /[+-]|[~!](?!=)/y;
/** Octave reads these as increments, where MATLAB reads two signs. */
const DOUBLED_SIGN = /\+\+|--/y;

/** A signed number that no operator follows: the next thing is a separator or another number. */
const PLAIN_CELL = /[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?(?=[ \t]*[;,\n\]}%]|[ \t]+[+-]?\d)/y;

/** Parses expressions. Directly inside brackets a blank can separate cells: `[1 -2]` has two, `[1 - 2]` one. */
export class ExpressionParser {
  /** What is being assigned, for messages about its table. */
  subject: string = 'the table';
  private readonly scanner: Scanner;
  private inBrackets: boolean = false;
  private depth: number = 0;

  constructor(scanner: Scanner) {
    this.scanner = scanner;
  }

  expression(): Expression {
    return this.level(0);
  }

  private level(index: number): Expression {
    if (index === LEVELS.length) return this.prefixed(() => this.power());
    if (LEVELS[index] === RANGE) return this.range(index);
    let left = this.level(index + 1);
    for (let operator; (operator = this.operator(LEVELS[index]));) {
      const at = this.scanner.at - operator.length;
      left = { kind: 'binary', at, operator: operator.replace('!', '~'), left, right: this.level(index + 1) };
    }
    return left;
  }

  private range(index: number): Expression {
    const first = this.level(index + 1);
    if (!this.operator(RANGE)) return first;
    const second = this.level(index + 1);
    if (!this.operator(RANGE)) return { kind: 'range', at: first.at, first, last: second };
    return { kind: 'range', at: first.at, first, step: second, last: this.level(index + 1) };
  }

  /** Takes the next operator if it matches, and otherwise leaves the blanks before it unread. */
  private operator(pattern: RegExp): string | undefined {
    const { scanner } = this;
    const start = scanner.at;
    const spaced = scanner.skipBlanks();
    this.refuseDoubledSign();
    const operator = scanner.match(pattern);
    const mayBeSign = this.inBrackets && spaced && (operator === '+' || operator === '-');
    if (operator && !(mayBeSign && !scanner.look(/[ \t\xa0]|\.\.\./y))) return operator;
    scanner.at = start;
    return undefined;
  }

  private refuseDoubledSign(): void {
    const signs = this.scanner.look(DOUBLED_SIGN);
    if (signs) throw new ScriptFault(`"${signs}" is not supported`, this.scanner.at);
  }

  private prefixed(operand: () => Expression): Expression {
    const { scanner } = this;
    scanner.skipBlanks();
    const { at } = scanner;
    if (++this.depth > MOST_NESTING) throw new ScriptFault('this expression is nested too deeply', at);
    this.refuseDoubledSign();
    const operator = scanner.match(PREFIX)?.replace('!', '~');
    const result: Expression = operator
      ? { kind: 'unary', at, operator, operand: this.prefixed(operand) }
      : operand();
    this.depth--;
    return result;
  }

  /** Powers and transposes share a level and go from left to right: `2^3^2` is 64. */
  private power(): Expression {
    let left = this.reference();
    for (;;) {
      const { at } = this.scanner;
      if (this.scanner.match(/\.?'/y)) {
        left = { kind: 'unary', at, operator: "'", operand: left };
        continue;
      }
      const operator = this.operator(POWER);
      if (!operator) return left;
      left = { kind: 'binary', at, operator, left, right: this.prefixed(() => this.reference()) };
    }
  }

  /** A primary, and after a name any fields and subscripts. */
  private reference(): Expression {
    const { scanner } = this;
    const { at } = scanner;
    if (!scanner.peekName()) return this.primary();
    const name = scanner.name();
    if (name === 'end') return { kind: 'end', at };
    let of: Expression = { kind: 'name', at, name };
    for (;;) {
      const before = scanner.at;
      if (!this.inBrackets) scanner.skipBlanks();
      if (scanner.match(/\.(?=[A-Za-z])/y)) of = { kind: 'field', at, of, name: scanner.name() };
      else if (scanner.take('('))
        of = { kind: 'apply', at, of, inputs: this.within(false, () => this.inputs()) };
      else if (scanner.peek() === '{')
        throw new ScriptFault('subscripts in braces are not supported', scanner.at);
      else {
        scanner.at = before;
        return of;
      }
    }
  }

  private primary(): Expression {
    const { scanner } = this;
    const { at } = scanner;
    const value = scanner.number();
    if (value !== undefined) return { kind: 'number', at, value };
    if (scanner.look(/['"]/y)) return { kind: 'text', at, value: scanner.string() };
    if (scanner.take('[')) return { kind: 'matrix', at, rows: this.within(true, () => this.rows(']')) };
    if (scanner.take('{')) return { kind: 'cells', at, rows: this.within(true, () => this.rows('}')) };
    if (!scanner.take('(')) scanner.unexpected('a value');
    const inner = this.within(false, () => this.expression());
    scanner.skipBlanks();
    return scanner.take(')') ? inner : scanner.unexpected('")"');
  }

  private within<Result>(inBrackets: boolean, parse: () => Result): Result {
    const outer = this.inBrackets;
    this.inBrackets = inBrackets;
    const result = parse();
    this.inBrackets = outer;
    return result;
  }

  private inputs(): Expression[] {
    const { scanner } = this;
    const inputs: Expression[] = [];
    scanner.skipBlanks();
    if (scanner.take(')')) return inputs;
    do {
      scanner.skipBlanks();
      const { at } = scanner;
      inputs.push(scanner.take(':') ? { kind: 'all', at } : this.expression());
      scanner.skipBlanks();
    } while (scanner.take(','));
    return scanner.take(')') ? inputs : scanner.unexpected('"," or ")"');
  }

  private rows(closer: string): Row[] {
    const { scanner } = this;
    const rows: Row[] = [];
    let row: Row | undefined;
    let afterCell = false;
    const outermost = this.depth === 1;
    try {
      for (;;) {
        const spaced = scanner.skipBlanks();
        const next = scanner.peek();
        if (next === closer || next === ';' || next === '\n') {
          scanner.at++;
          if (next === closer) return rows;
          tick();
          row = undefined;
          afterCell = false;
        } else if (next === ',' && afterCell) {
          scanner.at++;
          afterCell = false;
        } else {
          if (scanner.done) scanner.unexpected(`"${closer}"`);
          if (afterCell && next === '=') {
            const message = `a new statement begins before ${this.subject} is closed with "${closer}"`;
            throw new ScriptFault(message, row?.at);
          }
          if (afterCell && !spaced) scanner.unexpected(`a blank, "," or "${closer}"`);
          if (!row) rows.push((row = { at: scanner.at, items: [] }));
          const plain = scanner.match(PLAIN_CELL);
          row.items.push(plain === undefined ? this.expression() : Number(plain));
          afterCell = true;
        }
      }
    } catch (fault) {
      throw outermost && fault instanceof ScriptFault ? this.withRow(fault, rows.length, closer) : fault;
    }
  }

  private withRow(fault: ScriptFault, row: number, closer: string): ScriptFault {
    const place = `row ${Math.max(row, 1)} of ${this.subject}`;
    // A cut can fall inside a number or a name, so any fault on an unclosed last line is put down to it.
    const rest = this.scanner.text.slice(this.scanner.at).trimEnd();
    if (rest.includes('\n') || rest.includes(closer))
      return new ScriptFault(`${fault.message} (${place})`, fault.at);
    return new ScriptFault(
      `the file is truncated: it ends at ${place}, with no closing "${closer}"`,
      fault.at,
    );
  }
}
