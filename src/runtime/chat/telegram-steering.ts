import type { Env } from '../../../adapters/alerts/endpoint.js';
import { BotApi } from '../../../adapters/alerts/telegram/bot-api.js';
import { type Order, Poller } from '../../../adapters/alerts/telegram/poller.js';
import { Replies } from '../../../adapters/alerts/telegram/replies.js';
import { type Grant, SharedBot } from '../../../adapters/alerts/telegram/shared-bot.js';
import { RunStore } from '../../../adapters/journal/run-store.js';
import type { AlertsConfig } from '../../../config/alerts-schema.js';
import { messageOf } from '../../domain/errors.js';
import type { Log } from '../../domain/log.js';
import type { Host } from '../host.js';
import { Steerer } from './steerer.js';

export interface TelegramSteering {
  /** Hands the bot on at once, then sends the replies that are still owed. Never rejects. */
  close(): Promise<void>;
}

/** This process's own runs have ended by the time it closes, so only another's can take this long. */
const LAST_OUTCOMES_MS = 3_000;
const UNSEEN = 'The outcome is not known: the process that took the command is exiting. See /status, or "unwind runs".';

/** Every wait for a run asks whether it is alive, so refusing to answer ends the wait. */
class AbandonableStore extends RunStore {
  constructor(
    dataDir: string,
    private readonly signal: AbortSignal,
  ) {
    super(dataDir);
  }

  override isAlive(runId: string): boolean {
    this.signal.throwIfAborted();
    return super.isAlive(runId);
  }
}

function serveBot(api: BotApi, grants: readonly Grant[], log: Log): () => Promise<void> {
  const abandon = new AbortController();
  const replies = new Replies(api, log);
  const steerers = new Map<string, Steerer>();
  const underWay = new Set<Promise<unknown>>();
  const obey = (order: Order) => {
    const { chatId, userId, verb } = order;
    const who = `user ${userId} in chat ${chatId}`;
    const steerer = steerers.get(who) ?? new Steerer((dataDir) => new AbandonableStore(dataDir, abandon.signal));
    steerers.set(who, steerer);
    log.info(`Telegram: /${verb.slice(0, 32)} from ${who}.`);
    const say = (lines: readonly string[]) => replies.add(chatId, lines);
    const work: Promise<unknown> = steerer
      .obey(order, say)
      .catch((error) => say([messageOf(error)]))
      .finally(() => underWay.delete(work));
    underWay.add(work);
  };
  const poller = new Poller(api, new SharedBot(api.key, grants), obey, log);
  return async () => {
    await poller.close().catch((error) => log.warn(`Could not tidy up after Telegram: ${messageOf(error)}`));
    const deadline = setTimeout(() => abandon.abort(new Error(UNSEEN)), LAST_OUTCOMES_MS);
    await Promise.all(underWay);
    clearTimeout(deadline);
    await replies.close();
    api.close();
  };
}

/** Lets the `steerUserId` of each Telegram channel that has one steer the runs of the host's data directory. */
export function steerFromTelegram(
  alerts: AlertsConfig | undefined,
  env: Env,
  { store, log }: Pick<Host, 'store' | 'log'>,
): TelegramSteering {
  const bots = new Map<string, { api: BotApi; grants: Grant[] }>();
  for (const channel of alerts ?? []) {
    if (channel.service !== 'telegram' || channel.steerUserId === undefined) continue;
    const api = new BotApi(channel, env);
    const bot = bots.get(api.key) ?? { api, grants: [] };
    bot.grants.push({ chatId: channel.chatId, userId: channel.steerUserId, dataDir: store.directory });
    bots.set(api.key, bot);
  }
  const closers = [...bots.values()].map(({ api, grants }) => serveBot(api, grants, log));
  return { close: async () => void (await Promise.all(closers.map((close) => close()))) };
}
