import { readFileSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';

/** V8 trusts compiled code blindly, so the file starts with a checksum of the source and of that code. */
function compiledScript(require: NodeJS.Require, path: string): Script | undefined {
  const { crc32 }: typeof import('node:zlib') = require('node:zlib');
  try {
    const [source, cache] = [readFileSync(path), readFileSync(`${path}.cache`)];
    const cachedData = cache.subarray(4);
    if (crc32(cachedData, crc32(source)) !== cache.readUInt32LE()) return undefined;
    const script = new Script(Module.wrap(source.toString()), { cachedData });
    return script.cachedDataRejected ? undefined : script;
  } catch {
    return undefined;
  }
}

/**
 * A second copy of the command, whose main part the build has compiled. It is in CommonJS, since Node keeps no
 * compiled code for ES modules. Undefined if it is damaged or this Node cannot use it, as when another version made it.
 */
export function loadPrecompiled(): typeof import('./run.js') | undefined {
  // Some libraries come only as ES modules.
  if (!process.features.require_module) return undefined;
  const path = fileURLToPath(new URL('../precompiled/core.cjs', import.meta.url));
  const require = createRequire(path);
  const script = compiledScript(require, path);
  if (script === undefined) return undefined;
  const core = Object.assign(new Module(path), { loaded: true });
  require.cache[path] = core;
  script.runInThisContext()(core.exports, require, core, path, dirname(path));
  return require('./run.cjs');
}
