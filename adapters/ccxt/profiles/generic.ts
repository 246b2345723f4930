import type { Exchange } from 'ccxt';
import * as z from 'zod';
import { InputError } from '../../../src/domain/errors.js';
import { parseDuration } from '../../../src/domain/units.js';
import { TICK_SIZE } from '../wire/ccxt-parts.js';
import { double, field, optional, priceOrNone, read } from '../wire/shapes.js';
import { GENERIC_ERRORS } from './generic-errors.js';
import { genericPrivateApi } from './generic-private-api.js';
import { WRONG_ORDERS } from './generic-refusals.js';
import { SHOWN_VENUES } from './generic-venues.js';
import type { PriceSource, Profile, Reading } from './profile.js';

const TO_WATCH = ['swap', 'fetchOrderBook'];
const TO_TRADE = ['createOrder', 'cancelOrder', 'fetchOpenOrders', 'fetchPositions', 'fetchMyTrades'];
/** ccxt's rate is for a steady flow; this much of it may be spent at once. */
const BURST_SECONDS = 2;

/** Refuses a venue that ccxt cannot follow and, `toTrade`, any on which our orders have not been shown to be right. */
export function checkCapabilities(exchange: Exchange, toTrade: boolean): void {
  const { id } = exchange;
  const lacking = TO_WATCH.filter((name) => !exchange.has[name]);
  if (exchange.precisionMode !== TICK_SIZE) lacking.push('tick and lot sizes');
  if (lacking.length > 0) {
    throw new InputError(`unwind cannot ${toTrade ? 'trade' : 'follow'} perpetuals on ${id}: ${lacks(lacking)}.`);
  }
  if (!toTrade || SHOWN_VENUES.has(id)) return;
  throw new InputError(
    `unwind cannot trade perpetuals on ${id}: ${whyNotTraded(exchange)}. "paper", "record" and "plan --position" work there. ` +
      `If an earlier run left orders on ${id}, run "unwind stop" on it, then check its orders and the position by hand.`,
  );
}

const lacks = (names: readonly string[]) => `ccxt's support for it lacks ${names.join(', ')}`;

function whyNotTraded(exchange: Exchange): string {
  const lacking = TO_TRADE.filter((name) => !exchange.has[name]);
  if (!exchange.has.fetchOrder && !exchange.has.fetchClosedOrders) lacking.push('fetchOrder');
  const kinds = ['linear', 'inverse'].map((kind) => field(field(exchange.features, 'swap'), kind));
  const styles = kinds.map((kind) => field(field(kind, 'createOrder'), 'timeInForce'));
  if (!styles.some((style) => field(style, 'IOC') === true)) lacking.push('IOC orders');
  if ('builderFee' in exchange.options) lacking.push("a known way to decline ccxt's builder fee");
  if (lacking.length > 0) return lacks(lacking);
  return WRONG_ORDERS.get(exchange.id) ?? 'no test shows that ccxt sends it the order that unwind means';
}

const rate = z
  .object({
    indexPrice: priceOrNone,
    markPrice: priceOrNone,
    fundingRate: optional(double),
    fundingTimestamp: priceOrNone,
    interval: optional(z.string()),
  })
  .transform(
    ({ indexPrice, markPrice, fundingRate, fundingTimestamp, interval = '' }): Reading => ({
      index: indexPrice,
      mark: markPrice,
      funding: fundingRate === undefined ? undefined : { rate: fundingRate, nextSettlement: fundingTimestamp },
      fundingIntervalMs: parseDuration(interval),
    }),
  );

/** Any other venue, through ccxt's unified methods alone. */
export const generic: Profile = {
  environments: {
    testnet: (exchange) => exchange.setSandboxMode(true),
    demo: (exchange) => exchange.enableDemoTrading(true),
  },
  budget({ rateLimit = 1_000 }) {
    const perSecond = 1_000 / Math.max(1, rateLimit);
    return { perSecond, burst: BURST_SECONDS * perSecond, ordersPerSecond: Math.max(1, Math.min(5, perSecond / 2)) };
  },
  pollsTrades: true,
  candleVolumeInBase: false,

  adapt(exchange) {
    exchange.has.fetchCurrencies = false;
    SHOWN_VENUES.get(exchange.id)?.adapt?.(exchange);
  },

  // Put there by a venue's quirks.
  instrument(market) {
    const priceFigures = field(market, 'priceFigures');
    return typeof priceFigures === 'number' ? { priceFigures } : {};
  },

  // Whether a venue's replies hold an index cannot be known beforehand, so none is promised.
  priceSources({ symbol }, { has }) {
    const source: PriceSource = {
      gives: ['funding'],
      quietMs: 3_000,
      poll: async (exchange) => read(rate, await exchange.fetchFundingRate(symbol), 'funding rate'),
    };
    return has.fetchFundingRate ? [source] : [];
  },

  orderErrors: GENERIC_ERRORS,

  privateApi: (context) => genericPrivateApi(context, SHOWN_VENUES.get(context.orders.id)),
};
