import { setTimeout as sleep } from 'node:timers/promises';
import type { Log } from '../../../src/domain/log.js';
import { redact } from '../../secrets.js';
import { LONGEST_TELEGRAM_TEXT, oneLine, withoutMentions } from '../services.js';
import type { BotApi } from './bot-api.js';

const LONGEST_LINE = 600;
const FIRST_BACKOFF_MS = 1_000;
/** After this an answer would mislead more than it tells. */
const KEEP_MS = 60_000;
const FLUSH_MS = 15_000;

function messagesOf(lines: readonly string[]): string[] {
  const messages: string[] = [];
  for (const line of lines.map((each) => withoutMentions(oneLine(redact(each), LONGEST_LINE)))) {
    const hasRoom = (messages.at(-1)?.length ?? Number.POSITIVE_INFINITY) + line.length < LONGEST_TELEGRAM_TEXT;
    messages.push(hasRoom ? `${messages.pop()}\n${line}` : line);
  }
  return messages.filter((message) => message.trim() !== '');
}

/** Answers to commands, in order. They do not queue behind alerts. */
export class Replies {
  private readonly givingUp = new AbortController();
  private queue: Promise<void> = Promise.resolve();

  constructor(
    private readonly api: BotApi,
    private readonly log: Log,
  ) {}

  add(chatId: string, lines: readonly string[]): void {
    const expiresAt = performance.now() + KEEP_MS;
    for (const text of messagesOf(lines)) this.queue = this.queue.then(() => this.deliver(chatId, text, expiresAt));
  }

  async close(): Promise<void> {
    const deadline = setTimeout(() => this.givingUp.abort(), FLUSH_MS);
    await this.queue;
    clearTimeout(deadline);
  }

  private async deliver(chatId: string, text: string, expiresAt: number): Promise<void> {
    const { signal } = this.givingUp;
    let why = 'there was no time left';
    for (let failures = 0; !signal.aborted && performance.now() < expiresAt; failures++) {
      const outcome = await this.api.send(chatId, text, signal);
      if (outcome.type === 'sent') return;
      why = outcome.why;
      if (outcome.type === 'refused') break;
      const waitMs = Math.max(outcome.afterMs ?? 0, FIRST_BACKOFF_MS * 2 ** failures);
      if (performance.now() + waitMs > expiresAt) break;
      await sleep(waitMs, undefined, { signal }).catch(() => {});
    }
    this.log.error(`A reply was never sent by telegram (${why}): ${oneLine(text, LONGEST_LINE)}`);
  }
}
