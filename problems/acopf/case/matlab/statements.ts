import { ExpressionParser } from './expressions.js';
import { Scanner } from './scanner.js';
import { ScriptFault, type Expression, type Script, type Statement } from './syntax.js';

const MOST_NESTED_BLOCKS = 30;
const CLOSERS = new Set(['end', 'endif', 'endfunction', 'else', 'elseif']);
const REFUSED = new Set(
  'for parfor while do switch try unwind_protect break continue global persistent function classdef'.split(
    ' ',
  ),
);

export const SUPPORTED = 'a case file may hold assignments, "if" blocks and MATPOWER\'s column names';

/** Parses a script, or a file of one function. */
export function parseScript(text: string): Script {
  return new StatementParser(text).script();
}

class StatementParser {
  private readonly scanner: Scanner;
  private readonly expressions: ExpressionParser;

  constructor(text: string) {
    this.scanner = new Scanner(text);
    this.expressions = new ExpressionParser(this.scanner);
  }

  script(): Script {
    const { scanner } = this;
    this.skipSeparators();
    const isFunction = scanner.match(/function\b/y) !== undefined;
    const header = isFunction ? this.header() : { outputs: [] };
    const body = this.block(0);
    if (isFunction && scanner.match(/end(function)?\b/y)) this.skipSeparators();
    if (!scanner.done) scanner.unexpected('the end of the file');
    return { ...header, body };
  }

  private header(): Omit<Script, 'body'> {
    const { scanner } = this;
    scanner.skipBlanks();
    const outputs = scanner.take('[') ? this.names(']') : [scanner.name()];
    this.expect('=');
    // MATLAB goes by the file's name, so exporters get away with names such as `14-bus.m` here.
    const name = scanner.match(/[\p{L}\w][\p{L}\w.-]*/uy) ?? scanner.unexpected("the case's name");
    scanner.skipBlanks();
    if (scanner.take('(')) this.names(')');
    return { name, outputs };
  }

  private names(closer: string): string[] {
    const { scanner } = this;
    const names: string[] = [];
    for (scanner.skipBlanks(); !scanner.take(closer); scanner.skipBlanks()) {
      names.push(scanner.take('~') ? '~' : scanner.name());
      scanner.skipBlanks();
      scanner.take(',');
    }
    return names;
  }

  /** Statements up to the end of the file or a word that closes a block. */
  private block(depth: number): Statement[] {
    const { scanner } = this;
    if (depth > MOST_NESTED_BLOCKS) throw new ScriptFault('the blocks are nested too deeply', scanner.at);
    const body: Statement[] = [];
    for (
      this.skipSeparators();
      !scanner.done && !CLOSERS.has(scanner.peekName() ?? '');
      this.skipSeparators()
    ) {
      body.push(this.statement(depth));
      scanner.skipBlanks();
      if (!scanner.done && !scanner.look(/[;,\n]|end\b/y)) scanner.unexpected('";" or the end of the line');
    }
    return body;
  }

  private statement(depth: number): Statement {
    const { scanner } = this;
    const { at } = scanner;
    if (scanner.take('[')) {
      const names = this.names(']');
      this.expect('=');
      return { kind: 'unpack', at, names, value: this.expressions.expression() };
    }
    const word = scanner.peekName() ?? scanner.unexpected('a statement of a MATPOWER case file');
    if (scanner.match(/if\b/y)) return this.conditional(at, depth);
    if (scanner.match(/return\b/y)) return { kind: 'return', at };
    // Two words in a row are a command, such as `load grid`.
    if (REFUSED.has(word) || scanner.look(/\w+[ \t]+[\w']/y)) {
      throw new ScriptFault(`"${word}" is not supported: ${SUPPORTED}`, at);
    }
    const target = this.expressions.expression();
    scanner.skipBlanks();
    if (scanner.take('=')) return this.assignment(target);
    if (scanner.done && word !== 'define_constants') scanner.unexpected('"="');
    return { kind: 'bare', at, value: target };
  }

  private assignment(target: Expression): Statement {
    const { scanner } = this;
    const path: string[] = [];
    let node = target.kind === 'apply' ? target.of : target;
    for (; node.kind === 'field'; node = node.of) path.push(node.name);
    if (node.kind !== 'name') {
      throw new ScriptFault('only a variable, a field or part of a table can be assigned to', target.at);
    }
    path.push(node.name);
    path.reverse();
    this.expressions.subject = path.join('.');
    const value = this.expressions.expression();
    // `/ 1e3` cut short is `/ 1`, which would pass for a whole statement.
    if (scanner.done && /[\w.]/.test(scanner.peek(-1))) {
      throw new ScriptFault(
        'the file seems truncated in this statement; if it is whole, end it with ";"',
        node.at,
      );
    }
    const subscripts = target.kind === 'apply' ? target.inputs : undefined;
    return { kind: 'assign', at: node.at, path, subscripts, value };
  }

  private conditional(at: number, depth: number): Statement {
    const { scanner } = this;
    const branches: { condition?: Expression; body: Statement[] }[] = [];
    do branches.push({ condition: this.expressions.expression(), body: this.block(depth + 1) });
    while (scanner.match(/elseif\b/y));
    if (scanner.match(/else\b/y)) branches.push({ body: this.block(depth + 1) });
    if (!scanner.match(/end(if)?\b/y)) scanner.unexpected('the "end" of an "if" block');
    return { kind: 'if', at, branches };
  }

  private expect(symbol: string): void {
    this.scanner.skipBlanks();
    if (!this.scanner.take(symbol)) this.scanner.unexpected(`"${symbol}"`);
    this.scanner.skipBlanks();
  }

  private skipSeparators(): void {
    do this.scanner.skipBlanks();
    while (this.scanner.match(/[;,\n]+/y));
  }
}
