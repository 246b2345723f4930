import { appendFileSync, mkdirSync, write } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify, stripVTControlCharacters } from 'node:util';

// process.stderr blocks, so Ctrl-S, a stalled SSH link or a full pipe would freeze a run with its orders resting.

const MOST_WAITING_CHARACTERS = 1_000_000;
const RETRY_MS = 50;

let inBackground = false;
let waiting = '';
let writing: Promise<void> | undefined;

async function drain(): Promise<void> {
  while (waiting !== '') {
    let bytes = Buffer.from(waiting);
    waiting = '';
    while (bytes.length > 0) {
      try {
        bytes = bytes.subarray((await promisify(write)(process.stderr.fd, bytes)).bytesWritten);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') break;
        await sleep(RETRY_MS);
      }
    }
  }
  writing = undefined;
}

export const isBackedUp = (): boolean => writing !== undefined;

let outputFile: string | undefined;

export const hasOutputFile = (): boolean => outputFile !== undefined;

/** From now on all output goes to `file` as well, since nobody may be left to read it. */
export function keepOutputIn(file: string): void {
  outputFile ??= file;
}

export function copyToFile(text: string): void {
  if (outputFile === undefined) return;
  try {
    mkdirSync(dirname(outputFile), { recursive: true, mode: 0o700 });
    appendFileSync(outputFile, stripVTControlCharacters(text), { mode: 0o600 });
  } catch {
    // A full disk must not stop a run from cancelling its orders.
  }
}

export function writeStderr(text: string): void {
  copyToFile(text);
  if (!inBackground) process.stderr.write(text);
  else if (text !== '' && waiting.length < MOST_WAITING_CHARACTERS) {
    waiting += text;
    writing ??= drain();
  }
}

/** Until `trading` settles, output cannot block. It has all been written when this returns. */
export async function withoutBlocking<T>(trading: Promise<T>): Promise<T> {
  inBackground = true;
  try {
    return await trading;
  } finally {
    await writing;
    inBackground = false;
  }
}
