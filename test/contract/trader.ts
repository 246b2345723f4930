import { AsyncLocalStorage } from 'node:async_hooks';
import { randomBytes } from 'node:crypto';
import type { TestContext } from 'vitest';
import { type ConnectOptions, connectVenue } from '../../adapters/ccxt/connect.js';
import type { Clock } from '../../src/domain/clock.js';
import type { Leg } from '../../src/domain/connection.js';
import { Decimal } from '../../src/domain/decimal.js';
import type { Side } from '../../src/domain/instrument.js';
import type { MarketEvent } from '../../src/domain/market-events.js';
import type { Fill, OrderRequest, Venue, VenueEvent } from '../../src/domain/venue.js';
import { systemClock } from '../../src/runtime/clocks.js';
import { until } from '../support/cli.js';
import type { WireStage } from './stages.js';

type Event<Type> = Extract<VenueEvent, { type: Type }>;
type Cleaner = Pick<TestContext, 'onTestFinished'>;

export const newClientId = () => randomBytes(16).toString('hex');

/** Real time, which a test can also move forward instead of waiting. Timers already set keep their real delay. */
export class SkippingClock implements Clock {
  private skippedMs = 0;

  now() {
    return systemClock.now() + this.skippedMs;
  }

  at(time: number, task: () => void) {
    return systemClock.at(time - this.skippedMs, task);
  }

  skip(ms: number) {
    this.skippedMs += ms;
  }
}

/** A report of an order does not say what caused it, and a late reply or a stream must not pass for a lookup's answer. */
const answersToLookup = new AsyncLocalStorage<VenueEvent[]>();

/** Sends commands as the engine would, and keeps everything that comes back. */
export class Trader {
  readonly events: VenueEvent[] = [];
  readonly unsubscribe: () => void;
  private lastRequest = 0;
  private readonly lookedUp: VenueEvent[] = [];

  constructor(readonly venue: Venue) {
    this.unsubscribe = venue.subscribe((event) => {
      this.events.push(event);
      answersToLookup.getStore()?.push(event);
    });
  }

  all<Type extends VenueEvent['type']>(type: Type, clientId?: string): Event<Type>[] {
    const isWanted = (event) => event.type === type && (clientId === undefined || event.clientId === clientId);
    return this.events.filter(isWanted) as Event<Type>[];
  }

  /** One report of each streamed fill. */
  get fills(): Fill[] {
    return [...new Map(this.all('fill').map(({ fill }) => [fill.tradeId, fill])).values()];
  }

  place(style: OrderRequest['style'], side: Side, size: number | string, price: number | string): string {
    const clientId = newClientId();
    const order = { clientId, side, size: new Decimal(size), price: new Decimal(price), style };
    this.venue.send({ type: 'place', order });
    return clientId;
  }

  /** The first word on an order. */
  answer(clientId: string) {
    return until(() => this.events.find((event) => 'clientId' in event && event.clientId === clientId), 'an answer');
  }

  /** How an order ended, if the venue says so unasked. */
  end(clientId: string) {
    const closed = () => this.all('order', clientId).find((order) => order.status === 'closed');
    const failed = () => this.all('rejected', clientId)[0] ?? this.all('unknown', clientId)[0];
    return until(() => failed() ?? closed(), 'the order to end');
  }

  askAbout(clientId: string, requestedAt = 0) {
    answersToLookup.run(this.lookedUp, () => this.venue.send({ type: 'lookup', clientId, requestedAt }));
  }

  async lookUp(clientId: string) {
    const [from, requestedAt] = [this.lookedUp.length, this.requestTime()];
    this.askAbout(clientId, requestedAt);
    const isAnswer = (event) =>
      event.clientId === clientId && (event.type === 'order' || event.requestedAt === requestedAt);
    return until(() => this.lookedUp.slice(from).find(isAnswer), 'the lookup');
  }

  readAccount(fillsSince = Date.now() - 3_600_000) {
    const requestedAt = this.requestTime();
    this.venue.send({ type: 'read-account', requestedAt, fillsSince });
    return until(() => this.all('account').find((event) => event.requestedAt === requestedAt), 'the account');
  }

  private requestTime() {
    this.lastRequest = Math.max(this.lastRequest + 1, Date.now());
    return this.lastRequest;
  }
}

type Reachable = Pick<WireStage, 'venue' | 'symbol'> & {
  env?: WireStage['env'];
  server: { url: string; close(): unknown };
};

/** Connects to a stage, and closes both when the test ends. */
export async function connectTo({ onTestFinished }: Cleaner, stage: Reachable, options: Partial<ConnectOptions> = {}) {
  const logged: string[] = [];
  const at = (level: string) => (message: string) => void logged.push(`${level}: ${message}`);
  const log = { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
  const { venue, env, server } = stage;
  onTestFinished(async () => void (await server.close()));
  const settings = { venue, env, url: server.url, environment: 'production' as const, clock: systemClock, log };
  const connection = await connectVenue({ ...settings, ...options });
  onTestFinished(() => connection.close());
  return { connection, logged };
}

/** On Bitget a missing order is in doubt until any request for it would be too old. Lets that time pass on both sides. */
export async function outlastTransit({ server }: WireStage, trader: Trader, clock: SkippingClock, clientId: string) {
  trader.askAbout(clientId);
  await until(() => trader.all('trouble').find(({ message }) => message.includes('may be on its way')), 'the doubt');
  Object.assign(server, { skewMs: 70_000 });
  clock.skip(70_000);
  await until(() => {
    trader.askAbout(clientId);
    return trader.all('not-found', clientId)[0];
  }, 'the doubt to end');
}

export const isStreaming = ({ server, privateTopics }: WireStage) =>
  server.sockets.flatMap(({ topics }) => topics).filter((topic) => /user|order(?!book)|execution/.test(topic)).length >=
  privateTopics;

export async function tradeOn(test: Cleaner, stage: WireStage, options: Partial<ConnectOptions> & { leg?: Leg } = {}) {
  const { leg, ...rest } = options;
  const { connection, logged } = await connectTo(test, stage, rest);
  const account = await connection.account(stage.symbol, { leg, fundingSince: Date.now() });
  const trader = new Trader(account.venue);
  await until(() => isStreaming(stage), 'the private stream');
  return { connection, logged, account, trader };
}

export async function listenTo(test: Cleaner, stage: Reachable) {
  const { connection, logged } = await connectTo(test, stage, { env: undefined });
  const feed = await connection.feed(stage.symbol);
  const events: MarketEvent[] = [];
  const unsubscribe = feed.subscribe((event) => events.push(event));
  const all = <Type extends MarketEvent['type']>(type: Type, from = 0) =>
    events.slice(from).filter((event) => event.type === type) as (MarketEvent & { type: Type })[];
  const next = <Type extends MarketEvent['type']>(type: Type, from = events.length) =>
    until(() => all(type, from)[0], `a ${type} event`);
  return { connection, logged, feed, events, unsubscribe, all, next };
}
