import { setTimeout as sleep } from 'node:timers/promises';
import type { VenueConnection } from '../../domain/connection.js';
import { bothFeeds, type LiveFeed, ofHedge } from '../../domain/feed.js';
import type { MarketEvent } from '../../domain/market-events.js';
import type { OfEitherLeg } from '../../domain/venue.js';
import { type Forecaster, forecasterFor } from '../../engine/forecaster.js';
import { systemClock } from '../clocks.js';
import { MarketWatch, type Watched } from '../market-watch.js';
import { WAIT_FOR_FULL_DATA_MS } from '../opening.js';
import type { RunFeed } from '../start-run.js';

const FIRST_BOOK_WITHIN_MS = 30_000;
const CHECK_MS = 20;

/** A live market, or both of a pair's, warmed up on recent candles. */
export class LiveMarket extends MarketWatch implements RunFeed {
  readonly forecaster: Forecaster | undefined;
  readonly close: () => void;
  private readonly sawBook = { perp: false, hedge: false };

  constructor(
    readonly feed: LiveFeed,
    readonly history: readonly MarketEvent[],
    watched: Watched,
  ) {
    super(watched);
    this.forecaster = forecasterFor(watched.settings, this.market, this.perp.calibrator);
    for (const event of history) this.apply(event);
    this.close = feed.subscribe((event: OfEitherLeg<MarketEvent>) => {
      this.apply(event);
      if (event.type === 'book' || event.type === 'quote') this.sawBook[event.ofHedge ? 'hedge' : 'perp'] = true;
    });
  }

  reconnect(): void {
    this.feed.reconnect();
  }

  onNotice(listener: (message: string) => void): () => void {
    return this.feed.onNotice(listener);
  }

  /** False if no book came. Index and funding are waited for only briefly. */
  async ready(withinMs = FIRST_BOOK_WITHIN_MS): Promise<boolean> {
    const { market, hedgeMarket, watched } = this;
    const hasBooks = () => this.withoutBook === undefined;
    const hasFunding = () =>
      (market.funding.rate !== undefined || !watched.traits.funding) &&
      (hedgeMarket?.funding.rate !== undefined || !watched.hedge?.traits.funding);
    await waitUntil(hasBooks, withinMs);
    if (hasBooks()) await waitUntil(() => this.hasFullData && hasFunding(), WAIT_FOR_FULL_DATA_MS);
    return hasBooks();
  }

  async requireBook(): Promise<void> {
    if (await this.ready()) return;
    throw new Error(`The venue sent no book for ${this.withoutBook}. Check the connection and try again.`);
  }

  override apply(event: OfEitherLeg<MarketEvent>): void {
    super.apply(event);
    if (!event.ofHedge) this.forecaster?.observe(event);
  }

  /** The symbol of a leg that has no book yet. */
  private get withoutBook(): string | undefined {
    const { instrument, hedge } = this.watched;
    if (!this.sawBook.perp || !this.market.isQuoted) return instrument.symbol;
    return this.sawBook.hedge && this.isQuoted ? undefined : hedge?.instrument.symbol;
  }
}

async function waitUntil(holds: () => boolean, withinMs: number): Promise<void> {
  const giveUpAt = systemClock.now() + withinMs;
  while (!holds() && systemClock.now() < giveUpAt) await sleep(CHECK_MS);
}

const dataOf = (connection: VenueConnection, { symbol }: Watched['instrument']) =>
  Promise.all([connection.feed(symbol), connection.history(symbol)]);

export async function watchMarket(
  connection: VenueConnection,
  watched: Watched,
  hedgeConnection?: VenueConnection,
): Promise<LiveMarket> {
  const [[feed, history], other] = await Promise.all([
    dataOf(connection, watched.instrument),
    hedgeConnection && watched.hedge && dataOf(hedgeConnection, watched.hedge.instrument),
  ]);
  if (other === undefined) return new LiveMarket(feed, history, watched);
  const [hedgeFeed, hedgeHistory] = other;
  const inOrder = [...history, ...hedgeHistory.map(ofHedge)].sort((a, b) => a.time - b.time);
  return new LiveMarket(bothFeeds(feed, hedgeFeed), inOrder, watched);
}
