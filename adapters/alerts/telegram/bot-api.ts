import { createHash } from 'node:crypto';
import * as z from 'zod';
import type { TelegramConfig } from '../../../config/alerts-schema.js';
import { Agents } from '../../proxy/agents.js';
import { routeOf } from '../../proxy/route.js';
import { type Env, endpointOf } from '../endpoint.js';
import { type Outcome, post } from '../post.js';
import { telegramMessage } from '../services.js';

const REQUEST_MS = 10_000;
const LONG_POLL_SECONDS = 25;
/** Anyone can write to a bot, so a full batch of the longest messages must fit in a reply. */
const UPDATES_AT_ONCE = 20;
const LARGEST_REPLY_BYTES = 8_000_000;

const botSchema = z.object({ username: z.string() });
const updatesSchema = z.array(z.object({ update_id: z.int(), message: z.unknown().optional() }));

export type Update = z.output<typeof updatesSchema>[number];

/** Its message holds none of the server's words, which may repeat the token. */
export class BotFailure extends Error {
  constructor(
    why: string,
    readonly retryAfterMs = 0,
  ) {
    super(why);
  }
}

function jsonIn(text = ''): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** The three methods of Telegram's Bot API that steering needs. */
export class BotApi {
  /** Names the bot without giving its token away. */
  readonly key: string;
  private readonly url: URL;
  private readonly agents: Agents;

  constructor(config: TelegramConfig, env: Env) {
    this.url = endpointOf(config, env).url;
    this.key = createHash('sha256')
      .update(String(this.url.pathname.split('/').at(-2)))
      .digest('hex')
      .slice(0, 32);
    this.agents = new Agents(routeOf(undefined, env));
  }

  async username(signal: AbortSignal): Promise<string> {
    return (await this.ask('getMe', {}, botSchema, signal, REQUEST_MS)).result.username;
  }

  /** Waits for updates. Telegram forgets those before `offset`. */
  updates(offset: number | undefined, signal: AbortSignal): Promise<{ result: Update[]; time: number }> {
    const query = { offset, limit: UPDATES_AT_ONCE, timeout: LONG_POLL_SECONDS, allowed_updates: ['message'] };
    return this.ask('getUpdates', query, updatesSchema, signal, LONG_POLL_SECONDS * 1_000 + REQUEST_MS);
  }

  send(chatId: string, text: string, signal: AbortSignal): Promise<Outcome> {
    return this.call('sendMessage', telegramMessage(chatId, text), signal, REQUEST_MS);
  }

  close(): void {
    this.agents.close();
  }

  private async ask<T>(method: string, body: unknown, schema: z.ZodType<T>, signal: AbortSignal, withinMs: number) {
    const outcome = await this.call(method, body, signal, withinMs);
    if (outcome.type !== 'sent') throw new BotFailure(outcome.why, outcome.type === 'retry' ? outcome.afterMs : 0);
    const { data } = z.object({ ok: z.literal(true), result: schema }).safeParse(jsonIn(outcome.reply?.text));
    if (data === undefined) throw new BotFailure("a reply that is not the Bot API's");
    return { result: data.result, time: outcome.reply?.time ?? Number.NaN };
  }

  private async call(method: string, body: unknown, signal: AbortSignal, withinMs: number): Promise<Outcome> {
    const url = new URL(this.url);
    url.pathname = url.pathname.replace(/\w+$/, method);
    const request = new AbortController();
    const abort = () => request.abort();
    const deadline = setTimeout(abort, signal.aborted ? 0 : withinMs);
    signal.addEventListener('abort', abort);
    const outcome = await Promise.race([
      post(url, body, this.agents.for(url.href), request.signal, LARGEST_REPLY_BYTES),
      // A request that is still waiting for its proxy's tunnel does not notice an abort.
      new Promise<Outcome>((resolve) =>
        request.signal.addEventListener('abort', () => resolve({ type: 'retry', why: 'no reply in time' })),
      ),
    ]);
    clearTimeout(deadline);
    signal.removeEventListener('abort', abort);
    return outcome;
  }
}
