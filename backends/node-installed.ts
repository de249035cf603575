/**
 * Finds optional packages, and this package's own scripts, at run time. Bundlers see none of it, so they never
 * fail on what is missing or native. In a bundle that was moved away from node_modules, nothing is found.
 */
import * as modules from 'node:module';

/** webpack follows a plain call of `createRequire`, and tries to bundle all that its result is asked for. */
const requireFrom = (file: string): NodeJS.Require => Reflect.get(modules, 'createRequire')(file);

/** A CommonJS bundle has no `import.meta`, or one that names the machine it was made on. Only one of these need work. */
const ownFiles = [(): string => import.meta.url, (): string => __filename];

/** The path of a package, a file in one, or a `#script` of package.json, as seen from here or from the file `from`. */
export function findInstalled(name: string, from?: string): string | undefined {
  for (const file of from ? [(): string => from] : ownFiles) {
    try {
      return requireFrom(file()).resolve(name);
    } catch {
      // It is missing, or this process may not read it.
    }
  }
  return undefined;
}

/** Like `findInstalled`, but throws where that finds nothing. */
export function installedPath(name: string, from?: string): string {
  const path = findInstalled(name, from);
  if (path === undefined) throw new Error(`Cannot find ${name}`);
  return path;
}

/** Loads a CommonJS module or a JSON file by its full path, on any thread. */
export function loadInstalled(path: string): unknown {
  return requireFrom(path)(path);
}

/** An `import` of one of Node's modules also loads all that it holds back until first use, which delays every start. */
export function loadBuiltIn(name: string): unknown {
  return requireFrom(process.execPath)(name);
}
