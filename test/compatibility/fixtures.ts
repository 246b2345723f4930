import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import Database from 'libsql';

// scripts/released-fixtures.ts wrote these. When a test of them fails, mend the code: users hold such files.
const FOLDER = new URL('../fixtures/released-6b7edca/', import.meta.url);

export const fixture = (name: string) => readFileSync(new URL(name, FOLDER), 'utf8');
export const jsonFixture = (name: string) => JSON.parse(fixture(name));

export function restoreDatabase(path: string, dump: string) {
  mkdirSync(dirname(path), { recursive: true });
  const database = new Database(path);
  database.exec(`PRAGMA synchronous = OFF; ${dump}`);
  database.close();
}

export const journalPath = (home: string, runId: string) => join(home, '.unwind', 'runs', `${runId}.sqlite`);

/** A recorder writes one gzip member for each flush, and a reader must get past the first. */
export function restoreRecording(folder: string, text: string, { file, linesPerMember }) {
  const lines = text.split(/(?<=\n)/);
  const members = linesPerMember.map((count: number) => gzipSync(lines.splice(0, count).join(''), { level: 3 }));
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, file), Buffer.concat(members));
  return folder;
}
