import { messageOf } from '../../src/domain/errors.js';
import type { MarketEvent, StreamName } from '../../src/domain/market-events.js';
import { BookFollower } from './book-follower.js';
import type { Follower, FollowerContext } from './follower.js';
import type { VenueLine } from './line.js';
import type { Listing } from './listing.js';
import { PriceBoard } from './price-board.js';
import { PriceFollower } from './price-follower.js';
import { StreamKeeper, type StreamSession } from './stream-keeper.js';
import { TradeFollower } from './trade-follower.js';

const CHECK_EVERY_MS = 250;

export interface StreamListener {
  onEvent(event: MarketEvent): void;
  onNotice(message: string): void;
}

/** One symbol's streams, with REST polls standing in for any that is missing, down or quiet. */
export class MarketStreams {
  private readonly keeper: StreamKeeper;
  private readonly book: BookFollower;
  private readonly trades: TradeFollower;
  private readonly prices: readonly PriceFollower[];
  private readonly nextPollAt = new Map<Follower, number>();
  /** The streams that the present session has delivered, and so would leave a gap in. */
  private readonly streamed = new Set<StreamName>();
  private hasBroken = false;
  private cancelCheck = () => {};
  private stopped = false;

  constructor(
    private readonly line: VenueLine,
    private readonly listing: Listing,
    private readonly listener: StreamListener,
  ) {
    const { profile, clock } = line.options;
    const context: FollowerContext = {
      line,
      listing,
      now: () => clock.now(),
      emit: (events, origin) => (origin === 'streamed' ? this.emitStreamed(events) : this.emit(events)),
      onMute: (name) => this.keeper.onMute(`its ${name} stream is silent, while polling shows news`),
    };
    const board = new PriceBoard(line.venueClock);
    this.book = new BookFollower(context);
    this.trades = new TradeFollower(context);
    this.prices = profile
      .priceSources(listing.market, line.market)
      .map((each) => new PriceFollower(context, each, board));
    for (const each of [this.book, this.trades, ...this.prices])
      this.nextPollAt.set(each, clock.now() + each.firstPollAfterMs);
    const onBreak = (reason: string, wasMute: boolean) => this.onBreak(reason, wasMute);
    this.keeper = new StreamKeeper(line, 'stream', (session) => this.stream(session), onBreak);
    if (line.market.has.watchOrderBook) this.keeper.start();
    this.check();
  }

  reconnect(): void {
    if (!this.keeper.isQueued) this.keeper.restart('asked to reconnect');
  }

  stop(): void {
    this.stopped = true;
    this.cancelCheck();
    this.keeper.stop();
    this.trades.stop();
  }

  private stream(session: StreamSession): Promise<unknown> {
    const bookAndTrades = async () => {
      const { stamp } = await this.book.open(session);
      if (session.isCurrent()) await Promise.all([this.book.follow(session), this.trades.follow(session, stamp)]);
    };
    const prices = this.prices.map((each) => each.follow(session));
    return Promise.all([bookAndTrades(), ...prices]);
  }

  private onBreak(reason: string, wasMute: boolean): void {
    const { venue, log, clock } = this.line.options;
    const lost = new Set(this.streamed);
    this.book.onBreak();
    if (this.trades.onBreak()) lost.add('trades');
    this.streamed.clear();
    const isNewOutage = lost.size > 0 || !this.hasBroken;
    this.hasBroken = true;
    const polling = `Polling ${venue} for ${this.listing.market.symbol}`;
    if (wasMute) this.listener.onNotice(`${polling} and dialling again: ${reason}.`);
    else log[isNewOutage ? 'warn' : 'debug'](`${polling} until its streams are back: ${reason}`);
    for (const stream of lost) this.emit([{ type: 'gap', time: clock.now(), stream, reason }]);
  }

  private check(): void {
    const { clock, log, venue } = this.line.options;
    const now = clock.now();
    this.cancelCheck = clock.at(now + CHECK_EVERY_MS, () => this.check());
    if (this.book.isDead(now) && !this.keeper.isQueued) this.keeper.restart('the book stream fell silent');
    for (const [follower, dueAt] of this.nextPollAt) {
      if (this.stopped || now < dueAt || !follower.wantsPoll(now)) continue;
      this.nextPollAt.set(follower, Number.POSITIVE_INFINITY);
      follower
        .poll()
        .catch((error) => log.debug(`Polling ${venue} failed: ${messageOf(error)}`))
        .finally(() => this.nextPollAt.set(follower, clock.now() + follower.pollSpacingMs));
    }
  }

  private emitStreamed(events: readonly MarketEvent[]): void {
    for (const { type } of events) {
      if (type === 'book' || type === 'index' || type === 'mark' || type === 'funding') this.streamed.add(type);
    }
    this.emit(events);
  }

  private emit(events: readonly MarketEvent[]): void {
    for (const event of events) if (!this.stopped) this.listener.onEvent(event);
  }
}
