/** Loads koffi, and asks the processor and the system which vectors they support. */
import { findInstalled, loadInstalled } from '../../node-installed.js';
import type { InstructionSet, Support } from '../machine-code.js';
import { addressOfBuffer, functionAt, type Koffi } from './calls.js';
import { Pages } from './pages.js';
import { bytesOf, enterStub, identifyStub, savedStateStub } from './stubs.js';

export interface Processor extends Support {
  readonly library: string;
  readonly pages: Pages;
  readonly stub: number;
}

const hasAll = (word: number, bits: readonly number[]): boolean => bits.every((bit) => (word >>> bit) & 1);

function instructionSets(koffi: Koffi, identifyAt: number, savedStateAt: number): InstructionSet[] {
  const results = new Uint32Array(new SharedArrayBuffer(12));
  const address = addressOfBuffer(koffi, results.buffer);
  const identify = functionAt(koffi, identifyAt, 2);
  const leaf = (number: number): Uint32Array => (identify(number, address), results);
  // FMA, POPCNT, AVX, and OSXSAVE, without which the next question would fault.
  if (leaf(0)[0] < 7 || !hasAll(leaf(1)[2], [12, 23, 27, 28])) return [];
  functionAt(koffi, savedStateAt, 1)(address);
  const saved = results[0];
  const features = leaf(7)[1];
  if (!hasAll(saved, [1, 2]) || !hasAll(features, [5])) return [];
  // AVX-512's parts F, DQ, BW and VL.
  return hasAll(saved, [5, 6, 7]) && hasAll(features, [16, 17, 30, 31]) ? ['avx512', 'avx2'] : ['avx2'];
}

/** Never throws: where machine code cannot run, it gives no instruction set, and the reason. */
export function openProcessor(): Processor | Support {
  const library = findInstalled('koffi');
  if (library === undefined) return { sets: [], reason: 'the optional package koffi is not installed' };
  try {
    const koffi = loadInstalled(library) as Koffi;
    const pages = new Pages(koffi);
    const [stub, identify, savedState] = pages.map(
      [enterStub, identifyStub, savedStateStub].map(bytesOf),
    ).addresses;
    const sets = instructionSets(koffi, identify, savedState);
    return { sets, reason: 'the processor or the system lacks it', library, pages, stub };
  } catch (error) {
    return {
      sets: [],
      reason: `native code could not be loaded (${(error as Error).message.split('\n')[0]})`,
    };
  }
}
