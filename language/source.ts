/** The text that a node came from, and errors that point into it. */
import type { Node } from 'acorn';
import { FormulaError } from '../core/errors.js';

export interface Source {
  /** What messages call it: `objective`, `helper function square`. */
  readonly label: string;
  readonly text: string;
  /** How many characters were put before the text to make it parse. */
  readonly offset: number;
  /** A string, as opposed to a real function: `^` is a power and `sin` is `Math.sin`. */
  readonly written: boolean;
}

const excerptReach = 40;

export function errorAt({ label, text, offset }: Source, position: number, reason: string): FormulaError {
  const index = Math.max(0, Math.min(position - offset, text.length));
  const lines = text.slice(0, index).split(/\r\n?|\n/);
  const before = lines.at(-1)!;
  const [after] = text.slice(index, index + excerptReach + 1).split(/[\r\n]/);
  const left = before.length > excerptReach ? `...${before.slice(-excerptReach)}` : before.trimStart();
  const right = after.length > excerptReach ? `${after.slice(0, excerptReach)}...` : after;
  const excerpt = (left + right).replace(/[\p{Cc}\p{Cf}]/gu, ' ');
  return new FormulaError(
    `In the ${label} at ${lines.length}:${before.length + 1}: ${reason}\n  ${excerpt}\n  ${' '.repeat(left.length)}^`,
  );
}

export function sourceOf(node: Node): Source {
  return (node as Node & { sourceFile: Source }).sourceFile;
}

export function fail(node: Node, reason: string): never {
  throw errorAt(sourceOf(node), node.start, reason);
}

/** What an error says, for another that it is the cause of. */
export function reasonOf({ message }: FormulaError): string {
  return message.split('\n')[0].replace(/^In the .*? (at \d+:\d+): /, '$1, ');
}

/** Text in quotes, short enough for a message. */
export function quoted(text: string): string {
  const line = text.slice(0, 200).replace(/[\s\p{Cc}]+/gu, ' ');
  return `"${line.length > excerptReach ? `${line.slice(0, excerptReach)}...` : line}"`;
}

export function quote(node: Node): string {
  const { text, offset } = sourceOf(node);
  return quoted(text.slice(Math.max(0, node.start - offset), node.end - offset));
}

const remedies: Readonly<Record<string, string>> = {
  ThisExpression: 'Hand the values in through constants or parameters.',
  ForInStatement: 'Write "for (const key of Object.keys(object))", or count with an index.',
  ThrowStatement: 'Return NaN or Infinity where there is no value, or keep the point away with bounds.',
  TryStatement: 'Arithmetic never throws: test for the case with "if".',
};

export function unsupported(node: Node): never {
  const remedy = remedies[node.type] ?? 'Write arithmetic on numbers, arrays and plain objects.';
  return fail(node, `${quote(node)} is not supported. ${remedy}`);
}
