/** The hand-written C baseline in `bench/baseline`, compiled for this machine. */
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export interface NativeRun {
  /** The best of five runs. */
  readonly ms: number;
  readonly values: number[];
  readonly meanValue: number;
  readonly meanIterations: number;
}

export interface Start {
  readonly instance: number;
  readonly x: Iterable<number>;
}

/** Solves the first so many instances, or those listed from the starts given. */
export type NativeSolver = (instances: number | readonly Start[]) => NativeRun;

const source = fileURLToPath(new URL('../baseline/native.c', import.meta.url));
export const outputFolder: string = fileURLToPath(new URL('../out/', import.meta.url));

/** Takes a workload's name, such as `coupled-16`. Gives nothing where there is no C compiler. */
export function compileNative(name: string, variables: number): NativeSolver | undefined {
  const program = `${outputFolder}native-${name}`;
  const flags = [
    '-O3',
    '-march=native',
    '-fno-math-errno',
    `-D${name.split('-')[0].toUpperCase()}`,
    `-DN=${variables}`,
  ];
  mkdirSync(outputFolder, { recursive: true });
  try {
    execFileSync('cc', [...flags, source, '-lm', '-o', program]);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
  return (instances) => {
    const [args, input] =
      typeof instances === 'number'
        ? [[String(instances)], '']
        : [
            [String(instances.length), '-'],
            instances.flatMap(({ instance, x }) => [instance, ...x]).join(' '),
          ];
    return JSON.parse(
      execFileSync(program, args, { input, encoding: 'utf8', maxBuffer: Infinity }),
    ) as NativeRun;
  };
}
