import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import { basename, join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { crc32 } from 'node:zlib';
import asc from 'assemblyscript/asc';
import { buildSync } from 'esbuild';
import { build } from 'rolldown';

const { resolve } = createRequire(import.meta.url);
const folderOf = (name) =>
  resolve
    .paths(name)
    .map((modules) => join(modules, name))
    .find(existsSync);

function licenceOf(name) {
  const folder = folderOf(name.toLowerCase());
  const file = readdirSync(folder).find((each) => /^LICEN[CS]E/.test(each));
  return `/*! Includes ${name}.\n\n${readFileSync(join(folder, file), 'utf8').replaceAll('\r', '').trim()}\n*/`;
}

/** Makes `files`, a list of names and contents, all that `folder` holds. */
function replaceAll(folder, files) {
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of files) {
    // A process that is running never reads half a file.
    const path = join(folder, name);
    writeFileSync(`${path}.${process.pid}`, text, { mode: String(text).startsWith('#!') ? 0o755 : 0o644 });
    renameSync(`${path}.${process.pid}`, path);
  }
  const written = new Set(files.map(([name]) => name));
  for (const name of readdirSync(folder)) if (!written.has(name)) rmSync(join(folder, name), { recursive: true });
}

// The library. Types are checked by `npm run typecheck`; skipping the check here keeps installs quick.
const flags = ['-p', 'tsconfig.library.json', '--noCheck', '--incremental', '--tsBuildInfoFile', 'dist/.tsbuildinfo'];
const { status } = spawnSync(process.execPath, [join(folderOf('typescript'), 'bin/tsc'), ...flags], {
  stdio: 'inherit',
});
if (status !== 0) process.exit(status ?? 1);

// The scanner of raw captures. It allocates nothing, so it needs no runtime.
const scanner = [];
const { error } = await asc.main(
  ['adapters/files/binance/wasm/scan.ts', '--outFile', 'scan.wasm', '-O3', '--runtime', 'stub', '--initialMemory', '1'],
  { stderr: process.stderr, writeFile: (name, bytes) => void scanner.push([name, bytes]) },
);
if (error) throw error;
replaceAll('dist/wasm', scanner);

// The command. Loading our modules and zod's one by one would take most of the time that a replay needs to start.
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const included = ['commander', 'decimal.js', 'zod'];
const packages = Object.keys(dependencies).filter((name) => !included.includes(name));
// Each takes with it all that it imports, unless one before has.
const groups = [
  { name: 'settings', test: /src[\\/]domain[\\/](settings|summary|tick-limit)\.ts/ },
  { name: 'flags', test: /src[\\/]cli[\\/]flags[\\/](run-flags|file-options)\.ts/ },
  { name: 'core', test: /src[\\/]runtime[\\/](replay|feeds[\\/]files)\.ts/ },
];
const onlyTheVenueInUse = {
  name: 'only-the-venue-in-use',
  resolveId: (id) => (id.endsWith('/ccxt-parts.js') ? resolve('../adapters/ccxt/wire/ccxt-parts-by-path.ts') : null),
};
// Not esbuild, which turns every constant into a variable, and so slows the inner loops by up to half.
async function bundle(input, output, isLeftOut = () => false) {
  const built = await build({
    input,
    platform: 'node',
    plugins: [onlyTheVenueInUse],
    external: (id) => isLeftOut(id) || packages.some((name) => id === name || id.startsWith(`${name}/`)),
    transform: { target: 'node20' },
    output: { comments: false, ...output },
    write: false,
  });
  return new Map(built.output.map(({ fileName, code }) => [fileName, code]));
}
const entries = [
  'src/cli/main.ts',
  'src/analytics/compare/compare-worker.ts',
  'src/analytics/monte-carlo/monte-carlo-worker.ts',
];
replaceAll('dist/src/cli', [...(await bundle(entries, { format: 'esm', codeSplitting: { groups } }))]);

// The thread that reads a large capture. As one file of CommonJS it starts soonest.
const scanWorker = { format: 'cjs', strict: true, entryFileNames: '[name].cjs', codeSplitting: false };
replaceAll('dist/scan-worker', [...(await bundle('adapters/files/binance/scan-worker.ts', scanWorker))]);

// The copy that `replay` runs: see src/cli/precompiled.ts.
// A replay reaches no venue, and the adapter's top-level `await` has no form in CommonJS.
const isVenueAdapter = (id) => /adapters\/ccxt\/(connect|check\/examination)\.js$/.test(id);
const asCommonJs = {
  format: 'cjs',
  strict: true,
  dynamicImportInCjs: false,
  entryFileNames: '[name].cjs',
  chunkFileNames: ({ name }) => (name === 'core' ? 'core.cjs' : '[name]-[hash].cjs'),
  codeSplitting: { groups: [{ name: 'core', test: /src[\\/]cli[\\/](program|actions[\\/]replay)\.ts/ }] },
};
const copy = await bundle('src/cli/run.ts', asCommonJs, isVenueAdapter);
// V8 would leave each function until it is called. The flag is put back, as code is only taken under the same flags.
setFlagsFromString('--no-lazy');
const core = new Script(Module.wrap(copy.get('core.cjs')), { filename: 'dist/src/precompiled/core.cjs' });
setFlagsFromString('--lazy');
const cache = Buffer.concat([Buffer.alloc(4), core.createCachedData()]);
cache.writeUInt32LE(crc32(cache.subarray(4), crc32(copy.get('core.cjs'))));
replaceAll('dist/src/precompiled', [...copy, ['core.cjs.cache', cache]]);
writeFileSync('dist/THIRD-PARTY.txt', `${included.map(licenceOf).join('\n\n')}\n`);

// The pages. Each dashboard and report holds a copy of uPlot, so each carries its licence.
const { outputFiles } = buildSync({
  bundle: true,
  write: false,
  entryPoints: ['dashboard.ts', 'report.ts', 'style.css'].map((file) => `src/web/client/${file}`),
  outdir: 'dist/browser',
  minify: true,
  target: ['chrome111', 'firefox121', 'safari16.4'],
  banner: { js: licenceOf('uPlot') },
});
replaceAll(
  'dist/browser',
  outputFiles.map(({ path, text }) => [basename(path), text]),
);
