import type { Random } from '../../domain/random.js';
import { appendBounded } from './bounded.js';
import { Candles } from './candles.js';
import type { Listing } from './listing.js';
import { type Level, type Print, USUAL_PREMIUM, VOLUME_USD_PER_SECOND } from './practice-market.js';

export interface FundingTerms {
  readonly rate: number;
  readonly intervalMs: number;
  readonly nextSettlement: number;
}

export interface PublicTrade extends Print {
  readonly sequence: number;
  readonly time: number;
}

export interface Snapshot {
  /** Counts publications. */
  readonly sequence: number;
  readonly time: number;
  readonly bids: readonly Level[];
  readonly asks: readonly Level[];
  readonly index: number;
  readonly mark: number;
  readonly funding: FundingTerms;
}

const KEPT_TRADES = 1_000;
const KEPT_SETTLEMENTS = 1_000;
const INVENTED_SETTLEMENTS = 30;

/** What the venue has told the public. Streams and REST both read this, so they freeze together. */
export class MarketData {
  previous: Snapshot;
  /** The trades that came with `latest`. */
  newTrades: readonly PublicTrade[] = [];
  readonly trades: PublicTrade[] = [];
  readonly settlements: { time: number; rate: number; mark: number }[] = [];
  readonly candles: Record<'trade' | 'index' | 'mark', Candles>;

  constructor(
    private readonly listing: Listing,
    public latest: Snapshot,
    random: Random,
    /** For spot, the perpetual whose past it shares. */
    leader?: MarketData,
  ) {
    this.previous = latest;
    const { time, mark, funding } = latest;
    const lotsPerMinute = (of: Listing) => of.lotsWorth(VOLUME_USD_PER_SECOND * 60);
    const trade =
      leader?.candles.trade.scaled(1 / (1 + USUAL_PREMIUM), lotsPerMinute(listing) / lotsPerMinute(leader.listing)) ??
      Candles.endingAt(time, listing.terms.price, lotsPerMinute(listing), random);
    this.candles = { trade, index: trade.scaled(1 / (1 + USUAL_PREMIUM)), mark: trade.scaled(1) };
    this.trades.push({ sequence: 1, time, aggressor: 'sell', ticks: this.bestBid[0], lots: 1 });
    for (let back = INVENTED_SETTLEMENTS; back > 0; back--) {
      this.settlements.push({ time: funding.nextSettlement - back * funding.intervalMs, rate: funding.rate, mark });
    }
  }

  get bestBid(): Level {
    return this.latest.bids[0] as Level;
  }

  get bestAsk(): Level {
    return this.latest.asks[0] as Level;
  }

  get lastTrade(): PublicTrade {
    return this.trades.at(-1) as PublicTrade;
  }

  get hasNews(): boolean {
    return this.latest.sequence !== this.previous.sequence;
  }

  /** True for the first publication in each period: the beat of the slower streams. */
  begins(periodMs: number): boolean {
    return Math.floor(this.latest.time / periodMs) !== Math.floor(this.previous.time / periodMs);
  }

  /** With no news only the time moves on, so that the next update follows the last without a gap. */
  publish(snapshot: Omit<Snapshot, 'sequence'>, prints: readonly Print[], isIdle: boolean): void {
    const { time } = snapshot;
    this.previous = this.latest;
    this.latest = { ...snapshot, sequence: this.previous.sequence + (isIdle ? 0 : 1) };
    const lastSequence = this.lastTrade.sequence;
    this.newTrades = prints.map((print, rank) => ({ ...print, time, sequence: lastSequence + 1 + rank }));
    for (const trade of this.newTrades) {
      appendBounded(this.trades, trade, KEPT_TRADES);
      this.candles.trade.record(time, this.listing.ticks.value(trade.ticks), trade.lots);
    }
    this.candles.index.record(time, snapshot.index);
    this.candles.mark.record(time, snapshot.mark);
  }

  recordSettlement(time: number, rate: number): void {
    appendBounded(this.settlements, { time, rate, mark: this.latest.mark }, KEPT_SETTLEMENTS);
  }

  /** The best `depth` levels of each side, as text. */
  book(depth: number) {
    const side = (levels: readonly Level[]) => levels.slice(0, depth).map((level) => this.listing.levelText(level));
    return { bids: side(this.latest.bids), asks: side(this.latest.asks) };
  }

  /** What turns the previous `book(depth)` into the latest. Size 0 removes a level. */
  bookChanges(depth: number) {
    const side = (name: 'bids' | 'asks') => {
      const gone = new Map(this.previous[name].slice(0, depth));
      const changes: Level[] = [];
      for (const level of this.latest[name].slice(0, depth)) {
        if (gone.get(level[0]) !== level[1]) changes.push(level);
        gone.delete(level[0]);
      }
      for (const ticks of gone.keys()) changes.push([ticks, 0]);
      changes.sort(([a], [b]) => (name === 'bids' ? b - a : a - b));
      return changes.map((level) => this.listing.levelText(level));
    };
    return { bids: side('bids'), asks: side('asks') };
  }
}
