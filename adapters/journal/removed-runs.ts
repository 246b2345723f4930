import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { RunHeader } from '../../src/domain/journal.js';

// A journal proves that a job fired or a request was carried out. That proof must outlive it, or either could be repeated.

export type RunTrace = Pick<RunHeader, 'runId' | 'job' | 'mode' | 'createdAt'>;

const pathIn = (directory: string) => join(directory, 'removed.jsonl');

/** On disk when it returns. */
export function keepTrace(directory: string, { runId, job, mode, createdAt }: RunTrace): void {
  // The break comes first, so that a line cut short by a crash does not spoil the next.
  appendFileSync(pathIn(directory), `\n${JSON.stringify({ runId, job, mode, createdAt })}`, { flush: true });
}

export function readTraces(directory: string): RunTrace[] {
  const lines = existsSync(pathIn(directory)) ? readFileSync(pathIn(directory), 'utf8').split('\n') : [];
  return lines.flatMap((line) => {
    try {
      return [JSON.parse(line)];
    } catch {
      // Its journal was not removed.
      return [];
    }
  });
}
