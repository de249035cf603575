/** The light modules that every command needs at start-up. Not an entry of the package. */
export { InputError, WarptronError } from '../../core/errors.js';
export type { Precision } from '../../core/ir/precision.js';
export { decodeText } from '../../formats/text/decode.js';
export { counted, fixed, printable, textTable, type Table } from '../../formats/text/table.js';
