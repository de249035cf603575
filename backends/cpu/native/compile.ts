/** Turns a program into machine code, and frees that when it is no longer needed. */
import { BackendError } from '../../../core/errors.js';
import type { Program } from '../../../core/ir/program.js';
import { type Code, discardBytes, emitWithProfile, type KernelProfile } from '../compile.js';
import type { FloatType } from '../float.js';
import type { Entries, InstructionSet } from '../machine-code.js';
import { X86Target } from '../x86/target.js';
import { bindEntries } from './calls.js';
import { workerGate } from './gate.js';
import { givesKnownAnswer } from './known-answer.js';
import type { Mapping } from './pages.js';
import type { Processor } from './processor.js';

/** Unmaps code once it has been freed and no run is in it. */
class Lease {
  private runs = 0;
  private isFreed = false;

  constructor(
    private readonly mapping: Mapping,
    private readonly frees: Set<() => void>,
  ) {
    frees.add(this.free);
  }

  readonly free = (): void => {
    if (!this.frees.delete(this.free)) return;
    this.isFreed = true;
    if (this.runs === 0) this.mapping.unmap();
  };

  retain(): void {
    if (this.isFreed) throw new BackendError('The device has been disposed.');
    this.runs++;
  }

  release(): void {
    if (--this.runs === 0 && this.isFreed) this.mapping.unmap();
  }
}

/** For the code of devices that are never disposed, or that compile many programs. */
const forgotten = new FinalizationRegistry<Lease>((lease) => lease.free());

function load(
  processor: Processor,
  program: Program,
  set: InstructionSet,
  float: FloatType,
  frees: Set<() => void>,
): Code {
  const profiles = new Map<string, KernelProfile>();
  const functions = program.kernels.map((kernel) => {
    const target = new X86Target(set, float);
    profiles.set(kernel.name, emitWithProfile(kernel, program, target));
    return target.finish();
  });
  const mapping = processor.pages.map(functions.map(({ bytes }) => bytes));
  const entries: Entries = {
    library: processor.library,
    stub: processor.stub,
    gate: workerGate(),
    kernels: new Map(
      program.kernels.map(({ name }, index) => [name, mapping.addresses[index] + functions[index].entry]),
    ),
    frameBytes: Math.max(0, ...functions.map(({ frameBytes }) => frameBytes)),
  };
  return codeOf(new Lease(mapping, frees), entries, {
    instructions: set,
    profiles,
    scratchBytes: discardBytes(program, float),
  });
}

/** Apart from `load`, so that its closures do not keep the program and the bytes alive. */
function codeOf(
  lease: Lease,
  entries: Entries,
  facts: Pick<Code, 'instructions' | 'profiles' | 'scratchBytes'>,
): Code {
  const code: Code = {
    ...facts,
    portable: entries,
    bind: async ({ buffer }) => bindEntries(entries, buffer),
    retain: () => lease.retain(),
    release: () => lease.release(),
  };
  forgotten.register(code, lease);
  return code;
}

const verdicts = new Map<string, Promise<boolean>>();

export async function compileNative(
  processor: Processor,
  program: Program,
  set: InstructionSet,
  float: FloatType,
  frees: Set<() => void>,
): Promise<Code> {
  const key = `${set} ${float.name}`;
  try {
    if (!verdicts.has(key))
      verdicts.set(
        key,
        givesKnownAnswer(float, (probe, owner) => load(processor, probe, set, float, owner)),
      );
    if (await verdicts.get(key)) return load(processor, program, set, float, frees);
    throw new Error('a test with a known answer came out wrong');
  } catch (cause) {
    throw new BackendError(
      `Machine code cannot run here: ${(cause as Error).message}. Use instructions: 'wasm'.`,
      { cause },
    );
  }
}
