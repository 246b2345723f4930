import type { Leg, TradingAccount, VenueConnection } from '../../src/domain/connection.js';
import { InputError } from '../../src/domain/errors.js';
import type { LiveFeed } from '../../src/domain/feed.js';
import type { Instrument } from '../../src/domain/instrument.js';
import type { MarketEvent } from '../../src/domain/market-events.js';
import { openAccount } from './account.js';
import type { VenueLine } from './line.js';
import { findListing, type Listing } from './listing.js';
import type { ApiContext } from './profiles/private-api.js';
import { fetchRecentCandles } from './recent-candles.js';
import { SharedFeed } from './shared-feed.js';
import { outwardError } from './wire/failures.js';

/** A daemon outlives listings and tick sizes. */
const MARKETS_KEEP_MS = 3_600_000;
const HISTORY_KEEP_MS = 30_000;

export class CcxtConnection implements VenueConnection {
  private readonly feeds = new Map<string, SharedFeed>();
  private readonly histories = new Map<string, { readonly at: number; readonly events: Promise<MarketEvent[]> }>();
  private markets: { readonly at: number; readonly loaded: Promise<unknown> } | undefined;
  /** Shared by all accounts, since Hyperliquid's nonces must rise across them. */
  private signers: Omit<ApiContext, 'market'> | undefined;

  constructor(
    private readonly line: VenueLine,
    readonly warnings: readonly string[],
  ) {}

  async instrument(symbol: string): Promise<Instrument> {
    return (await this.listing(symbol)).instrument;
  }

  async feed(symbol: string): Promise<LiveFeed> {
    const listing = await this.listing(symbol);
    const feed = this.feeds.get(symbol) ?? new SharedFeed(this.line, listing);
    this.feeds.set(symbol, feed);
    return feed;
  }

  async history(symbol: string): Promise<readonly MarketEvent[]> {
    const now = this.line.options.clock.now();
    const kept = this.histories.get(symbol);
    if (kept !== undefined && now - kept.at < HISTORY_KEEP_MS) return kept.events;
    const events = this.listing(symbol).then(
      (listing) => fetchRecentCandles(this.line, listing),
      () => [],
    );
    this.histories.set(symbol, { at: now, events });
    return events;
  }

  async account(symbol: string, options: { leg?: Leg; fundingSince: number }): Promise<TradingAccount> {
    const { line } = this;
    const { keys, profile, venue } = line.options;
    if (keys === undefined) throw new InputError(`This connection to ${venue} holds no keys, so it cannot trade.`);
    const listing = await this.listing(symbol);
    try {
      this.signers ??= { queries: line.open('account'), orders: line.open('orders') };
      for (const signer of Object.values(this.signers)) signer.setMarketsFromExchange(line.market);
      const api = profile.privateApi({ market: listing.market, ...this.signers });
      return await openAccount({ line, keys, listing, api, ...options });
    } catch (error) {
      throw outwardError(error, `Could not read the account on ${venue}`);
    }
  }

  async close(): Promise<void> {
    this.line.close();
  }

  private async listing(symbol: string): Promise<Listing> {
    const { market, options } = this.line;
    try {
      await this.loadMarkets();
      return findListing(market, options.profile, symbol);
    } catch (error) {
      const where = options.origin === undefined ? options.venue : `${options.venue} at ${options.origin.origin}`;
      throw outwardError(error, `Could not load the markets of ${where}`);
    }
  }

  private loadMarkets(): Promise<unknown> {
    const now = this.line.options.clock.now();
    if (this.markets === undefined || now - this.markets.at >= MARKETS_KEEP_MS) {
      // ccxt would remember a failure for ever unless told to reload.
      const loaded = this.line.market.loadMarkets(true).catch((error) => {
        this.markets = undefined;
        throw error;
      });
      this.markets = { at: now, loaded };
    }
    return this.markets.loaded;
  }
}
