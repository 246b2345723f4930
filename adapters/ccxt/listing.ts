import type { Exchange, MarketInterface } from 'ccxt';
import * as z from 'zod';
import { Decimal, ZERO } from '../../src/domain/decimal.js';
import { InputError } from '../../src/domain/errors.js';
import type { Instrument } from '../../src/domain/instrument.js';
import type { Profile } from './profiles/profile.js';
import { isSpotSymbol, type NamedMarket, noSuchSpot, suggestFor } from './symbol-match.js';
import { decimal, optional, positive, read, unsigned } from './wire/shapes.js';

const ONE = new Decimal(1);
const USUAL_FEES = { taker: new Decimal('0.0005'), maker: new Decimal('0.0002') };

/** A market as the venue lists it and as the product sees it. */
export interface Listing {
  readonly market: MarketInterface;
  readonly instrument: Instrument;
  /** A size is the venue's amount times this. */
  readonly sizePerVenueUnit: Decimal;
  readonly isTrading: boolean;
}

const range = optional(z.object({ min: optional(unsigned), max: optional(unsigned) }));
const terms = z.object({
  // Some are Chinese.
  id: z.string().min(1),
  base: z.string(),
  settle: z.string(),
  contractSize: positive,
  taker: optional(decimal),
  maker: optional(decimal),
  precision: z.object({ amount: positive, price: positive }),
  limits: z.object({ amount: range, cost: range }),
});

export const toBps = (fraction: Decimal): Decimal => fraction.times(10_000);

export function findListing(exchange: Exchange, profile: Profile, symbol: string): Listing {
  const markets: MarketInterface[] = Object.values(exchange.markets ?? {});
  const market = markets.find((listed) => listed.symbol === symbol);
  if (profile.isSpot && !market?.spot) throw noSuchSpot(exchange.id, symbol, spotMarketsOf(exchange, profile));
  if (!market || !(profile.isSpot || market.swap)) throw new InputError(noSuchPerpetual(exchange, profile, symbol));
  if (market.swap && Boolean(market.linear) === Boolean(market.inverse)) {
    throw new InputError(`${symbol} on ${exchange.id} is neither linear nor inverse, and unwind trades only those.`);
  }
  const stated = market.spot ? { ...market, settle: market.quote, contractSize: 1 } : market;
  const { base, settle, contractSize, taker, maker, precision, limits } = read(terms, stated, `listing of ${symbol}`);
  const unit = profile.sizePerVenueUnit?.(market) ?? (market.inverse ? ONE : contractSize);
  const instrument: Instrument = {
    symbol,
    kind: market.inverse ? 'inverse' : 'linear',
    ...(market.spot && { spot: true }),
    sizeUnit: market.inverse ? 'contracts' : base,
    settleCurrency: settle,
    contractValue: market.inverse ? contractSize : ONE,
    lotSize: precision.amount.times(unit),
    priceTick: precision.price,
    minSize: Decimal.max(limits.amount?.min ?? ZERO, precision.amount).times(unit),
    ...(limits.amount?.max?.gt(0) && { maxSize: limits.amount.max.times(unit) }),
    minNotional: limits.cost?.min ?? ZERO,
    closingExemption: market.spot ? 'none' : 'full-close',
    takerFeeBps: toBps(taker ?? USUAL_FEES.taker),
    makerFeeBps: toBps(maker ?? USUAL_FEES.maker),
    ...profile.instrument?.(market),
  };
  return {
    market,
    instrument,
    sizePerVenueUnit: unit,
    isTrading: isTrading(market, profile),
  };
}

function namedMarkets(kind: 'swap' | 'spot', exchange: Exchange, profile: Profile): NamedMarket[] {
  const markets: MarketInterface[] = Object.values(exchange.markets ?? {});
  return markets
    .filter((market) => market[kind])
    .map((market) => ({ ...market, isTrading: isTrading(market, profile) }));
}

export const perpetualsOf = (exchange: Exchange, profile: Profile) => namedMarkets('swap', exchange, profile);
export const spotMarketsOf = (exchange: Exchange, profile: Profile) => namedMarkets('spot', exchange, profile);

const isTrading = (market: MarketInterface, profile: Profile) => profile.isTrading?.(market) ?? market.active !== false;

function noSuchPerpetual(exchange: Exchange, profile: Profile, symbol: string): string {
  const problem = isSpotSymbol(symbol)
    ? `${symbol} is a spot symbol, and unwind closes only perpetuals.`
    : `${exchange.id} lists no perpetual ${symbol}.`;
  const trading = perpetualsOf(exchange, profile).filter((market) => market.isTrading);
  return `${problem} ${suggestFor(symbol, trading)}`;
}
