import type { Warn } from '../../../src/domain/file-errors.js';
import type { Levels, MarketEvent } from '../../../src/domain/market-events.js';
import type { Contract } from './contracts.js';
import type { FileOptions } from './options.js';

/** The most levels on one side of one snapshot or update. Binance's deepest snapshot has 5,000. */
export const MAX_BOOK_LEVELS = 50_000;

export interface ReadContext {
  readonly options: FileOptions;
  readonly warn: Warn;
  /** The file was named as the index, so its symbol need not be the perp's. */
  readonly isIndex: boolean;
  /** For a table that does not say what its sizes count: what the files beside it say. */
  readonly contractOfOthers?: Contract;
}

/** A Binance depth message. It becomes a book event only once its place in the sequence is known. */
export interface DepthMessage {
  readonly type: 'depth';
  readonly time: number;
  readonly line: number;
  readonly snapshot: boolean;
  readonly firstId: number;
  readonly lastId: number;
  /** NaN on spot, which has no such field. */
  readonly previousId: number;
  readonly bids: Levels;
  readonly asks: Levels;
}

export type SourceEvent = MarketEvent | DepthMessage;

/** `bar` is a close or a last price; `volume` means that the bars have one. */
export type Content = 'book' | 'quote' | 'trade' | 'bar' | 'volume' | 'index' | 'mark' | 'funding';

/** One file, or one recording, whose form is known. */
export interface Source {
  readonly name: string;
  /** Sources of one series continue one another; those of different series run side by side. */
  readonly series: string;
  readonly gives: ReadonlySet<Content>;
  readonly isSpot?: boolean;
  readonly cadenceMs: number;
  readonly symbol?: string;
  readonly exchange?: string;
  /** Absent where the symbol alone decides it. */
  readonly contract?: Contract;
  /** Whose format it is, if not a plain table's. */
  readonly format?: string;
  readonly storedBytes?: number;
  /** Where the top of the file shows it. */
  readonly lastTime?: number;
  /** What the whole file lacks to be a book. */
  readonly lacks?: 'bids' | 'asks' | 'snapshot';
  /** Its rows have a side, a price and a size. */
  readonly hasSidedRows?: boolean;
  /** A table's column names. */
  readonly headings?: readonly string[];
  readonly sample: Sample;
  read(): AsyncIterable<readonly SourceEvent[]>;
}

/** A file that has nothing to give, and why. That is an error only if no other file has anything either. */
export interface Unused {
  readonly unused: string;
}

/** What the first events show of the instrument's grid. */
export interface Sample {
  readonly firstTime: number;
  /** The first perp or index price, or NaN. */
  readonly firstPrice: number;
  readonly prices: readonly number[];
  readonly sizes: readonly number[];
  readonly barVolumes: readonly number[];
}

const SAMPLE_SIZE = 300;

export function sampleOf(events: readonly SourceEvent[]): Sample {
  const prices = new Set<number>();
  const sizes = new Set<number>();
  const barVolumes = new Set<number>();
  let firstPrice = Number.NaN;
  const add = (values: Set<number>, value = 0) => value > 0 && values.size < SAMPLE_SIZE && values.add(value);
  const addLevels = (levels: Levels) => {
    for (let at = 0; at < Math.min(levels.length, 100); at++) add(at % 2 === 0 ? prices : sizes, levels[at]);
  };
  for (const event of events) {
    if (event.type === 'book' || event.type === 'depth') {
      addLevels(event.bids);
      addLevels(event.asks);
      if (event.snapshot) firstPrice ||= event.bids[0] ?? Number.NaN;
    } else if (event.type === 'quote') {
      addLevels([event.bid, event.bidSize, event.ask, event.askSize]);
      firstPrice ||= event.bid;
    } else if (event.type === 'trade') {
      addLevels([event.price, event.size]);
      firstPrice ||= event.price;
    } else if (event.type === 'bar') {
      add(prices, event.close);
      add(barVolumes, event.volume);
      firstPrice ||= event.close;
    } else if (event.type === 'index') firstPrice ||= event.price;
    if (prices.size === SAMPLE_SIZE && sizes.size === SAMPLE_SIZE && firstPrice > 0) break;
  }
  const firstTime = events[0]?.time ?? Number.NaN;
  return { firstTime, firstPrice, prices: [...prices], sizes: [...sizes], barVolumes: [...barVolumes] };
}
