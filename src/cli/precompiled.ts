import { readFileSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import { dirname } from 'node:path';
import { Script } from 'node:vm';

/**
 * A second copy of the command, whose main part the build has compiled. It is in CommonJS, since Node keeps no
 * compiled code for ES modules. Undefined if this Node cannot use it, as when another version made it.
 */
export function loadPrecompiled(): typeof import('./run.js') | undefined {
  // Some libraries come only as ES modules.
  if (!process.features.require_module) return undefined;
  const path = createRequire(import.meta.url).resolve('../precompiled/core.cjs');
  const cachedData = readFileSync(`${path}.cache`);
  const script = new Script(Module.wrap(readFileSync(path, 'utf8')), { filename: path, cachedData });
  if (script.cachedDataRejected) return undefined;
  const require = createRequire(path);
  const core = Object.assign(new Module(path), { loaded: true });
  require.cache[path] = core;
  script.runInThisContext()(core.exports, require, core, path, dirname(path));
  return require('./run.cjs');
}
