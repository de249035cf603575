/** The fixed functions, in the System V convention. Each line is the bytes of an instruction, and its text. */

type Listing = readonly (readonly [string, string])[];

/** (function, memory, first, end, discard, frame): calls a kernel, which may change every register. */
export const enterStub: Listing = [
  ['53', 'push rbx'],
  ['55', 'push rbp'],
  ['4154', 'push r12'],
  ['4155', 'push r13'],
  ['4156', 'push r14'],
  ['4157', 'push r15'],
  ['4150', 'push r8'],
  ['51', 'push rcx'],
  ['52', 'push rdx'],
  ['4889f3', 'mov rbx,rsi'],
  ['4c89cd', 'mov rbp,r9'],
  ['ffd7', 'call rdi'],
  ['4883c418', 'add rsp,0x18'],
  ['415f', 'pop r15'],
  ['415e', 'pop r14'],
  ['415d', 'pop r13'],
  ['415c', 'pop r12'],
  ['5d', 'pop rbp'],
  ['5b', 'pop rbx'],
  ['c5f877', 'vzeroupper'],
  ['c3', 'ret'],
];

/** (leaf, results): stores eax, ebx and ecx from `cpuid`. */
export const identifyStub: Listing = [
  ['53', 'push rbx'],
  ['89f8', 'mov eax,edi'],
  ['31c9', 'xor ecx,ecx'],
  ['0fa2', 'cpuid'],
  ['8906', 'mov DWORD PTR [rsi],eax'],
  ['895e04', 'mov DWORD PTR [rsi+0x4],ebx'],
  ['894e08', 'mov DWORD PTR [rsi+0x8],ecx'],
  ['5b', 'pop rbx'],
  ['c3', 'ret'],
];

/** (results): stores which registers the system saves when it switches threads. */
export const savedStateStub: Listing = [
  ['31c9', 'xor ecx,ecx'],
  ['0f01d0', 'xgetbv'],
  ['8907', 'mov DWORD PTR [rdi],eax'],
  ['c3', 'ret'],
];

export function bytesOf(stub: Listing): Uint8Array {
  return Buffer.from(stub.map(([bytes]) => bytes).join(''), 'hex');
}
