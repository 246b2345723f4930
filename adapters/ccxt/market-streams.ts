import ccxt from 'ccxt';
import { messageOf } from '../../src/domain/errors.js';
import type { MarketEvent, StreamName } from '../../src/domain/market-events.js';
import { Freshness } from './freshness.js';
import type { VenueLine } from './line.js';
import type { Listing } from './listing.js';
import { BOOK_DEPTH, readBook, sizeConverter, type TopOfBook, type ToSize, TradeTape } from './market-data.js';
import { PriceBoard } from './price-board.js';
import type { PriceSource } from './profiles/profile.js';
import { StreamKeeper, type StreamSession } from './stream-keeper.js';

const CHECK_EVERY_MS = 250;
const QUIET_BOOK_MS = 2_000;
const POLL_SPACING_MS = 1_000;
/** A book stream silent for this long is taken for dead, even if its socket answers pings. */
const DEAD_STREAM_MS = 30_000;

interface Poll {
  readonly spacingMs: number;
  isWanted(now: number): boolean;
  run(): Promise<void>;
  nextAt: number;
}

/** One symbol's streams, with REST polls standing in for any that is missing, down or quiet. */
export class MarketStreams {
  private readonly keeper: StreamKeeper;
  private readonly toSize: ToSize;
  private readonly tape: TradeTape;
  private readonly board = new PriceBoard();
  private readonly book = new Freshness();
  private readonly sources: readonly { readonly source: PriceSource; readonly freshness: Freshness }[];
  private readonly polls: Poll[];
  private readonly startedAt: number;
  /** The streams that the present session has delivered, and so would leave a gap in. */
  private readonly streamed = new Set<StreamName>();
  private bookStreamedAt: number;
  private tradesAreStreaming = false;
  private hasBroken = false;
  private cancelCheck = () => {};
  private stopped = false;

  constructor(
    private readonly line: VenueLine,
    private readonly listing: Listing,
    private readonly publish: (event: MarketEvent) => void,
  ) {
    const { profile } = line.options;
    this.startedAt = this.bookStreamedAt = this.now();
    this.toSize = sizeConverter(listing.sizePerVenueUnit);
    this.tape = new TradeTape(this.toSize, profile.isOffBook);
    this.sources = profile
      .priceSources(listing.market, line.market)
      .map((source) => ({ source, freshness: new Freshness() }));
    this.polls = [this.bookPoll(), this.tradePoll(), ...this.sources.map((each) => this.pricePoll(each))];
    const onBreak = (reason: string) => this.onBreak(reason);
    this.keeper = new StreamKeeper(line, 'market', (session) => this.stream(session), onBreak);
    if (line.market.has.watchOrderBook) this.keeper.start();
    this.check();
  }

  reconnect(): void {
    this.keeper.restart('asked to reconnect');
  }

  stop(): void {
    this.stopped = true;
    this.cancelCheck();
    this.keeper.stop();
  }

  private stream({ exchange, isCurrent }: StreamSession): Promise<unknown> {
    const { symbol } = this.listing.market;
    this.bookStreamedAt = this.now();
    const follow = async <T>(next: () => Promise<T>, use: (value: T) => void) => {
      while (isCurrent()) {
        const value = await next();
        if (isCurrent()) use(value);
      }
    };
    // No depth is asked for: ccxt would cut Binance's book to it for good, and pick a members-only channel on OKX.
    const nextBook = async () => readBook(await exchange.watchOrderBook(symbol), this.toSize);
    const bookAndTrades = async () => {
      const first = await nextBook();
      if (!isCurrent()) return;
      this.onStreamedBook(first);
      const books = follow(nextBook, (book) => this.onStreamedBook(book));
      if (!exchange.has.watchTrades) return books;
      this.tape.startAfter(first.stamp);
      this.tradesAreStreaming = true;
      const trades = follow(
        () => exchange.watchTrades(symbol),
        (batch) => this.emitStreamed(this.tape.take(batch, this.now())),
      );
      await Promise.all([books, trades]);
    };
    const prices = this.sources.map(({ source: { watch }, freshness }) => {
      if (watch === undefined) return undefined;
      return follow(
        () => watch(exchange),
        (reading) => {
          const now = this.now();
          if (freshness.acceptStreamed(now, reading.timestamp)) this.emitStreamed(this.board.take(reading, now));
        },
      ).catch(leaveToPolling);
    });
    return Promise.all([bookAndTrades(), ...prices]);
  }

  private onStreamedBook({ bids, asks, stamp, sequence }: TopOfBook): void {
    const time = this.now();
    if (!this.book.acceptStreamed(time, stamp, sequence)) return;
    this.bookStreamedAt = time;
    this.emitStreamed([{ type: 'book', time, snapshot: true, bids, asks }]);
  }

  private onBreak(reason: string): void {
    const { venue, log } = this.line.options;
    const lost = new Set(this.streamed);
    if (this.tradesAreStreaming) {
      lost.add('trades');
      this.tape.startAfter(undefined);
    }
    this.streamed.clear();
    this.tradesAreStreaming = false;
    const isNewOutage = lost.size > 0 || !this.hasBroken;
    this.hasBroken = true;
    log[isNewOutage ? 'warn' : 'debug'](
      `Polling ${venue} for ${this.listing.market.symbol} until its streams are back: ${reason}`,
    );
    for (const stream of lost) this.emit([{ type: 'gap', time: this.now(), stream, reason }]);
  }

  private bookPoll(): Poll {
    const { market } = this.line;
    return {
      nextAt: this.startedAt + (market.has.watchOrderBook ? QUIET_BOOK_MS : 0),
      spacingMs: POLL_SPACING_MS,
      isWanted: (now) => !this.streamed.has('book') || now - this.bookStreamedAt >= QUIET_BOOK_MS,
      run: async () => {
        const askedAt = this.now();
        const reply = await market.fetchOrderBook(this.listing.market.symbol, BOOK_DEPTH);
        const { bids, asks, stamp, sequence } = readBook(reply, this.toSize);
        const time = this.now();
        if (this.book.heardAt > askedAt || !this.book.acceptPolled(time, stamp, sequence)) return;
        this.emit([{ type: 'book', time, snapshot: true, bids, asks }]);
      },
    };
  }

  /** Only while there is no stream: OKX merges trades on its stream, so the two would not share ids. */
  private tradePoll(): Poll {
    const { market, options } = this.line;
    return {
      nextAt: this.startedAt + (market.has.watchOrderBook && market.has.watchTrades ? QUIET_BOOK_MS : 0),
      spacingMs: 2 * POLL_SPACING_MS,
      isWanted: () => options.profile.pollsTrades && Boolean(market.has.fetchTrades) && !this.tradesAreStreaming,
      run: async () => {
        const trades = await market.fetchTrades(this.listing.market.symbol);
        if (!this.tradesAreStreaming) this.emit(this.tape.take(trades, this.now()));
      },
    };
  }

  private pricePoll({ source, freshness }: MarketStreams['sources'][number]): Poll {
    let settlementWhenPolled: number | undefined;
    const isStreamed = source.watch !== undefined && Boolean(this.line.market.has.watchOrderBook);
    // A new settlement time is the first sign of a new interval, which some venues give only by REST.
    const mayBeOutdated = () => !isStreamed && settlementWhenPolled !== this.board.nextSettlement;
    return {
      nextAt: this.startedAt + (isStreamed ? QUIET_BOOK_MS : 0),
      spacingMs: Math.min(source.quietMs, isStreamed ? 5 * POLL_SPACING_MS : POLL_SPACING_MS),
      isWanted: (now) => now - freshness.heardAt >= source.quietMs || mayBeOutdated(),
      run: async () => {
        const askedAt = this.now();
        settlementWhenPolled = this.board.nextSettlement;
        const reading = await source.poll(this.line.market);
        const now = this.now();
        if (freshness.heardAt > askedAt || !freshness.acceptPolled(now, reading.timestamp)) return;
        this.emit(this.board.take(reading, now));
      },
    };
  }

  private check(): void {
    const { clock, log, venue } = this.line.options;
    const now = clock.now();
    this.cancelCheck = clock.at(now + CHECK_EVERY_MS, () => this.check());
    if (now - this.bookStreamedAt >= DEAD_STREAM_MS) this.keeper.restart('the book stream fell silent');
    for (const poll of this.polls) {
      if (this.stopped || now < poll.nextAt || !poll.isWanted(now)) continue;
      poll.nextAt = Number.POSITIVE_INFINITY;
      poll
        .run()
        .catch((error) => log.debug(`Polling ${venue} failed: ${messageOf(error)}`))
        .finally(() => {
          poll.nextAt = clock.now() + poll.spacingMs;
        });
    }
  }

  private emitStreamed(events: readonly MarketEvent[]): void {
    for (const { type } of events) {
      if (type === 'book' || type === 'index' || type === 'mark' || type === 'funding') this.streamed.add(type);
    }
    this.emit(events);
  }

  private emit(events: readonly MarketEvent[]): void {
    for (const event of events) if (!this.stopped) this.publish(event);
  }

  private now(): number {
    return this.line.options.clock.now();
  }
}

/** A channel that this venue does not have is no reason to drop the others. */
function leaveToPolling(error: unknown): void {
  if (!(error instanceof ccxt.NotSupported || error instanceof ccxt.BadRequest)) throw error;
}
