import { type Follower, type FollowerContext, follow, HEAD_START_MS, OVERDUE_MS, POLL_SPACING_MS } from './follower.js';
import { sizeConverter, TradeTape } from './market-data.js';
import type { StreamSession } from './stream-keeper.js';

const QUIET_MS = 5_000;

export class TradeFollower implements Follower {
  readonly firstPollAfterMs: number;
  readonly pollSpacingMs: number;
  private readonly tape: TradeTape;
  /** Once mute, the stream is not relied on again until it has delivered. */
  private source: 'streamed' | 'polled' | 'mute' = 'polled';
  private streamedAt = Number.NEGATIVE_INFINITY;
  private subscribedAt = Number.NEGATIVE_INFINITY;
  private polledAt = Number.NEGATIVE_INFINITY;

  constructor(private readonly context: FollowerContext) {
    const { market, options } = context.line;
    this.firstPollAfterMs = market.has.watchOrderBook && market.has.watchTrades ? HEAD_START_MS : 0;
    this.pollSpacingMs = options.profile.tradePollMs ?? 2 * POLL_SPACING_MS;
    this.tape = new TradeTape(sizeConverter(context.listing.sizePerVenueUnit), options.profile.isOffBook);
  }

  /** `bookStamp` is that of the session's first book, which already shows every earlier trade. */
  async follow(session: StreamSession, bookStamp: number | undefined): Promise<void> {
    const { line, listing } = this.context;
    if (!session.exchange.has.watchTrades) return;
    this.streamedAt = this.subscribedAt = this.context.now();
    if (this.source !== 'mute') {
      this.tape.startAfter(bookStamp ?? line.venueClock.now());
      this.source = 'streamed';
    }
    await follow(
      session,
      () => session.exchange.watchTrades(listing.market.symbol),
      (batch) => this.onStreamed(batch),
    );
  }

  /** True if the break leaves a gap in the trades. */
  onBreak(): boolean {
    if (this.source !== 'streamed') return false;
    this.tape.startAfter(undefined);
    this.source = 'polled';
    return true;
  }

  wantsPoll(now: number): boolean {
    const { market, options, tradeProbes } = this.context.line;
    if (!options.profile.pollsTrades || !market.has.fetchTrades) return false;
    const isQuiet = now - Math.max(this.streamedAt, this.polledAt) >= QUIET_MS;
    if (this.source === 'streamed' && isQuiet) return tradeProbes.takeTurn(this, now);
    tradeProbes.leave(this);
    return this.source !== 'streamed';
  }

  stop(): void {
    this.context.line.tradeProbes.leave(this);
  }

  /** While the stream is trusted, polled trades only test it: OKX merges trades there, so the two share no ids. */
  async poll(): Promise<void> {
    const { context, tape } = this;
    const { market, venueClock } = context.line;
    this.polledAt = context.now();
    const overdue = venueClock.now() - OVERDUE_MS;
    const trades = await market.fetchTrades(context.listing.market.symbol);
    const now = context.now();
    tape.rewindTo(venueClock.now());
    const isSilent = now - this.streamedAt >= QUIET_MS;
    if (this.source === 'streamed') {
      // A trade made while the subscription was on its way is rightly missed.
      const listeningSince = venueClock.toVenueTime(this.subscribedAt) + HEAD_START_MS;
      if (!isSilent || !tape.hasMissed(trades, listeningSince, overdue)) return;
      tape.startAfterNewest();
      this.source = 'mute';
    }
    const events = tape.take(trades, now);
    context.emit(events, 'polled');
    if (this.source === 'mute' && isSilent && events.length > 0) context.onMute('trade');
  }

  private onStreamed(batch: readonly unknown[]): void {
    if (this.source !== 'streamed') this.tape.startAfterNewest();
    this.tape.rewindTo(this.context.line.venueClock.now());
    this.source = 'streamed';
    this.streamedAt = this.context.now();
    this.context.emit(this.tape.take(batch, this.streamedAt), 'streamed');
  }
}
