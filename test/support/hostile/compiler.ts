/**
 * Compiles the text of a shader, in WGSL or GLSL, to JavaScript, and takes every liberty that WGSL allows. It
 * reassociates, fuses, divides by reciprocals and flushes subnormal numbers. It assumes that nothing is NaN or
 * infinite: it folds tests of a number's own bits, and lets each comparison with NaN come out as it likes.
 */
import { runInThisContext } from 'node:vm';
import { parse } from 'acorn';
import { atom, codeOf, constant, negated, productOf, sumOf } from './algebra.js';

const zeros = { f32: '0.0', float: '0.0', i32: '0', int: '0', bool: 'false' };

/** Leaves expressions as they are, but for their suffixes. */
function inJavaScriptSyntax(text) {
  return text
    .replace(/^(uniform|vec4) .*/gm, '')
    .replace(/(?:float|int|bool) (\w+)\(float a\)/g, 'function $1(a)')
    .replace(/var (\w+): array<f32, (\d+)>|float (\w+)\[(\d+)\]/g, 'let $1$3 = array($2$4)')
    .replace(/var (\w+): (\w+);/g, (_, name, type) => `let ${name} = ${zeros[type]};`)
    .replace(/\b(float|int|bool) (\w+);/g, (_, type, name) => `let ${name} = ${zeros[type]};`)
    .replace(/var (\w+): \w+|\b(?:float|int|bool) (\w+)/g, 'let $1$2')
    .replace(/bitcast<[iu]32>|floatBitsToInt/g, 'bitsOf')
    .replace(/bitcast<f32>|intBitsToFloat/g, 'fromBits')
    .replace(/0x1p(-\d+)f/g, (_, power) => (2 ** Number(power)).toExponential())
    .replace(/\b(0x[\da-f]+|\d+)u\b/g, '$1')
    .replace(/(?<![\w.+-])(\d+)f\b/g, '$1.0')
    .replace(/(\.\d+|e[+-]?\d+)f\b/g, '$1');
}

const cell = new Float32Array(1);
const cellBits = new Int32Array(cell.buffer);
const runtime = {
  rounded: (a) => (Math.abs(a) < 2 ** -126 ? Math.fround(a / 2 ** 100) : Math.fround(a)),
  bitsOf: (a) => ((cell[0] = a), cellBits[0]),
  fromBits: (a) => ((cellBits[0] = a), cell[0]),
  nearest: (a) => (Math.round(a) - a === 0.5 ? 2 * Math.round(a / 2) : Math.round(a)),
};

const same = (name) => (args) => [args[0].type, `${name}(${args.map(({ code }) => code)})`];
const giving = (type, spell) => (args) => [type, spell(...args.map(({ code }) => code))];
const choice = ([otherwise, then, test]) => [then.type, `(${test.code} ? ${then.code} : ${otherwise.code})`];
const builtIns = {
  abs: same('Math.abs'),
  min: same('Math.min'),
  max: same('Math.max'),
  floor: same('Math.floor'),
  round: same('nearest'),
  roundEven: same('nearest'),
  fromBits: giving('real', (a) => `fromBits(${a})`),
  bitsOf: giving('int', (a) => `bitsOf(${a})`),
  sqrt: giving('real', (a) => `rounded(Math.sqrt(${a}))`),
  exp2: giving('real', (a) => `rounded(2 ** ${a})`),
  log2: giving('real', (a) => `rounded(Math.log2(${a}))`),
  clamp: giving('real', (a, low, high) => `Math.min(Math.max(${a}, ${low}), ${high})`),
  f32: giving('real', (a) => `rounded(+${a})`),
  float: giving('real', (a) => `rounded(+${a})`),
  i32: giving('int', (a) => `(${a} | 0)`),
  int: giving('int', (a) => `(${a} | 0)`),
  select: choice,
  mix: choice,
  array: giving('real', (length) => `new Float32Array(${length})`),
  loadReal: giving('real', (...place) => `load(${place})`),
  loadInt: giving('int', (...place) => `load(${place})`),
  store: giving('none', (...place) => `store(${place})`),
};

const opposites = { '<': '>=', '<=': '>', '>': '<=', '>=': '<' };
const exponentBits = 0x7f800000;

class Compiler {
  /** What is known of each name: its type and, for a value that is set once, the sum that it stands for. */
  names = new Map(['instance', 'zero'].map((name) => [name, { type: 'int' }]));
  helpers = new Map();

  constructor(scatter) {
    this.scatter = scatter;
    // A compiler lowers like expressions alike.
    this.helpersInvert = scatter.below(2) === 1;
  }

  statement(node) {
    const code = (inner) => this.expression(inner).code;
    switch (node.type) {
      case 'Program':
      case 'BlockStatement':
        return `{\n${node.body.map((inner) => this.statement(inner)).join('\n')}\n}`;
      case 'FunctionDeclaration':
        return this.helper(node);
      case 'VariableDeclaration':
        return `let ${node.declarations.map((declaration) => this.declare(declaration))};`;
      case 'IfStatement':
        return `if (${code(node.test)}) ${this.statement(node.consequent)} ${node.alternate ? `else ${this.statement(node.alternate)}` : ''}`;
      case 'ForStatement':
        return `for (${this.statement(node.init)} ${code(node.test)}; ${node.update.argument.name}++) ${this.statement(node.body)}`;
      case 'BreakStatement':
        return 'break;';
      case 'ReturnStatement':
        this.returned = this.expression(node.argument);
        return `return ${this.returned.code};`;
      default:
        return `${code(node.expression)};`;
    }
  }

  /** A test of the bits is folded in a helper as it would be once that is inlined. */
  helper({ id, body }) {
    this.names.set('a', { type: 'real' });
    this.inHelper = true;
    const code = this.statement(body);
    this.inHelper = false;
    this.helpers.set(id.name, this.returned);
    return `function ${id.name}(a) ${code}`;
  }

  declare({ id: { name }, init }) {
    const { type, code, sum } = this.expression(init);
    this.names.set(name, { type, sum: name.startsWith('m') ? undefined : sum });
    return `${name} = ${code}`;
  }

  expression(node) {
    const inner = (part) => this.expression(part);
    switch (node.type) {
      case 'Literal': {
        if (typeof node.value === 'boolean') return { type: 'bool', code: node.raw };
        if (/^(0x|\d+$)/.test(node.raw))
          return { type: 'int', code: `(${node.value | 0})`, whole: node.value };
        const value = Math.fround(node.value);
        return { type: 'real', code: String(value), sum: constant(value) };
      }
      case 'Identifier':
        return { ...this.names.get(node.name), code: node.name };
      case 'MemberExpression': {
        const { object, property, computed } = node;
        if (computed) return { type: 'real', code: `${object.name}[${inner(property).code}]` };
        return { type: 'real', code: `${object.name}.${property.name}` };
      }
      case 'AssignmentExpression':
        return { code: `${inner(node.left).code} = ${inner(node.right).code}` };
      case 'ConditionalExpression': {
        const [type, code] = choice([node.alternate, node.consequent, node.test].map(inner));
        return { type, code };
      }
      case 'UnaryExpression': {
        const { type, code, sum } = inner(node.argument);
        return {
          type,
          code: `(${node.operator}${code})`,
          sum: type === 'real' ? negated(sum ?? atom(code)) : undefined,
        };
      }
      case 'CallExpression':
        return this.call(node.callee.name, node.arguments.map(inner));
      default:
        return this.binary(node.operator, inner(node.left), inner(node.right));
    }
  }

  call(name, args) {
    if (this.helpers.has(name))
      return { ...this.helpers.get(name), sum: undefined, code: `${name}(${args[0].code})` };
    // What can only be infinite or NaN cannot happen, so any number will do.
    if (name === 'fromBits' && args[0].isNonFinite) return { type: 'real', code: '0' };
    if (name === 'fromBits' && args[0].of) return args[0].of;
    const [type, code] = builtIns[name](args);
    return name === 'bitsOf' ? { type, code, isOwnBits: true, of: args[0] } : { type, code };
  }

  binary(operator, a, b) {
    const code = `(${a.code} ${operator} ${b.code})`;
    if (operator in opposites || operator === '==' || operator === '!=')
      return this.compare(operator, a, b, code);
    if (a.type === 'real') return this.arithmetic(operator, a, b);
    if (a.type === 'bool') return { type: 'bool', code: `(!!${code})` };
    return {
      type: 'int',
      code: operator === '*' ? `Math.imul(${a.code}, ${b.code})` : `(${code} | 0)`,
      isOwnBits: operator === '&' && a.isOwnBits,
      isNonFinite: operator === '|' && (a.whole & exponentBits) === exponentBits,
    };
  }

  compare(operator, a, b, code) {
    if (a.isOwnBits && b.whole === exponentBits)
      return { type: 'bool', code: String(operator.startsWith('<')) };
    const inverts = a.type === 'real' && (this.inHelper ? this.helpersInvert : this.scatter.below(2));
    if (!inverts || operator === '!=') return { type: 'bool', code };
    const [x, y] = [a.code, b.code];
    return {
      type: 'bool',
      code: operator === '==' ? `!(${x} < ${y} || ${x} > ${y})` : `!(${x} ${opposites[operator]} ${y})`,
    };
  }

  arithmetic(operator, a, b) {
    const seen = (side) => side.sum ?? atom(side.code);
    const single = (side) => (seen(side).length === 1 ? seen(side) : atom(side.code));
    const signed = (sum) => (operator === '-' ? negated(sum) : sum);
    const other = operator === '/' ? { code: `rounded(1 / ${b.code})` } : b;
    const sum = '+-'.includes(operator)
      ? (sumOf(seen(a), signed(seen(b))) ?? sumOf(atom(a.code), signed(atom(b.code))))
      : (productOf(single(a), single(other)) ?? productOf(atom(a.code), atom(other.code)));
    return { type: 'real', code: codeOf(sum, this.scatter), sum };
  }
}

/** `text` is helpers and statements. Gives a function of `instance`, `load` and `store`. */
export function compileHostile(text, uniforms, scatter) {
  const body = new Compiler(scatter).statement(parse(inJavaScriptSyntax(text), { ecmaVersion: 2022 }));
  const outside = { ...runtime, ...uniforms };
  return runInThisContext(`({ ${Object.keys(outside)} }) => (instance, load, store) => ${body}`)(outside);
}
