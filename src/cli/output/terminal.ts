import { createInterface } from 'node:readline/promises';

import { copyToFile, hasOutputFile, isBackedUp, writeStderr } from './stderr.js';

const CLEAR_LINE = '\r\x1b[2K';
let statusLine = '';

/** Text from files and venues must not be able to move the cursor or recolour the screen. */
export const plain = (text: string): string => text.replace(/[^\P{Cc}\n]|[\u202a-\u202e\u2066-\u2069]/gu, ' ');

/** Replaces the last line of a terminal; an empty one removes it. Does nothing elsewhere. */
export function showStatus(line: string): void {
  if (!process.stderr.isTTY || hasOutputFile() || (line === '' && statusLine === '')) return;
  statusLine = plain(line).slice(0, (process.stderr.columns || 80) - 1);
  if (line === '' || !isBackedUp()) writeStderr(CLEAR_LINE + statusLine);
}

/** Writes to stderr, above the status line. */
export function writeAboveStatus(text: string): void {
  writeStderr(statusLine === '' || hasOutputFile() ? text : CLEAR_LINE + text + statusLine);
}

export const tell = (message: string): void => writeAboveStatus(`${plain(message)}\n`);

export const resultText = (json: boolean | undefined, data: unknown, text: () => string): string =>
  `${json ? JSON.stringify(data, null, 2) : plain(text())}\n`;

export function printResult(json: boolean | undefined, data: unknown, text: () => string): void {
  const result = resultText(json, data, text);
  copyToFile(result);
  process.stdout.write(result);
}

let askElsewhere: ((question: string) => Promise<string>) | undefined;

/** For a process whose terminal belongs to another. */
export function askThrough(asker: typeof askElsewhere): void {
  askElsewhere = asker;
}

export const canAsk = (): boolean => askElsewhere !== undefined || Boolean(process.stdin.isTTY && process.stderr.isTTY);

/** Ctrl-C and Ctrl-D answer with nothing. */
export async function ask(question: string): Promise<string> {
  if (askElsewhere !== undefined) return askElsewhere(question);
  const prompt = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise<string>((resolve) => prompt.once('close', () => resolve('')));
  try {
    return (await Promise.race([prompt.question(question).catch(() => ''), closed])).trim();
  } finally {
    prompt.close();
  }
}

export const confirm = async (question: string) => /^y(es)?$/i.test(await ask(`${question} [y/N] `));

/** Pads rows into columns. Those listed in `rightAligned` hold numbers. */
export function table(rows: readonly (readonly string[])[], rightAligned: readonly number[] = []): string {
  const widths = (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  const pad = (cell: string, column: number) =>
    rightAligned.includes(column) ? cell.padStart(widths[column] ?? 0) : cell.padEnd(widths[column] ?? 0);
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}
