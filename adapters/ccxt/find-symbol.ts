import type { MarketInterface } from 'ccxt';
import { InputError, messageOf } from '../../src/domain/errors.js';
import type { VenueLine } from './line.js';
import { perpetualsOf, spotMarketsOf } from './listing.js';
import { isSpotSymbol, matchPerpetual, matchSpot } from './symbol-match.js';

/** The markets must have been loaded. */
export async function findSymbol(line: VenueLine, typed: string): Promise<string> {
  const { venue, profile } = line.options;
  if (profile.isSpot) return matchSpot(venue, typed, spotMarketsOf(line.market, profile)).symbol;
  const { symbol, id } = matchPerpetual(venue, typed, perpetualsOf(line.market, profile));
  const name = typed.trim().toUpperCase();
  if (!isSpotSymbol(name) || name === id?.toUpperCase()) return symbol;
  const fix = `unwind closes only perpetuals, and sells spot as the --hedge of one: if you mean that one, give ${symbol}.`;
  const spot = await spotMarkets(line).catch((error) => {
    line.options.log.debug(`Could not list the spot markets of ${venue}: ${messageOf(error)}`);
    throw new InputError(`${typed} may be a spot market on ${venue}, or the perpetual ${symbol}. ${fix}`);
  });
  if (!spot.some((market) => market?.symbol.toUpperCase() === name)) return symbol;
  throw new InputError(`${typed} could mean the spot market ${name} or the perpetual ${symbol} on ${venue}. ${fix}`);
}

/** Profiles load only derivatives, so the rest are asked for when a name turns on them. */
async function spotMarkets(line: VenueLine): Promise<readonly (MarketInterface | undefined)[]> {
  const loaded: MarketInterface[] = Object.values(line.market.markets ?? {});
  if (!line.market.has.spot || loaded.some((market) => market.spot)) return loaded;
  const exchange = line.open('market');
  try {
    exchange.options.fetchMarkets = { types: ['spot'] };
    return await exchange.fetchMarkets();
  } finally {
    line.discard(exchange);
  }
}
