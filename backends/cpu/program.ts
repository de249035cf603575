/**
 * Which instructions a program runs in. Machine code is several times as fast as WebAssembly, and takes longer to
 * load and to compile. Both give the same bits, so a small program starts in WebAssembly and moves when its work has
 * come to what the move costs.
 */
import type { DeviceOptions, Instructions } from '../../core/backend.js';
import { BackendError } from '../../core/errors.js';
import type { Program } from '../../core/ir/program.js';
import { countStatements } from '../../core/ir/walk.js';
import { type Memory, takeMemory } from './arena.js';
import { type Code, compileWasm, layOut } from './compile.js';
import type { FloatType } from './float.js';
import type { InstructionSet, MachineCodeHost } from './machine-code.js';
import { engineCanFuse } from './wasm/fused.js';

const names: Readonly<Record<Instructions, string>> = {
  avx512: 'AVX-512',
  avx2: 'AVX2',
  wasm: 'WebAssembly SIMD',
};

/** Rough costs in milliseconds: of loading what machine code needs, of compiling a statement, and of running one. */
const [loading, compiling, running] = [10, 2e-3, 1e-7];
/** A program of this many statements takes so long to compile that it is compiled only once. */
const largestCompiledTwice = 20_000;
/** Addresses are 32-bit. */
const mostBytes = 2 ** 32 - 1;

/** Once WebAssembly has been refused even the smallest memory, asking again would only cost garbage collections. */
let lacksWasmMemory = false;

export class CpuProgram {
  private spent = 0;
  private widening: Promise<void> | undefined;

  constructor(
    public code: Code,
    private readonly shared: boolean,
    /** Present while the program may yet move to machine code. */
    private wider?: { cost(): number; compile(): Promise<Code | undefined> },
  ) {}

  spend(milliseconds: number): void {
    this.spent += milliseconds;
  }

  /** Whether to `widen` before a run of this much work. */
  shouldWiden(work: number): boolean {
    return this.wider !== undefined && this.spent + work * running >= this.wider.cost();
  }

  widen(): Promise<void> {
    return (this.widening ??= (async () => {
      this.code = (await this.wider?.compile()) ?? this.code;
      this.wider = undefined;
    })());
  }

  /** Under a limit on addresses WebAssembly gets no memory, and machine code needs none of its kind. */
  async takeMemory(bytes: number): Promise<Memory> {
    try {
      if (!lacksWasmMemory || this.code.instructions === 'wasm') return takeMemory(bytes, this.shared);
    } catch (error) {
      await this.widen();
      if (this.code.instructions === 'wasm' || bytes > mostBytes) throw error;
      lacksWasmMemory = true;
    }
    try {
      if (bytes <= mostBytes) return { buffer: new SharedArrayBuffer(bytes) };
    } catch {
      // The arena names the cause.
    }
    return takeMemory(bytes, this.shared);
  }
}

/** Compiles the programs of one device, and owns their machine code. */
export class Compiler {
  private readonly frees = new Set<() => void>();
  private isDisposed = false;

  private constructor(
    private readonly float: FloatType,
    /** Left out when only WebAssembly is to run. */
    private host: MachineCodeHost | undefined,
    /** Present when only this is to run. */
    private readonly set: InstructionSet | undefined,
    private readonly fused: boolean,
  ) {}

  static async open(
    float: FloatType,
    host: MachineCodeHost | undefined,
    { instructions = 'auto', fusedMultiplyAdd = false }: DeviceOptions,
  ): Promise<Compiler> {
    if (instructions !== 'auto' && instructions !== 'wasm') {
      const { sets = [], reason = 'machine code runs only in Node on Linux and x86-64' } =
        host?.support() ?? {};
      if (sets.includes(instructions)) return new Compiler(float, host, instructions, fusedMultiplyAdd);
      throw new BackendError(
        `The cpu backend cannot run ${names[instructions]} here: ${reason}. Use instructions: 'auto'.`,
      );
    }
    if (instructions === 'wasm') host = undefined;
    if (!fusedMultiplyAdd) return new Compiler(float, host, undefined, false);
    // Fused products differ from one kind of code to the other, so such a program never moves.
    const set = host?.support().sets[0];
    return new Compiler(float, set && host, set, set !== undefined || (await engineCanFuse()));
  }

  /** What runs that code or, without any, what large work would run in. */
  describe(code?: Code): string {
    const widest = this.set ?? this.host?.support().sets[0] ?? 'wasm';
    const instructions = code?.instructions ?? widest;
    const later =
      instructions === 'wasm' && widest !== 'wasm' ? ` until the work repays ${names[widest]}` : '';
    return `${names[instructions]}${later}${this.fused ? ' with fused multiply-add' : ''}`;
  }

  /** `shared` says whether threads share the memory. */
  async compile(source: Program, shared: boolean): Promise<CpuProgram> {
    const { float, host, set } = this;
    const program = layOut(source, this.fused);
    if (set) return new CpuProgram(await host!.compile(program, set, float, this.frees), shared);
    const statements = host ? program.kernels.reduce((sum, { body }) => sum + countStatements(body), 0) : 0;
    const wide = statements > largestCompiledTwice ? await this.compileWidest(program) : undefined;
    if (wide) return new CpuProgram(wide, shared);
    const wider = host && {
      cost: () => (host.isLoaded ? 0 : loading) + statements * compiling,
      compile: () => this.compileWidest(program),
    };
    return new CpuProgram(await compileWasm(program, float, shared), shared, wider);
  }

  dispose(): void {
    this.isDisposed = true;
    for (const free of this.frees) free();
  }

  private async compileWidest(program: Program): Promise<Code | undefined> {
    const set = this.isDisposed ? undefined : this.host?.support().sets[0];
    try {
      return set && (await this.host!.compile(program, set, this.float, this.frees));
    } catch {
      return (this.host = undefined);
    }
  }
}
