import { write } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';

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

export function writeStderr(text: string): void {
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
