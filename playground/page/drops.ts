/** A file may be dropped anywhere, since a near miss would otherwise leave the page. */
export function acceptDrops(onFile: (file: File) => void): void {
  const hover = (isOver: boolean): boolean => document.body.classList.toggle('dragging', isOver);
  addEventListener('dragover', (event) => {
    if (hover(event.dataTransfer?.types.includes('Files') ?? false)) event.preventDefault();
  });
  addEventListener('dragleave', () => hover(false));
  addEventListener('drop', (event) => {
    hover(false);
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    event.preventDefault();
    onFile(file);
  });
}
