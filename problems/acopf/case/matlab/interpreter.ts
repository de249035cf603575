import { findFunction } from './functions.js';
import { buildCells, buildMatrix, type EvaluatedRow } from './literals.js';
import { applyBinary, applyUnary, range, truth } from './operators.js';
import { SUPPORTED } from './statements.js';
import { deletePart, extent, readPart, writePart, type Subscript } from './subscripts.js';
import { ScriptFault, type Expression, type Row, type Statement } from './syntax.js';
import { asMatrix, asScalar, type Heap, type Matrix, type Value } from './values.js';

/** Functions such as `idx_bus`, each with its outputs in order. `define_constants` sets them all by name. */
export type ConstantSets = ReadonlyMap<string, ReadonlyMap<string, number>>;

const MOST_DEPTH = 500;

/** Runs statements. There are no loops and no calls but to pure built-in functions, so every run ends. */
export class Interpreter {
  readonly variables: Map<string, Value> = new Map();
  private readonly heap: Heap;
  private readonly constants: ConstantSets;
  private subject: string = 'the table';
  private depth: number = 0;

  constructor(heap: Heap, constants: ConstantSets) {
    this.heap = heap;
    this.constants = constants;
  }

  /** False once a `return` has run. */
  run(body: Statement[]): boolean {
    for (const statement of body) {
      try {
        if (!this.execute(statement)) return false;
      } catch (fault) {
        throw placed(fault, statement.at);
      }
    }
    return true;
  }

  private execute(statement: Statement): boolean {
    switch (statement.kind) {
      case 'return':
        return false;
      case 'if': {
        const taken = statement.branches.find(({ condition }) => !condition || this.holds(condition));
        return this.run(taken?.body ?? []);
      }
      case 'assign':
        this.assign(statement.path, statement.subscripts, statement.value);
        return true;
      case 'unpack':
        this.unpack(statement.names, statement.value);
        return true;
      case 'bare':
        if (calledName(statement.value) !== 'define_constants') {
          const head = statement.value.kind === 'apply' ? statement.value.of : statement.value;
          throw new ScriptFault(
            `${head.kind === 'name' ? `"${head.name}"` : 'this'} is not supported: ${SUPPORTED}`,
          );
        }
        for (const set of this.constants.values()) {
          for (const [name, value] of set) this.variables.set(name, this.heap.scalar(value));
        }
        return true;
    }
  }

  private holds(condition: Expression): boolean {
    const { data } = asMatrix(this.evaluate(condition));
    this.heap.spend(data.length);
    return data.length > 0 && data.every(truth);
  }

  private unpack(names: string[], call: Expression): void {
    const called = calledName(call) ?? '';
    const set = this.constants.get(called);
    if (!set) {
      throw new ScriptFault(
        `several outputs can come only from ${[...this.constants.keys()].join(', ')}`,
        call.at,
      );
    }
    if (names.length > set.size)
      throw new ScriptFault(`${called} has ${set.size} outputs, not ${names.length}`);
    const values = [...set.values()];
    names.forEach((name, k) => this.variables.set(name, this.heap.scalar(values[k])));
  }

  private assign(path: string[], inputs: Expression[] | undefined, expression: Expression): void {
    const { heap } = this;
    this.subject = path.join('.');
    const value = heap.copy(this.evaluate(expression), path.length);
    const name = path[path.length - 1];
    let fields = this.variables;
    for (const step of path.slice(0, -1)) {
      let next = fields.get(step);
      if (!next || (next.kind === 'matrix' && next.data.length === 0)) {
        fields.set(step, (next = { kind: 'struct', fields: new Map() }));
      }
      if (next.kind !== 'struct') throw new ScriptFault(`"${step}" is not a struct`);
      fields = next.fields;
    }
    if (!inputs) {
      fields.set(name, value);
      return;
    }
    const table = asMatrix(fields.get(name) ?? heap.matrix(0, 0));
    const subscripts = this.subscripts(table, inputs);
    const deletes = expression.kind === 'matrix' && expression.rows.length === 0;
    fields.set(
      name,
      deletes ? deletePart(heap, table, subscripts) : writePart(heap, table, subscripts, asMatrix(value)),
    );
  }

  /** `end` is what that word stands for inside the nearest subscript. */
  private evaluate(node: Expression, end?: number): Value {
    try {
      if (++this.depth > MOST_DEPTH) throw new ScriptFault('this expression is too long');
      return this.compute(node, end);
    } catch (fault) {
      throw placed(fault, node.at);
    } finally {
      this.depth--;
    }
  }

  private compute(node: Expression, end: number | undefined): Value {
    const { heap } = this;
    const matrix = (operand: Expression): Matrix => asMatrix(this.evaluate(operand, end));
    const scalar = (operand: Expression): number => asScalar(matrix(operand));
    switch (node.kind) {
      case 'number':
        return heap.scalar(node.value);
      case 'text':
        return { kind: 'text', text: node.value };
      case 'name':
        return this.variables.get(node.name) ?? this.call(node.name, [], end);
      case 'field': {
        const owner = this.evaluate(node.of, end);
        const field = owner.kind === 'struct' ? owner.fields.get(node.name) : undefined;
        if (!field) throw new ScriptFault(`the field "${node.name}" is not defined here`);
        return field;
      }
      case 'apply': {
        const { of, inputs } = node;
        if (of.kind === 'name' && !this.variables.has(of.name)) return this.call(of.name, inputs, end);
        const table = matrix(of);
        return readPart(heap, table, this.subscripts(table, inputs));
      }
      case 'all':
        throw new ScriptFault('":" alone can only be a subscript');
      case 'end':
        if (end === undefined) throw new ScriptFault('"end" stands outside a subscript');
        return heap.scalar(end);
      case 'unary':
        return applyUnary(heap, node.operator, matrix(node.operand));
      case 'binary':
        if (node.operator === '&&') return heap.scalar(truth(scalar(node.left)) && truth(scalar(node.right)));
        if (node.operator === '||') return heap.scalar(truth(scalar(node.left)) || truth(scalar(node.right)));
        return applyBinary(heap, node.operator, matrix(node.left), matrix(node.right));
      case 'range':
        return range(heap, scalar(node.first), node.step ? scalar(node.step) : 1, scalar(node.last));
      case 'matrix':
        return buildMatrix(heap, this.rows(node.rows, end), this.subject);
      case 'cells':
        return buildCells(this.rows(node.rows, end), this.subject);
    }
  }

  private call(name: string, inputs: Expression[], end: number | undefined): Value {
    const run = findFunction(name);
    if (!run) throw new ScriptFault(`"${name}" is neither a variable nor a supported function`);
    return run(
      this.heap,
      inputs.map((input) => this.evaluate(input, end)),
    );
  }

  private subscripts(table: Matrix, inputs: Expression[]): Subscript[] {
    return inputs.map((input, position) =>
      input.kind === 'all' ? 'all' : asMatrix(this.evaluate(input, extent(table, position, inputs.length))),
    );
  }

  private rows(rows: Row[], end: number | undefined): EvaluatedRow[] {
    return rows.map(({ at, items }) => ({
      at,
      items: items.map((item) => (typeof item === 'number' ? item : this.evaluate(item, end))),
    }));
  }
}

/** The name in `name` or `name()`. */
function calledName(node: Expression): string | undefined {
  const head = node.kind === 'apply' && node.inputs.length === 0 ? node.of : node;
  return head.kind === 'name' ? head.name : undefined;
}

/** The innermost node that a fault passes through gives it its place. */
function placed(fault: unknown, at: number): unknown {
  if (fault instanceof ScriptFault) fault.at ??= at;
  return fault;
}
