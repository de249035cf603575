import { InputError } from '../../api/entries/index.js';
import { FieldError } from '../protocol.js';

/** Ties the library's complaints about input to the control that the input came from. */
export function blame(field: string, error: unknown, prefix = ''): never {
  throw error instanceof InputError ? new FieldError(prefix + error.message, field) : error;
}
