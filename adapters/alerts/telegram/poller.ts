import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../src/domain/errors.js';
import type { Log } from '../../../src/domain/log.js';
import { type BotApi, BotFailure } from './bot-api.js';
import { type Command, commandIn } from './command.js';
import type { SharedBot } from './shared-bot.js';

/** A command from someone who may steer, seen for the first time. */
export interface Order extends Command {
  readonly ageMs: number;
  readonly dataDirs: readonly string[];
}

const IDLE_MS = 1_000;
/** Well within the minute for which a command holds. */
const LONGEST_BACKOFF_MS = 30_000;
const LONGEST_RETRY_AFTER_MS = 3_600_000;
/** Two rival pollers fail by turns, so one success does not end a trouble. */
const TROUBLE_OVER_MS = 600_000;
const MOST_STRANGERS_LOGGED = 10;

const BAD_TOKEN = " Check the bot's token.";
const ADVICE: Record<string, string> = {
  'HTTP 401': BAD_TOKEN,
  'HTTP 404': BAD_TOKEN,
  'HTTP 409': ' Another machine or program reads this bot, or it has a webhook. Give unwind a bot of its own.',
};

/** Reads one bot's updates whenever it is this process's turn. */
export class Poller {
  private readonly closing = new AbortController();
  private readonly done: Promise<void>;
  private readonly strangers = new Set<string>();
  private readonly troubles = new Map<string, number>();
  private botName: string | undefined;
  private offset: number | undefined;

  constructor(
    private readonly api: BotApi,
    private readonly shared: SharedBot,
    private readonly obey: (order: Order) => void,
    private readonly log: Log,
  ) {
    this.done = this.run();
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.done;
    this.shared.leave();
  }

  private async run(): Promise<void> {
    const { signal } = this.closing;
    for (let failures = 0; !signal.aborted; ) {
      let waitMs: number;
      try {
        waitMs = this.shared.takeTurn() ? await this.poll(signal) : IDLE_MS;
        failures = 0;
      } catch (error) {
        if (signal.aborted) return;
        // Another process may have a better way out.
        this.shared.endTurn();
        this.offset = undefined;
        this.report(messageOf(error));
        const askedMs = error instanceof BotFailure ? Math.min(error.retryAfterMs, LONGEST_RETRY_AFTER_MS) : 0;
        waitMs = Math.max(askedMs, Math.min(IDLE_MS * 2 ** failures++, LONGEST_BACKOFF_MS));
      }
      await sleep(waitMs, undefined, { signal }).catch(() => {});
    }
  }

  /** Returns how long to wait before the next. */
  private async poll(signal: AbortSignal): Promise<number> {
    if (this.botName === undefined) {
      this.botName = await this.api.username(signal);
      this.log.info(`Taking commands from Telegram, as @${this.botName}.`);
    }
    const askedAt = performance.now();
    const { result: updates, time } = await this.api.updates(this.offset, signal);
    for (const { update_id, message } of updates) {
      if (signal.aborted) break;
      const command = commandIn(message, this.botName);
      if (command !== undefined) await this.admit(update_id, command, time);
    }
    // An offset is sent only until it has been heard: kept, it would hide ids that begin again lower.
    const last = updates.at(-1);
    this.offset = last && last.update_id + 1;
    return last === undefined ? Math.max(0, askedAt + IDLE_MS - performance.now()) : 0;
  }

  private async admit(updateId: number, command: Command, serverTime: number): Promise<void> {
    const { chatId, userId, sentAt } = command;
    const grants = this.shared.grants().filter((grant) => grant.chatId === chatId && grant.userId === userId);
    if (grants.length === 0) return this.noteStranger(`user ${userId} in chat ${chatId}`);
    if (!(await this.shared.spend(updateId))) return;
    // A slow clock here must not make an old command look fresh.
    const ageMs = Math.max(Date.now(), serverTime || 0) - sentAt;
    this.obey({ ...command, ageMs, dataDirs: [...new Set(grants.map(({ dataDir }) => dataDir))] });
  }

  private noteStranger(who: string): void {
    if (this.strangers.has(who) || this.strangers.size >= MOST_STRANGERS_LOGGED) return;
    this.strangers.add(who);
    this.log.warn(`Ignored a Telegram command from ${who}: that is not the steerUserId and chatId.`);
  }

  private report(why: string): void {
    const now = performance.now();
    const isNews = now - (this.troubles.get(why) ?? Number.NEGATIVE_INFINITY) > TROUBLE_OVER_MS;
    this.troubles.set(why, now);
    if (isNews) this.log.warn(`Commands cannot be read from Telegram for now (${why}).${ADVICE[why] ?? ''}`);
  }
}
