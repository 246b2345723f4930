import type { HeldPosition, Leg, TradingAccount, VenueConnection } from '../../src/domain/connection.js';
import { InputError } from '../../src/domain/errors.js';
import type { LiveFeed } from '../../src/domain/feed.js';
import type { Instrument } from '../../src/domain/instrument.js';
import type { MarketEvent } from '../../src/domain/market-events.js';
import type { ProxyAddress } from '../../src/domain/proxy.js';
import { openAccount } from './account.js';
import { AccountCommons } from './account-commons.js';
import { findSymbol } from './find-symbol.js';
import type { VenueLine } from './line.js';
import { findListing, type Listing } from './listing.js';
import { readPositions } from './positions.js';
import type { ApiContext, PrivateApi } from './profiles/private-api.js';
import { LARGEST_SKEW_MS } from './profiles/profile.js';
import { fetchRecentCandles } from './recent-candles.js';
import { SharedFeed } from './shared-feed.js';
import { outwardError } from './wire/failures.js';
import type { Keys } from './wire/keys.js';

/** A daemon outlives listings and tick sizes. */
const MARKETS_KEEP_MS = 600_000;
const HISTORY_KEEP_MS = 30_000;

export class CcxtConnection implements VenueConnection {
  private readonly feeds = new Map<string, SharedFeed>();
  private readonly histories = new Map<string, { readonly at: number; readonly events: Promise<MarketEvent[]> }>();
  private markets: { readonly at: number; readonly loaded: Promise<unknown> } | undefined;
  /** Shared by all accounts, since Hyperliquid's nonces must rise across them. */
  private signers: Omit<ApiContext, 'market'> | undefined;
  private readonly commons: AccountCommons;
  private positionWarnings: readonly string[] = [];

  constructor(
    readonly line: VenueLine,
    private readonly profileWarnings: readonly string[],
  ) {
    this.commons = new AccountCommons(line);
  }

  get warnings(): readonly string[] {
    const known = [...this.profileWarnings, ...this.positionWarnings];
    const { skewMs } = this.line.venueClock;
    if (Math.abs(skewMs) <= LARGEST_SKEW_MS) return known;
    const skew = `${(Math.abs(skewMs) / 1_000).toFixed(1)} s ${skewMs < 0 ? 'ahead of' : 'behind'}`;
    const warning = `This machine's clock is ${skew} ${this.line.options.venue}'s. Requests are signed by the venue's time, but times shown are this machine's. Turn on network time (on Linux: sudo timedatectl set-ntp true).`;
    return [...known, warning];
  }

  get proxy(): ProxyAddress | undefined {
    return this.line.proxyUsed;
  }

  findSymbol(typed: string): Promise<string> {
    return this.fromMarkets(() => findSymbol(this.line, typed));
  }

  async instrument(symbol: string): Promise<Instrument> {
    const { instrument, isTrading } = await this.listing(symbol);
    if (!isTrading) throw new InputError(`${this.line.options.venue} lists ${symbol} but is not trading it now.`);
    return instrument;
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
    const keys = this.requireKeys('trade');
    const listing = await this.listing(symbol);
    try {
      await line.venueClock.set();
      const api = this.privateApi(listing);
      const relist = (maxAgeMs: number) => this.listing(symbol, maxAgeMs);
      return await openAccount({ line, commons: this.commons, keys, listing, relist, api, ...options });
    } catch (error) {
      throw outwardError(error, `Could not read the account on ${line.options.venue}`);
    }
  }

  async positions(): Promise<readonly HeldPosition[]> {
    const { line } = this;
    this.requireKeys('read positions');
    await this.fromMarkets(() => {});
    try {
      await line.venueClock.set();
      const { positions, warnings } = await readPositions(line, (market) => this.privateApi({ market }));
      this.positionWarnings = warnings;
      return positions;
    } catch (error) {
      throw outwardError(error, `Could not read the positions on ${line.options.venue}`);
    }
  }

  async close(): Promise<void> {
    this.line.close();
  }

  privateApi({ market }: Pick<Listing, 'market'>): PrivateApi {
    const { line } = this;
    this.signers ??= {
      queries: line.open('account'),
      orders: line.open('orders'),
      bookkeeping: line.open('bookkeeping'),
    };
    return line.options.profile.privateApi({ market, ...this.signers });
  }

  /** Its errors are ccxt's own, and not yet fit to leave the adapter. */
  async loadListing(symbol: string): Promise<Listing> {
    await this.loadMarkets(MARKETS_KEEP_MS);
    return findListing(this.line.market, this.line.options.profile, symbol);
  }

  private listing(symbol: string, maxAgeMs?: number): Promise<Listing> {
    return this.fromMarkets(() => findListing(this.line.market, this.line.options.profile, symbol), maxAgeMs);
  }

  private async fromMarkets<T>(use: () => T | Promise<T>, maxAgeMs = MARKETS_KEEP_MS): Promise<T> {
    const { options } = this.line;
    try {
      await this.loadMarkets(maxAgeMs);
      return await use();
    } catch (error) {
      const where = options.origin === undefined ? options.venue : `${options.venue} at ${options.origin.origin}`;
      throw outwardError(error, `Could not load the markets of ${where}`);
    }
  }

  private requireKeys(purpose: string): Keys {
    const { keys, venue } = this.line.options;
    if (keys === undefined) throw new InputError(`This connection to ${venue} holds no keys, so it cannot ${purpose}.`);
    return keys;
  }

  private loadMarkets(maxAgeMs: number): Promise<unknown> {
    const { market, venueClock, options } = this.line;
    const now = options.clock.now();
    const load = async () => {
      // ccxt would remember a failure for ever unless told to reload.
      await market.loadMarkets(true);
      for (const signer of Object.values(this.signers ?? {})) signer.setMarketsFromExchange(market);
      // Market data can do without the venue's time. An account asks again, and fails.
      await venueClock.set().catch(() => {});
    };
    if (this.markets === undefined || now - this.markets.at >= maxAgeMs) {
      const loaded = load().catch((error) => {
        this.markets = undefined;
        throw error;
      });
      this.markets = { at: now, loaded };
    }
    return this.markets.loaded;
  }
}
