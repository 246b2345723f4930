import ccxt from 'ccxt';
import { messageOf } from '../../src/domain/errors.js';
import type { MarketEvent, StreamName } from '../../src/domain/market-events.js';
import { Freshness } from './freshness.js';
import type { VenueLine } from './line.js';
import type { Listing } from './listing.js';
import { BOOK_DEPTH, readBook, sizeConverter, type TopOfBook, type ToSize, TradeTape } from './market-data.js';
import { PriceBoard } from './price-board.js';
import type { PriceSource, Reading } from './profiles/profile.js';
import { StreamKeeper, type StreamSession } from './stream-keeper.js';

const CHECK_EVERY_MS = 250;
const QUIET_BOOK_MS = 2_000;
const POLL_SPACING_MS = 1_000;
/** A book stream silent for this long is taken for dead, even if its socket answers pings. */
const DEAD_STREAM_MS = 25_000;
/** A stream is mute if polling finds news after it has been silent for this many times its usual quiet. */
const MUTE_AFTER_QUIETS = 4;
const QUIET_TRADES_MS = 5_000;
/** A polled trade this old should have come by the stream. */
const TRADE_OVERDUE_MS = 2_000;

interface Source {
  readonly source: PriceSource;
  readonly freshness: Freshness;
  /** When its stream last spoke or was opened. Undefined while there is no such stream. */
  streamedAt?: number;
  latest?: string;
}

export interface StreamListener {
  onEvent(event: MarketEvent): void;
  onNotice(message: string): void;
}

const valuesOf = ({ index, mark, funding }: Reading) => `${index} ${mark} ${funding?.rate}`;
const topOf = ({ bids, asks }: TopOfBook) => `${bids[0]} ${bids[1]} ${asks[0]} ${asks[1]}`;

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
  private readonly board: PriceBoard;
  private readonly book: Freshness;
  private readonly sources: readonly Source[];
  private readonly polls: Poll[];
  private readonly startedAt: number;
  /** The streams that the present session has delivered, and so would leave a gap in. */
  private readonly streamed = new Set<StreamName>();
  private bookStreamedAt: number;
  private latestBook: TopOfBook | undefined;
  private tradesStreamedAt = Number.NEGATIVE_INFINITY;
  /** Once mute, the stream is not relied on again until it has delivered. */
  private trades: 'streamed' | 'polled' | 'mute' = 'polled';
  private hasBroken = false;
  private cancelCheck = () => {};
  private stopped = false;

  constructor(
    private readonly line: VenueLine,
    private readonly listing: Listing,
    private readonly listener: StreamListener,
  ) {
    const { profile } = line.options;
    this.startedAt = this.bookStreamedAt = this.now();
    this.board = new PriceBoard(line.venueClock);
    this.book = new Freshness(line.venueClock);
    this.toSize = sizeConverter(listing.sizePerVenueUnit);
    this.tape = new TradeTape(this.toSize, profile.isOffBook);
    this.sources = profile
      .priceSources(listing.market, line.market)
      .map((source) => ({ source, freshness: new Freshness(line.venueClock) }));
    this.polls = [this.bookPoll(), this.tradePoll(), ...this.sources.map((each) => this.pricePoll(each))];
    const onBreak = (reason: string, wasMute: boolean) => this.onBreak(reason, wasMute);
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
      this.tradesStreamedAt = this.now();
      if (this.trades !== 'mute') {
        this.tape.startAfter(first.stamp ?? this.line.venueClock.now());
        this.trades = 'streamed';
      }
      await Promise.all([
        books,
        follow(
          () => exchange.watchTrades(symbol),
          (batch) => this.onStreamedTrades(batch),
        ),
      ]);
    };
    const prices = this.sources.map((each) => {
      const { watch } = each.source;
      if (watch === undefined) return undefined;
      each.streamedAt = this.now();
      return follow(
        () => watch(exchange),
        (reading) => this.onStreamedReading(each, reading),
      ).catch((error) => {
        // A channel that this venue does not have is no reason to drop the others.
        if (!(error instanceof ccxt.NotSupported || error instanceof ccxt.BadRequest)) throw error;
        each.streamedAt = undefined;
      });
    });
    return Promise.all([bookAndTrades(), ...prices]);
  }

  private onStreamedBook(book: TopOfBook): void {
    const { bids, asks, stamp, sequence } = book;
    const time = this.now();
    if (!this.book.acceptStreamed(time, stamp, sequence)) return;
    this.bookStreamedAt = time;
    this.latestBook = book;
    this.emitStreamed([{ type: 'book', time, snapshot: true, bids, asks }]);
  }

  private onStreamedTrades(batch: readonly unknown[]): void {
    if (this.trades !== 'streamed') this.tape.startAfterNewest();
    this.trades = 'streamed';
    this.tradesStreamedAt = this.now();
    this.emitStreamed(this.tape.take(batch, this.tradesStreamedAt));
  }

  private onStreamedReading(each: Source, reading: Reading): void {
    const now = this.now();
    if (!each.freshness.acceptStreamed(now, reading.timestamp)) return;
    each.streamedAt = now;
    each.latest = valuesOf(reading);
    this.emitStreamed(this.board.take(reading, now));
  }

  private onMute(name: string): void {
    this.keeper.onMute(`its ${name} stream is silent, while polling shows news`);
  }

  private onBreak(reason: string, wasMute: boolean): void {
    const { venue, log } = this.line.options;
    const lost = new Set(this.streamed);
    if (this.trades === 'streamed') {
      lost.add('trades');
      this.tape.startAfter(undefined);
      this.trades = 'polled';
    }
    this.streamed.clear();
    const isNewOutage = lost.size > 0 || !this.hasBroken;
    this.hasBroken = true;
    const polling = `Polling ${venue} for ${this.listing.market.symbol}`;
    if (wasMute) this.listener.onNotice(`${polling} and dialling again: ${reason}.`);
    else log[isNewOutage ? 'warn' : 'debug'](`${polling} until its streams are back: ${reason}`);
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
        const book = readBook(reply, this.toSize);
        const time = this.now();
        if (this.book.heardAt > askedAt || !this.book.acceptPolled(time, book.stamp, book.sequence)) return;
        const isNews = this.latestBook !== undefined && topOf(book) !== topOf(this.latestBook);
        if (isNews && time - this.bookStreamedAt >= MUTE_AFTER_QUIETS * QUIET_BOOK_MS) this.onMute('book');
        this.latestBook = book;
        this.emit([{ type: 'book', time, snapshot: true, bids: book.bids, asks: book.asks }]);
      },
    };
  }

  /** While the stream is trusted, polled trades only test it: OKX merges trades there, so the two share no ids. */
  private tradePoll(): Poll {
    const { market, options, venueClock } = this.line;
    const { pollsTrades, tradePollMs = 2 * POLL_SPACING_MS } = options.profile;
    let polledAt = Number.NEGATIVE_INFINITY;
    const isQuiet = (now: number) => now - Math.max(this.tradesStreamedAt, polledAt) >= QUIET_TRADES_MS;
    return {
      nextAt: this.startedAt + (market.has.watchOrderBook && market.has.watchTrades ? QUIET_BOOK_MS : 0),
      spacingMs: tradePollMs,
      isWanted: (now) => pollsTrades && Boolean(market.has.fetchTrades) && (this.trades !== 'streamed' || isQuiet(now)),
      run: async () => {
        polledAt = this.now();
        const overdue = venueClock.now() - TRADE_OVERDUE_MS;
        const trades = await market.fetchTrades(this.listing.market.symbol);
        const isSilent = this.now() - this.tradesStreamedAt >= QUIET_TRADES_MS;
        if (this.trades === 'streamed') {
          if (!isSilent || !this.tape.hasMissed(trades, overdue)) return;
          this.tape.startAfterNewest();
          this.trades = 'mute';
        }
        const events = this.tape.take(trades, this.now());
        this.emit(events);
        if (this.trades === 'mute' && isSilent && events.length > 0) this.onMute('trade');
      },
    };
  }

  private pricePoll(each: Source): Poll {
    const { source, freshness } = each;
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
        const isNews = each.latest !== undefined && each.latest !== valuesOf(reading);
        const isSilent = now - (each.streamedAt ?? now) >= MUTE_AFTER_QUIETS * source.quietMs;
        each.latest = valuesOf(reading);
        if (isNews && isSilent) this.onMute(source.gives.join(', '));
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
    for (const event of events) if (!this.stopped) this.listener.onEvent(event);
  }

  private now(): number {
    return this.line.options.clock.now();
  }
}
