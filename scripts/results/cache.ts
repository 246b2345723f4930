import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const FOLDER = process.env.UNWIND_RESULTS_CACHE ?? join(homedir(), '.cache', 'unwind-results');
/** A change here voids the cache. One in the engine does not, so that work on a tactic keeps its baselines. */
const SOURCES = ['src/simulator', 'adapters/files/clocks'];

const digest = (text: string) => createHash('sha256').update(text).digest('hex');

const version = digest(
  SOURCES.flatMap((source) => {
    const folder = fileURLToPath(new URL(`../../${source}`, import.meta.url));
    return readdirSync(folder)
      .sort()
      .map((name) => readFileSync(join(folder, name), 'utf8'));
  }).join(),
);

const pathOf = (key: unknown) => join(FOLDER, `${digest(JSON.stringify([version, key]))}.json`);

export function recall<Value>(key: unknown): Value | undefined {
  return existsSync(pathOf(key)) ? JSON.parse(readFileSync(pathOf(key), 'utf8')) : undefined;
}

export function remember<Value>(key: unknown, value: Value): Value {
  mkdirSync(FOLDER, { recursive: true });
  const draft = `${pathOf(key)}.${process.pid}`;
  writeFileSync(draft, JSON.stringify(value));
  renameSync(draft, pathOf(key));
  return value;
}
