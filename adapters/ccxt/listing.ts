import type { Exchange, MarketInterface } from 'ccxt';
import * as z from 'zod';
import { Decimal, ZERO } from '../../src/domain/decimal.js';
import { InputError } from '../../src/domain/errors.js';
import type { Instrument } from '../../src/domain/instrument.js';
import type { Profile } from './profiles/profile.js';
import { decimal, optional, positive, read, unsigned } from './wire/shapes.js';

const ONE = new Decimal(1);
const MOST_SUGGESTIONS = 3;
const USUAL_FEES = { taker: new Decimal('0.0005'), maker: new Decimal('0.0002') };
/** Venues list cheap coins by the bundle: 1000SHIB, SHIB1000, 1MBABYDOGE, kSHIB. */
const BUNDLE_NAMES: Record<string, number> = { K: 1e3, '1K': 1e3, '1M': 1e6 };

/** A perpetual as the venue lists it and as the product sees it. */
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
  if (!market?.swap) throw new InputError(noSuchPerpetual(exchange.id, symbol, markets));
  if (Boolean(market.linear) === Boolean(market.inverse)) {
    throw new InputError(`${symbol} on ${exchange.id} is neither linear nor inverse, and unwind trades only those.`);
  }
  const { base, settle, contractSize, taker, maker, precision, limits } = read(terms, market, `listing of ${symbol}`);
  const unit = profile.sizePerVenueUnit?.(market) ?? (market.inverse ? ONE : contractSize);
  const instrument: Instrument = {
    symbol,
    kind: market.inverse ? 'inverse' : 'linear',
    sizeUnit: market.inverse ? 'contracts' : base,
    settleCurrency: settle,
    contractValue: market.inverse ? contractSize : ONE,
    lotSize: precision.amount.times(unit),
    priceTick: precision.price,
    minSize: Decimal.max(limits.amount?.min ?? ZERO, precision.amount).times(unit),
    ...(limits.amount?.max?.gt(0) && { maxSize: limits.amount.max.times(unit) }),
    minNotional: limits.cost?.min ?? ZERO,
    closingExemption: 'full-close',
    takerFeeBps: toBps(taker ?? USUAL_FEES.taker),
    makerFeeBps: toBps(maker ?? USUAL_FEES.maker),
    ...profile.instrument?.(market),
  };
  return {
    market,
    instrument,
    sizePerVenueUnit: unit,
    isTrading: profile.isTrading?.(market) ?? market.active !== false,
  };
}

function noSuchPerpetual(venue: string, symbol: string, markets: readonly MarketInterface[]): string {
  const perpetuals = markets.filter((market) => market.swap && market.active !== false);
  const [coin = '', quote] = symbol.toUpperCase().split(/[-/:_]/);
  const isMeant = (market: MarketInterface) =>
    coinsPerUnit(market.base, coin) !== undefined ||
    [market.id?.toUpperCase(), market.base + market.quote].includes(symbol.toUpperCase());
  const suggestions = perpetuals
    .filter(isMeant)
    .sort((a, b) => Number(b.quote === quote) - Number(a.quote === quote))
    .slice(0, MOST_SUGGESTIONS)
    .map((market) => `${market.symbol} (${unitOf(market, coin)})`);
  const problem = /^[^/:]+\/[^/:]+$/.test(symbol)
    ? `${symbol} is a spot symbol, and unwind closes only perpetuals.`
    : `${venue} lists no perpetual ${symbol}.`;
  if (suggestions.length > 0) return `${problem} Did you mean ${suggestions.join(' or ')}?`;
  const example = perpetuals.find((market) => market.base === 'BTC') ?? perpetuals[0];
  return `${problem} A perpetual is written BASE/QUOTE:SETTLE, such as ${example?.symbol ?? 'BTC/USDT:USDT'}.`;
}

/** How many of `coin` one `base` is, if it is that coin at all. */
function coinsPerUnit(base: string, coin: string): number | undefined {
  const name = base.toUpperCase();
  if (coin === '' || !(name.startsWith(coin) || name.endsWith(coin))) return undefined;
  if (name === coin) return 1;
  const isPrefixed = name.endsWith(coin);
  const affix = isPrefixed ? name.slice(0, -coin.length) : name.slice(coin.length);
  if (/^10{2,}$/.test(affix)) return Number(affix);
  return isPrefixed ? BUNDLE_NAMES[affix] : undefined;
}

function unitOf(market: MarketInterface, coin: string): string {
  if (market.inverse) return `sizes in contracts of ${market.contractSize} ${market.quote}`;
  const coins = coinsPerUnit(market.base, coin) ?? 1;
  const bundle = coins === 1 ? '' : `: a size of 1 is ${coins.toLocaleString('en-US')} ${coin}`;
  return `sizes in ${market.base}${bundle}`;
}
