/** The base of every error that warptron throws on purpose. Its message is written for the user. */
export class WarptronError extends Error {
  override name: string = 'WarptronError';
}

/** A wrong call or a bad file. The message names the cause and the place. */
export class InputError extends WarptronError {
  override name: string = 'InputError';
}

/** An objective or formula that cannot be compiled. The message points at the text. */
export class FormulaError extends InputError {
  override name: string = 'FormulaError';
}

/** A backend that is missing, refuses the work, or fails while running it. */
export class BackendError extends WarptronError {
  override name: string = 'BackendError';
}

/** A kernel that breaks a rule of the lane/warp interface. */
export class KernelError extends WarptronError {
  override name: string = 'KernelError';
}
