/** The traces that compilers, bundlers and coverage tools leave in the source of a function. */
import { quoted } from './source.js';

/** What vitest, esbuild, tsc, webpack, Babel and SWC put before a name that was imported or exported. */
export function isModuleObject(name: string): boolean {
  return /^(__vi(te_ssr)?_import_\d+__|import_\w+|[\w$]+_\d+|_\w+|exports)$/.test(name);
}

/** tsc names a module after its file, which is all that is left of the name of a default import. */
export function fileOf(moduleObject: string): string {
  return moduleObject.replace(/^(import)?_|(_[cm]?[jt]s)?_\d+$/g, '');
}

const helperOfCompiler =
  /^(__[a-z]\w*|_\w*(Array|Spread|_array|_spread|Helper(Loose)?|Properties)\d*|_(extends|typeof)\d*)$/;

export function rewrittenBy(tool: string, name: string, remedy: string): string {
  return `${tool} has rewritten this function, so that it uses ${quoted(name)}, and it can no longer be read. ${remedy}, or write the function as a string.`;
}

/** Why a name that no user wrote stands in a function, if that is so. */
export function whyRewritten(name: string): string | undefined {
  if (/^(cov_\w+|__cov\w*|stry(Mut|Cov)\w+)$/.test(name))
    return rewrittenBy('a coverage tool', name, "Use V8's coverage, leave this file out of it");
  if (helperOfCompiler.test(name))
    return rewrittenBy('a compiler', name, 'Compile for a target of ES2018 or later');
  return undefined;
}
