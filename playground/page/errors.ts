/** Shows an error beside the control that caused it. */
import { FieldError } from '../protocol.js';
import { byId, element } from './dom.js';

export function clearError(): void {
  byId('error')?.remove();
  for (const control of document.querySelectorAll('[aria-invalid]')) {
    control.removeAttribute('aria-invalid');
    control.removeAttribute('aria-errormessage');
  }
}

/** Selects the word at the line and column that a message names. */
function selectPlace(control: HTMLTextAreaElement | HTMLInputElement, message: string): void {
  const [, line, column] = /^In the .*? at (\d+):(\d+):/.exec(message)?.map(Number) ?? [];
  if (!line) return;
  const lineStart = control.value.split('\n', line - 1).reduce((sum, text) => sum + text.length + 1, 0);
  const start = lineStart + column - 1;
  const [word] = /^[\p{ID_Continue}$]+|^.?/u.exec(control.value.slice(start))!;
  control.setSelectionRange(start, start + word.length);
}

export function showError(error: unknown): void {
  clearError();
  const message = error instanceof Error ? error.message : String(error);
  const [sentence, ...excerpt] = message.split('\n');
  const box = element('div', { id: 'error', role: 'alert' }, element('p', {}, sentence));
  if (excerpt.length > 0)
    box.append(element('pre', {}, excerpt.map((line) => line.replace(/^ {2}/, '')).join('\n')));

  const control = error instanceof FieldError && error.field ? byId<HTMLInputElement>(error.field) : null;
  (control?.closest('.field') ?? byId('actions')).after(box);
  if (control) {
    control.closest('details')?.setAttribute('open', '');
    control.setAttribute('aria-invalid', 'true');
    control.setAttribute('aria-errormessage', 'error');
    control.focus();
    if (control.type !== 'file') selectPlace(control, message);
  }
  // The caret of a long excerpt would lie out of sight.
  const lines = box.querySelector('pre');
  const caret = excerpt.at(-1)?.length ?? 0;
  if (lines)
    lines.scrollLeft =
      (lines.scrollWidth * caret) / Math.max(...excerpt.map(({ length }) => length)) - lines.clientWidth / 2;
}
