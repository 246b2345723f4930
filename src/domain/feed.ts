import type { MarketEvent } from './market-events.js';
import type { OfEitherLeg } from './venue.js';

/** What kind of data a feed carries: its form, never its prices. */
export interface FeedTraits {
  readonly depth: boolean;
  readonly trades: boolean;
  /** Trades, or bars with volume. */
  readonly volume: boolean;
  readonly index: boolean;
  readonly funding: boolean;
  /** The usual time between two perp prices; 0 for tick data. */
  readonly cadenceMs: number;
  /** Prices come trade by trade, with no quotes or book: the last one stands in for both bid and ask. */
  readonly bookless?: boolean;
}

/** What a file was taken to be. */
export interface FileReading {
  readonly file: string;
  readonly kind: string;
  readonly market: string;
  readonly units: string;
  readonly from: number;
  /** Absent for a large file, whose end is not known until it is reached. */
  readonly to?: number;
  /** All of the above, in a line. */
  readonly summary: string;
}

export interface RecordedFeed {
  readonly traits: FeedTraits;
  /** Events in time order, from the beginning at each call. */
  batches(): AsyncIterable<readonly MarketEvent[]> | Iterable<readonly MarketEvent[]>;
  /** Present if the feed is read from files. */
  describeFiles?(): Promise<FileReading[]>;
}

export interface LiveFeed {
  readonly traits: FeedTraits;
  /** A new listener is soon sent the latest book, index, mark and funding. Returns the way to stop listening. */
  subscribe(listener: (event: MarketEvent) => void): () => void;
  /** Drops the sockets and subscribes again: the cure for a feed that answers pings but sends no data. */
  reconnect(): void;
  /** Hears what the user should know of the streams, such as that one is mute. Returns the way to stop listening. */
  onNotice(listener: (message: string) => void): () => void;
}

export const ofHedge = (event: MarketEvent): OfEitherLeg<MarketEvent> => ({ ...event, ofHedge: true });

const stopAll = (stops: readonly (() => void)[]) => () => {
  for (const stop of stops) stop();
};

/** The live feeds of a pair, as one. */
export const bothFeeds = (perp: LiveFeed, hedge: LiveFeed): LiveFeed => ({
  traits: perp.traits,
  subscribe: (listener) => stopAll([perp.subscribe(listener), hedge.subscribe((event) => listener(ofHedge(event)))]),
  onNotice: (listener) => stopAll([perp.onNotice(listener), hedge.onNotice((text) => listener(`Hedge: ${text}`))]),
  reconnect() {
    perp.reconnect();
    hedge.reconnect();
  },
});
