/** The flags that tables and images share, as the library takes them. */
import { InputError } from '../../api/command/support.js';
import {
  type BackendOptions,
  createFitter,
  type FitInput,
  type FitOptions,
  type Fits,
  type Model,
} from '../../api/entries/index.js';
import type { ModelRequest } from '../../api/fit/table-names.js';
import type { ProgressLine } from '../shared/terminal.js';
import type { FitFlags } from './flags.js';

export interface Run {
  /** The data's file, unless they come from standard input. */
  readonly inputFiles: string[];
  readonly flags: FitFlags;
  readonly progress: ProgressLine;
}

export type FitBatch = (data: FitInput, onProgress: FitOptions['onProgress']) => Promise<Fits>;

export function modelRequest({ model, start, fix, input }: FitFlags): ModelRequest {
  return {
    model,
    started: [...new Set([...(start?.keys() ?? []), ...(fix?.keys() ?? [])])],
    columns: input ?? new Map(),
  };
}

/** `names` are flags that do nothing for this kind of file. */
export function refuseFlags(flags: FitFlags, names: readonly (keyof FitFlags)[], reason: string): void {
  const given = names.find((name) => flags[name] !== undefined);
  if (given)
    throw new InputError(`--${given.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)} ${reason}.`);
}

/** A ready model's bounds may name parameters that have no start, so this waits for the model. */
function checkBounds(parameters: readonly string[], { lower, upper, fix }: FitFlags): void {
  for (const name of [...(lower?.keys() ?? []), ...(upper?.keys() ?? [])]) {
    if (!parameters.includes(name))
      throw new InputError(
        `${name} has a bound, and is not a parameter. Those are ${parameters.join(', ')}.`,
      );
    const [least, most, held] = [lower?.get(name) ?? -Infinity, upper?.get(name) ?? Infinity, fix?.get(name)];
    if (least > most || least === Infinity || most === -Infinity)
      throw new InputError(`The bounds of ${name}, ${least} and ${most}, leave no room.`);
    if (held !== undefined && (held < least || held > most))
      throw new InputError(`${name} is fixed at ${held}, outside its bounds.`);
  }
}

export async function withFitter<Result>(
  model: Model,
  flags: FitFlags,
  work: (fit: FitBatch) => Promise<Result>,
): Promise<Result> {
  checkBounds(model.parameters, flags);
  const { threads, precision, loss, threshold, absoluteWeights, tolerance, maxIterations } = flags;
  const parameters = {
    start: Object.fromEntries([...(flags.start ?? []), ...(flags.fix ?? [])]),
    lower: Object.fromEntries(flags.lower ?? []),
    upper: Object.fromEntries(flags.upper ?? []),
    fixed: [...(flags.fix?.keys() ?? [])],
  };
  const options = { loss, threshold, absoluteWeights, tolerance, maxIterations };
  const fitter = await createFitter(model, {
    backend: flags.backend as BackendOptions['backend'],
    threads,
    precision,
  });
  try {
    return await work((data, onProgress) =>
      fitter.fit({ ...data, ...parameters }, { ...options, onProgress }),
    );
  } finally {
    await fitter.dispose();
  }
}
