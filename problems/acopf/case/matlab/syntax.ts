/** Every node knows `at`, its offset in the text, so that an error can point at it. */
export type Expression = { at: number } & (
  | { kind: 'number'; value: number }
  | { kind: 'text'; value: string }
  | { kind: 'name'; name: string }
  | { kind: 'field'; of: Expression; name: string }
  /** MATLAB spells a call and a subscript alike. */
  | { kind: 'apply'; of: Expression; inputs: Expression[] }
  | { kind: 'all' }
  | { kind: 'end' }
  | { kind: 'unary'; operator: string; operand: Expression }
  | { kind: 'binary'; operator: string; left: Expression; right: Expression }
  | { kind: 'range'; first: Expression; step?: Expression; last: Expression }
  | { kind: 'matrix'; rows: Row[] }
  | { kind: 'cells'; rows: Row[] }
);

/** Plain numbers, which are nearly all of a case file, get no node. */
export interface Row {
  at: number;
  items: (number | Expression)[];
}

export type Statement = { at: number } & (
  | { kind: 'assign'; path: string[]; subscripts?: Expression[]; value: Expression }
  | { kind: 'unpack'; names: string[]; value: Expression }
  | { kind: 'if'; branches: { condition?: Expression; body: Statement[] }[] }
  | { kind: 'return' }
  | { kind: 'bare'; value: Expression }
);

export interface Script {
  /** From the `function` line, when there is one. */
  name?: string;
  outputs: string[];
  body: Statement[];
}

/** A fault in the text. Whoever holds the text turns `at` into a line and column. */
export class ScriptFault extends Error {
  at: number | undefined;

  constructor(message: string, at?: number) {
    super(message);
    this.at = at;
  }
}
