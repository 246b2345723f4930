import { type Follower, type FollowerContext, follow, HEAD_START_MS, POLL_SPACING_MS, Silence } from './follower.js';
import { Freshness } from './freshness.js';
import { BOOK_DEPTH, readBook, sizeConverter, type TopOfBook, type ToSize } from './market-data.js';
import type { StreamSession } from './stream-keeper.js';

const QUIET_MS = 2_000;
/** A stream that neither speaks nor is borne out by a poll for this long is dead, even if its socket answers pings. */
const DEAD_MS = 25_000;

const topOf = ({ bids, asks }: TopOfBook) => `${bids[0]} ${bids[1]} ${asks[0]} ${asks[1]}`;

export class BookFollower implements Follower {
  readonly firstPollAfterMs: number;
  readonly pollSpacingMs = POLL_SPACING_MS;
  private readonly silence = new Silence(QUIET_MS);
  private readonly freshness: Freshness;
  private readonly toSize: ToSize;
  private isStreaming = false;
  private aliveAt: number;

  constructor(private readonly context: FollowerContext) {
    this.firstPollAfterMs = context.line.market.has.watchOrderBook ? HEAD_START_MS : 0;
    this.freshness = new Freshness(context.line.venueClock);
    this.toSize = sizeConverter(context.listing.sizePerVenueUnit);
    this.aliveAt = context.now();
  }

  /** Resolves with the stream's first book. */
  async open(session: StreamSession): Promise<TopOfBook> {
    this.aliveAt = this.context.now();
    this.silence.onStream(this.aliveAt);
    const first = await this.next(session);
    if (session.isCurrent()) this.onStreamed(first);
    return first;
  }

  follow(session: StreamSession): Promise<void> {
    return follow(
      session,
      () => this.next(session),
      (book) => this.onStreamed(book),
    );
  }

  onBreak(): void {
    this.isStreaming = false;
  }

  isDead(now: number): boolean {
    return now - this.aliveAt >= DEAD_MS;
  }

  wantsPoll(now: number): boolean {
    return !this.isStreaming || now - (this.silence.since ?? now) >= QUIET_MS;
  }

  async poll(): Promise<void> {
    const { context, freshness, silence } = this;
    const askedAt = context.now();
    const reply = await context.line.market.fetchOrderBook(context.listing.market.symbol, BOOK_DEPTH);
    const book = readBook(reply, this.toSize);
    const time = context.now();
    if (freshness.heardAt > askedAt || !freshness.acceptPolled(time, book.stamp, book.sequence)) return;
    if (silence.onPoll(time, topOf(book))) context.onMute('book');
    if (this.isStreaming && !silence.isBehind) this.aliveAt = time;
    context.emit([{ type: 'book', time, snapshot: true, bids: book.bids, asks: book.asks }], 'polled');
  }

  /** No depth is asked for: ccxt would cut Binance's book to it for good, and pick a members-only channel on OKX. */
  private async next({ exchange }: StreamSession): Promise<TopOfBook> {
    return readBook(await exchange.watchOrderBook(this.context.listing.market.symbol), this.toSize);
  }

  private onStreamed(book: TopOfBook): void {
    const time = this.context.now();
    if (!this.freshness.acceptStreamed(time, book.stamp, book.sequence)) return;
    this.isStreaming = true;
    this.aliveAt = time;
    this.silence.onStream(time, topOf(book));
    this.context.emit([{ type: 'book', time, snapshot: true, bids: book.bids, asks: book.asks }], 'streamed');
  }
}
