import * as z from 'zod';
import { Decimal } from '../../../src/domain/decimal.js';
import { field, optional, read, unsigned } from '../wire/shapes.js';
import { binance } from './binance.js';
import { BINANCE_ERRORS } from './binance-errors.js';
import { binanceSpotApi } from './binance-spot-api.js';
import type { Profile } from './profile.js';
import { keepToSpot, SPOT, withSpotErrors } from './spot.js';

/** The matching engine gives all its refusals one code, and every filter another, so only the words tell them apart. */
const ERRORS = withSpotErrors(BINANCE_ERRORS, {
  doubtful: /Duplicate order sent/,
  refusals: {
    credentials: /may not place or cancel orders|disabled on this account|(permitted|restricted) for this account/,
    unavailable: /Market is closed/,
    'would-cross': /would immediately match and take/,
    'reduce-only': /insufficient balance/,
    'too-small': /Filter failure: (MIN_)?NOTIONAL/,
    'price-band': /Filter failure: PERCENT_PRICE/,
  },
});

/** The lowest price of a sale, as a share of the recent average, by either kind of percent-price filter. */
const floors = z
  .array(z.object({ askMultiplierDown: optional(unsigned), multiplierDown: optional(unsigned) }))
  .transform((filters) => filters.flatMap((each) => each.askMultiplierDown ?? each.multiplierDown ?? []));

export const binanceSpot: Profile = {
  ...SPOT,
  venues: { binance: {}, binanceusdm: { ccxtId: 'binance' } },
  environments: binance.environments,
  // Spot has limits of its own: 100 orders in 10 s, and a weight of 6,000 a minute, which is 1,200 of ccxt's cost.
  budget: () => ({ perSecond: 14, burst: 120, ordersPerSecond: 6 }),
  sockets: binance.sockets,
  // A reading weighs 20, and 26 for each run.
  sharing: { orders: { perSecond: 3, burst: 6 }, readEveryMs: (runs) => 600 * runs },
  pollsTrades: true,
  candleVolumeInBase: true,

  adapt(exchange) {
    keepToSpot(exchange);
    // Polled trades are aggregated, so the stream's must be too if they are to share ids.
    Object.assign(exchange.options, { fetchMargins: false, watchTrades: { name: 'aggTrade' } });
    // ccxt picks the spot error table by hostname, and so loses it behind any other URL.
    const spotErrors = field(exchange.exceptions, 'spot');
    Object.assign(exchange, { getExceptionsByUrl: (_url: string, kind: string) => field(spotErrors, kind) ?? {} });
    // Permission sets are most of a list of many megabytes.
    const fetchMarkets = exchange.fetchMarkets.bind(exchange);
    exchange.fetchMarkets = () => fetchMarkets({ showPermissionSets: false });
  },

  statedWaitMs: binance.statedWaitMs,

  instrument(market) {
    const lowest = Decimal.max(0, ...read(floors, field(market.info, 'filters'), 'price filter'));
    return lowest.gt(0) ? { priceBand: new Decimal(1).minus(lowest).toNumber() } : {};
  },

  orderErrors: ERRORS,
  yieldsOnSelfTrade: true,
  privateApi: binanceSpotApi,
};
