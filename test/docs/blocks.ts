/**
 * The fenced blocks of a Markdown page. Words after the language, which GitHub does not show, say how one is run:
 * `needs=webgpu,webgl,redis,browser`, `file=NAME` to save it for later blocks, and `background` to leave it running.
 * In a guide, `status=1` is a command's exit status, and `output` marks what it prints.
 */
export function blocksOf(markdown) {
  const fences = /^( *)(`{3,}|~{3,})([^\n`]*)\n(.*?)^ *\2[`~]* *$/gms;
  const text = markdown.replaceAll('\r\n', '\n');
  return Array.from(text.matchAll(fences), ({ 1: indent, 3: info, 4: body, index }) => {
    const [language, ...words] = info.trim().split(/\s+/);
    const settings = Object.fromEntries(words.map((word) => word.split('=')));
    return {
      line: text.slice(0, index).split('\n').length,
      language,
      isOutput: 'output' in settings,
      status: Number(settings.status ?? 0),
      isScript: ['js', 'mjs', 'javascript'].includes(language),
      code: body.replaceAll(new RegExp(`^${indent}`, 'gm'), ''),
      needs: settings.needs?.split(',') ?? [],
      file: settings.file,
      background: 'background' in settings,
      unknown: Object.keys(settings).filter(
        (word) => !['needs', 'file', 'background', 'output', 'status'].includes(word),
      ),
    };
  });
}
