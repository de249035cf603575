import type { BackendInfo } from '../../api/entries/index.js';
import type { Choice, Input } from '../protocol.js';
import type { Library } from './library.js';

export interface Run {
  readonly library: Library;
  readonly choice: Choice;
  /** `share` is the part of the work that is done, where that is known. */
  show(text: string, share?: number): void;
}

export interface Summary {
  readonly text: string;
  readonly backend: BackendInfo;
}

/** One tab of the page. */
export interface Demo {
  /** What its controls hold. */
  input(library: Library): Promise<Input>;
  /** Takes a file that was dropped on the page, and runs. */
  useFile?(file: File): void;
  run(run: Run): Promise<Summary>;
}
