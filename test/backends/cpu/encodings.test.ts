/** Every encoding against objdump. No instruction is run, so this needs no particular processor. */
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { emitWithProfile, layOut } from '../../../backends/cpu/compile.js';
import { floatTypes } from '../../../backends/cpu/float.js';
import { bytesOf, enterStub, identifyStub, savedStateStub } from '../../../backends/cpu/native/stubs.js';
import { Assembler, zeroing } from '../../../backends/cpu/x86/assembler.js';
import { plain, scalars, vectorTable } from '../../../backends/cpu/x86/encodings.js';
import { X86Target } from '../../../backends/cpu/x86/target.js';
import { everyInstruction } from './every-instruction.js';

const hasObjdump = /i386:x86-64/.test(spawnSync('objdump', ['--help'], { encoding: 'utf8' }).stdout ?? '');

function disassemble(bytes) {
  const folder = mkdtempSync(join(tmpdir(), 'warptron-'));
  try {
    writeFileSync(join(folder, 'code'), bytes);
    const flags = ['-D', '-b', 'binary', '-m', 'i386:x86-64', '-M', 'intel', '--no-show-raw-insn'];
    const text = execFileSync('objdump', [...flags, join(folder, 'code')], {
      encoding: 'utf8',
      maxBuffer: Infinity,
    });
    return [...text.matchAll(/^ *([\da-f]+):\t(.*?) *$/gm)].map(([, position, line]) => ({
      position: parseInt(position, 16),
      line: line.replace(/ +/g, ' '),
    }));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const generalNames = ['ax', 'cx', 'dx', 'bx', 'sp', 'bp', 'si', 'di'];
const general = (number, wide) =>
  number < 8 ? (wide ? 'r' : 'e') + generalNames[number] : `r${number}${wide ? '' : 'd'}`;
const hex = (number) => `0x${Math.abs(number).toString(16)}`;

function address({ base, index, displacement, broadcast }) {
  const terms = [general(base, true), ...(index < 0 ? [] : [`${general(index, true)}*1`])].join('+');
  const size = broadcast ? `${broadcast === 8 ? 'Q' : 'D'}WORD BCST ` : '';
  return `${size}[${terms}${displacement < 0 ? '-' : '+'}${hex(displacement)}]`;
}

function scalarText({ name, wide, digit, immediateBytes, opcode }, register, operand, immediate) {
  const operands = [typeof operand === 'number' ? general(operand, wide) : address(operand)];
  const writesOperand = name === 'lock xadd' || opcode[0] === scalars.store.opcode[0];
  if (digit === undefined) operands[writesOperand ? 'push' : 'unshift'](general(register, wide));
  return `${name} ${[...operands, ...(immediateBytes ? [hex(immediate)] : [])]}`;
}

/**
 * The operands in Intel's order. Of each, the first letter is its field: reg, vvvv, r/m, or the immediate. The second is
 * its kind: a whole vector, half of one, 128 bits, a mask register, or a general one of 32 or 64 bits.
 */
const layouts = [
  [/^store$/, 'mV rV'],
  [/^(load|sqrt|singlesToIndices|expand)$/, 'rV mV'],
  [/^round$/, 'rV mV i'],
  [/^shift/, 'vV mV i'],
  [/^(broadcast.*|widenBytes)$/, 'rV mX'],
  [/^fromInteger$/, 'rX mD'],
  [/^fromWideInteger$/, 'rX mQ'],
  [/^toFloats$/, ({ name }) => (name.endsWith('pd') ? 'rV mH' : 'rV mV')],
  [/^toInteger$/, 'rD mX'],
  [/^insertPart$/, 'rV vV mX i'],
  [/^extractPart$/, 'mX rV i'],
  [/^store.*Double$/, 'mX rX'],
  [/^storeSingle$/, 'mD rX i'],
  [/^maskBits$/, (_, isWide) => (isWide ? 'rD mK' : 'rD mV')],
  [/^testMask$/, (_, isWide) => (isWide ? 'rK mK' : 'rV mV')],
  [/^(loadMask|notMask)$/, 'rK mK'],
  [/^storeMask$/, 'mK rK'],
  [/Masks$/, 'rK vK mK'],
  [/^compare$/, (_, isWide) => (isWide ? 'rK vV mV' : 'rV vV mV')],
  [/^blend$/, (_, isWide) => (isWide ? 'rV vV mV' : 'rV vV mV iV')],
  [/./, 'rV vV mV'],
];
const predicateNames = {
  0x00: 'eq',
  0x03: 'unord',
  0x11: 'lt_oq',
  0x12: 'le_oq',
  0x1d: 'ge_oq',
  0x1e: 'gt_oq',
};

function vectorText(key, isWide, [row, width, register, second, operand, immediate, mask = 0]) {
  const [, layout] = layouts.find(([pattern]) => pattern.test(key));
  const vector = (bytes) => ({ 16: 'xmm', 32: 'ymm', 64: 'zmm' })[bytes];
  const operands = (typeof layout === 'string' ? layout : layout(row, isWide))
    .split(' ')
    .map(([field, kind]) => {
      if (!kind) return hex(immediate);
      const value = { r: register, v: second, m: operand, i: immediate >> 4 }[field];
      if (typeof value !== 'number') return address(value);
      if (kind === 'D' || kind === 'Q') return general(value, kind === 'Q');
      return { V: vector(width), H: vector(width / 2), X: 'xmm', K: 'k' }[kind] + value;
    });
  if (mask) operands[0] += `{k${mask & 7}}${mask & zeroing ? '{z}' : ''}`;
  return `${key === 'compare' ? row.name.replace('cmp', `cmp${predicateNames[immediate]}`) : row.name} ${operands}`;
}

describe.runIf(hasObjdump || process.env.CI)('objdump reads', () => {
  afterEach(() => vi.restoreAllMocks());

  test.each([[enterStub], [identifyStub], [savedStateStub]])('stub %# as its listing says', (stub) =>
    expect(disassemble(bytesOf(stub)).map(({ line }) => line)).toEqual(stub.map(([, text]) => text)),
  );

  test.each([
    ['avx2', 'f64'],
    ['avx2', 'f32'],
    ['avx512', 'f64'],
    ['avx512', 'f32'],
  ])('every instruction of %s in %s as it was meant', (set, precision) => {
    const [float, isWide] = [floatTypes[precision], set === 'avx512'];
    const table = vectorTable(float, isWide);
    const keyOf = (rows, row) =>
      Object.keys(rows).find((key) => JSON.stringify(rows[key]) === JSON.stringify(row));
    const keys = new Map();
    const used = new Set();
    let meant = [];
    const listen = (method, describeCall) => {
      const original = Assembler.prototype[method];
      vi.spyOn(Assembler.prototype, method).mockImplementation(function (...args) {
        meant.push(describeCall(...args));
        return original.apply(this, args);
      });
    };
    const note = (rows, row) => {
      if (!keys.has(row)) keys.set(row, keyOf(rows, row));
      used.add(`${rows === table ? '' : 'scalar '}${keys.get(row)}`);
      return keys.get(row);
    };
    listen('scalar', (...args) => (note(scalars, args[0]), () => scalarText(...args)));
    listen('vector', (...args) => (note(table, args[0]), () => vectorText(keys.get(args[0]), isWide, args)));
    listen('jump', (mark, condition) => (entry) => `j${condition ?? 'mp'} ${hex(mark.position - entry)}`);
    listen(
      'addressOf',
      (register) => (entry) =>
        `lea ${general(register, true)},[rip+0x${BigInt.asUintN(64, BigInt(-entry - 7)).toString(16)}]`,
    );
    listen('bytes', (bytes) => Object.keys(plain).find((name) => plain[name] === bytes));

    const program = layOut(everyInstruction(precision), true);
    for (const kernel of program.kernels) {
      const target = new X86Target(set, float);
      emitWithProfile(kernel, program, target);
      meant = [];
      const { bytes, entry } = target.finish();
      const found = disassemble(bytes.subarray(entry)).map(({ line }) =>
        line.replace(/\w+ PTR | # .*|\+[er]iz\*1/g, ''),
      );
      expect(found).toEqual(
        meant.filter(Boolean).map((text) => (typeof text === 'string' ? text : text(entry))),
      );
    }

    const foreign = [
      isWide
        ? /^(widenBytes|fromWideInteger|scalar (and.*|mulWide)|andNot)$/
        : /^expand$|^(load|store|not)Mask$|Masks$/,
      precision === 'f64' ? /^singlesToIndices$|Singles?$/ : /^store.*Double$|^or$/,
    ];
    const all = [...Object.keys(table), ...Object.keys(scalars).map((key) => `scalar ${key}`)];
    expect(all.filter((key) => !used.has(key) && !foreign.some((pattern) => pattern.test(key)))).toEqual([]);
  });
});
