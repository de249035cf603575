/** What a name refers to. */
import type { Identifier, MemberExpression } from 'acorn';
import { globals } from './globals.js';
import { isLibraryPrefix } from './hints.js';
import { readCell } from './members.js';
import { fileOf, isModuleObject, rewrittenBy, whyRewritten } from './rewritten.js';
import type { Scope } from './run.js';
import { fail, quoted, sourceOf } from './source.js';
import { specialCells } from './special.js';
import type { Cell, Thing } from './things.js';

function find(node: Identifier, scope: Scope): Cell | undefined {
  const { name } = node;
  const { fields, renamed } = scope.run.constants;
  return (
    scope.find(name) ??
    fields.cells.get(name) ??
    globals().standard.get(name) ??
    (sourceOf(node).written ? globals().written : renamed).get(name) ??
    specialCells.get(name)
  );
}

function captured(name: string): string {
  return `${quoted(name)} comes from outside the function, which is read as source and cannot see it. Hand it in as "constants: { ${name.slice(0, 40)} }"`;
}

function whyUnknown(node: Identifier, scope: Scope): string {
  const { name } = node;
  if (sourceOf(node).written) {
    if (isLibraryPrefix(name))
      return `${quoted(name)} is not defined. Write functions without a prefix, as in "exp(a)".`;
    const known = [...scope.names(), ...scope.run.constants.fields.cells.keys()];
    const lower = name.toLowerCase();
    const similar = [...known, ...globals().written.keys(), 'Math'].find(
      (other) => other.toLowerCase() === lower,
    );
    if (similar) return `${quoted(name)} is not defined. Did you mean ${quoted(similar)}?`;
    const list = known.slice(0, 12).join(', ') + (known.length > 12 ? ', ...' : '');
    return `${quoted(name)} is not defined. The formula can use ${list ? `${list} and ` : ''}the functions of Math.`;
  }
  const rewritten = whyRewritten(name);
  if (rewritten) return rewritten;
  if (name === 'arguments') return '"arguments" is not supported. Name the parameters, or write "...rest".';
  if (name === 'console')
    return 'the function is read as source and never called, so it cannot print. Remove this call.';
  if (/^(Float32|Big\w+|(Ui|I)nt\d+\w*)Array$/.test(name))
    return `${name} is not supported. Write a plain array or a Float64Array.`;
  if (/^(Boolean|Date|JSON|String|parseFloat|parseInt|structuredClone)$/.test(name))
    return `${name} is not supported. Write arithmetic on numbers, arrays and plain objects.`;
  if (name.length > 1 && globals().math.cells.has(name)) return `${captured(name)}, or write "Math.${name}".`;
  const minified =
    name.length <= 2 ? ' If a minifier renamed it, take the constants as the argument after the inputs.' : '';
  return `${captured(name)}, or pass it as a parameter.${minified}`;
}

export function readName(node: Identifier, scope: Scope): Thing {
  const cell = find(node, scope) ?? fail(node, whyUnknown(node, scope));
  return readCell(scope.run.flow, cell, node.name, node);
}

export function writeName(node: Identifier, scope: Scope, value: Thing): void {
  const binding = scope.find(node.name);
  if (!binding || binding.constant) {
    const remedy = sourceOf(node).written
      ? 'Write only the right-hand side, or declare a variable with "let". A constraint compares with "==".'
      : 'Declare it with "let" inside the function.';
    fail(node, `${quoted(node.name)} cannot be assigned to. ${remedy}`);
  }
  scope.run.flow.write(binding, value);
}

/** The constant that `node` stands for, if a compiler made `node` of a plain name. */
export function importedConstant(node: MemberExpression, scope: Scope): Cell | undefined {
  const { object, property, computed } = node;
  if (computed || object.type !== 'Identifier' || property.type !== 'Identifier') return undefined;
  if (sourceOf(node).written || !isModuleObject(object.name) || find(object, scope)) return undefined;
  const { fields, renamed } = scope.run.constants;
  const isDefault = property.name === 'default';
  const name = isDefault ? fileOf(object.name) : property.name;
  const cell = fields.cells.get(name) ?? renamed.get(name);
  if (cell) return cell;
  const remedy = 'Use a named import, take the constants as the argument after the inputs';
  if (isDefault) fail(node, rewrittenBy('a compiler', `${object.name}.default`, remedy));
  return fail(property, whyRewritten(name) ?? `${captured(name)}.`);
}
