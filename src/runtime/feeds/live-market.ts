import { setTimeout as sleep } from 'node:timers/promises';
import type { VenueConnection } from '../../domain/connection.js';
import type { LiveFeed } from '../../domain/feed.js';
import { Market } from '../../domain/market.js';
import type { MarketEvent } from '../../domain/market-events.js';
import type { Liquidation } from '../../domain/settings.js';
import { Calibrator } from '../../engine/calibrator.js';
import { type Forecaster, forecasterFor } from '../../engine/forecaster.js';
import { systemClock } from '../clocks.js';
import { hasFullData, WAIT_FOR_FULL_DATA_MS } from '../opening.js';
import type { RunFeed } from '../start-run.js';

type Watched = Pick<Liquidation, 'instrument' | 'traits' | 'settings'>;

const FIRST_BOOK_WITHIN_MS = 30_000;
const CHECK_MS = 20;

/** A live market and its calibration, warmed up on recent candles. */
export class LiveMarket implements RunFeed {
  readonly market = new Market();
  readonly calibrator: Calibrator;
  readonly forecaster: Forecaster | undefined;
  readonly close: () => void;
  private sawBook = false;

  constructor(
    readonly feed: LiveFeed,
    readonly history: readonly MarketEvent[],
    private readonly liquidation: Watched,
  ) {
    this.calibrator = new Calibrator(this.market, liquidation.instrument, liquidation.settings);
    this.forecaster = forecasterFor(liquidation.settings, this.market, this.calibrator);
    for (const event of history) this.apply(event);
    this.close = feed.subscribe((event) => {
      this.apply(event);
      this.sawBook ||= event.type === 'book' || event.type === 'quote';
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
    const { market, liquidation } = this;
    const hasBook = () => this.sawBook && market.isQuoted;
    const hasFunding = () => market.funding.rate !== undefined || !liquidation.traits.funding;
    await waitUntil(hasBook, withinMs);
    if (hasBook()) await waitUntil(() => hasFullData(market, liquidation) && hasFunding(), WAIT_FOR_FULL_DATA_MS);
    return hasBook();
  }

  async requireBook(): Promise<void> {
    if (await this.ready()) return;
    throw new Error(
      `The venue sent no book for ${this.liquidation.instrument.symbol}. Check the connection and try again.`,
    );
  }

  private apply(event: MarketEvent): void {
    this.calibrator.observe(event);
    this.market.apply(event);
    this.forecaster?.observe(event);
  }
}

async function waitUntil(holds: () => boolean, withinMs: number): Promise<void> {
  const giveUpAt = systemClock.now() + withinMs;
  while (!holds() && systemClock.now() < giveUpAt) await sleep(CHECK_MS);
}

export async function watchMarket(connection: VenueConnection, liquidation: Watched): Promise<LiveMarket> {
  const { symbol } = liquidation.instrument;
  const [feed, history] = await Promise.all([connection.feed(symbol), connection.history(symbol)]);
  return new LiveMarket(feed, history, liquidation);
}
