import { InputError } from '../../core/errors.js';
import { quoted } from './names.js';

/** One column's cells, and the means to speak of them. */
export class Column {
  constructor(
    readonly cells: readonly string[],
    readonly where: (index: number) => string,
    /** Whether a cell stands for no value. */
    readonly isGap: (cell: string) => boolean,
    private readonly notes: Set<string>,
  ) {}

  error(index: number, fault: string): InputError {
    return new InputError(this.sentence(index, fault));
  }

  note(index: number, remark: string): void {
    this.notes.add(this.sentence(index, remark));
  }

  private sentence(index: number, text: string): string {
    return `${this.where(index)}: ${quoted(this.cells[index])} ${text}.`;
  }
}
