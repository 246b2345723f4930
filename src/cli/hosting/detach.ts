import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { CommonFlags } from '../flags/run-flags.js';
import { EXIT } from '../output/exit-codes.js';
import { ask, askThrough, canAsk } from '../output/terminal.js';

// With --detach, the command runs again in a session of its own. This process lends it the terminal until it has started.

type FromChild = { readonly question: string } | { readonly result: string; readonly exitCode: number };

const OUTPUT_MS = 100;
const MARK = 'UNWIND_DETACHED';

export const isDetached = process.env[MARK] !== undefined && process.send !== undefined;

export const mustDetach = (flags: CommonFlags): boolean => Boolean(flags.detach) && !isDetached;

if (isDetached && process.env[MARK] === 'asks') {
  askThrough(async (question) => {
    if (!process.connected) return '';
    process.send?.({ question } satisfies FromChild);
    // A listener that stayed would keep this process alive after a no.
    const listening = new AbortController();
    const [answer = ''] = await Promise.race(['message', 'disconnect'].map((event) => once(process, event, listening)));
    listening.abort();
    return answer;
  });
}

export async function detach(): Promise<void> {
  const child = fork(process.argv[1] as string, process.argv.slice(2), {
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    env: { ...process.env, [MARK]: canAsk() ? 'asks' : 'silent' },
  });
  child.stdout?.pipe(process.stdout);
  child.stderr?.pipe(process.stderr);
  const passOn = () => child.kill('SIGTERM');
  process.on('SIGINT', passOn).on('SIGTERM', passOn);
  process.exitCode = await new Promise<number>((resolve, reject) => {
    child.on('error', reject).on('close', (code) => resolve(code ?? EXIT.failure));
    child.on('message', async (message: FromChild) => {
      // What the child has printed comes by another pipe, and belongs before this.
      await sleep(OUTPUT_MS);
      if ('question' in message) return void child.send(await ask(message.question), () => {});
      process.stdout.write(message.result);
      for (const pipe of [child.stdout, child.stderr]) pipe?.destroy();
      if (child.connected) child.disconnect();
      child.unref();
      resolve(message.exitCode);
    });
  });
  process.off('SIGINT', passOn).off('SIGTERM', passOn);
}

/** In the detached process: lets the command that started it print `result` and exit. */
export function releaseTerminal(result: string, exitCode: number): void {
  process.send?.({ result, exitCode } satisfies FromChild, () => {});
}
