import type { MarketInterface } from 'ccxt';
import type { HeldPosition } from '../../src/domain/connection.js';
import { InputError, messageOf } from '../../src/domain/errors.js';
import { explainingKeys, fingerprintOf } from './identity.js';
import type { VenueLine } from './line.js';
import { findListing, type Listing } from './listing.js';
import type { Identity, ListedHolding, PrivateApi } from './profiles/private-api.js';
import type { Reading } from './profiles/profile.js';
import { printable } from './wire/failures.js';

export interface Positions {
  readonly positions: HeldPosition[];
  /** A line for each position that is left out. */
  readonly warnings: string[];
}

/** Only reads. The markets must have been loaded. */
export async function readPositions(line: VenueLine, apiFor: (market: MarketInterface) => PrivateApi) {
  const { venue, profile } = line.options;
  const markets: MarketInterface[] = Object.values(line.market.markets ?? {});
  const perpetuals = markets.filter((market) => market.swap);
  // Any market will do to reach the account. This is the likeliest to be one that the account may trade.
  const rank = ({ linear, base, settle }: MarketInterface) =>
    4 * Number(Boolean(linear)) + 2 * Number(settle === 'USDT') + Number(base === 'BTC');
  const [usual] = perpetuals.toSorted((a, b) => rank(b) - rank(a));
  if (usual === undefined) throw new InputError(`${venue} lists no perpetuals.`);
  const api = apiFor(usual);
  const { identity, holdings } = await explainingKeys(line, async () => ({
    identity: await api.identify().catch(unlessOnlyTradingIsRefused),
    holdings: await api.everyHolding(),
  }));

  const warnings: string[] = [];
  const held = holdings
    .filter(({ size }) => !size.isZero())
    .flatMap((holding) => {
      const market = perpetuals.find(({ id, symbol }) => [id, symbol].includes(holding.marketId));
      if (market?.linear || (market?.inverse && !api.isLinearOnly))
        return { holding, listing: findListing(line.market, profile, market.symbol) };
      const what = market === undefined ? 'is not among its perpetuals' : 'is a kind that unwind does not trade there';
      const side = holding.size.gt(0) ? 'long' : 'short';
      const name = printable(market?.symbol ?? holding.marketId);
      warnings.push(`The account is also ${side} ${name} on ${venue}, which ${what}. unwind cannot close it.`);
      return [];
    });
  const fingerprint = fingerprintOf(line, identity);
  const positions = await Promise.all(held.map(({ holding, listing }) => describe(line, listing, holding)));
  return {
    positions: positions
      .map((position) => ({ ...position, fingerprint }))
      .sort((a, b) => a.instrument.symbol.localeCompare(b.instrument.symbol) || b.size.comparedTo(a.size)),
    warnings,
  } satisfies Positions;
}

/** Keys that may not trade can still show what is held. */
function unlessOnlyTradingIsRefused(error: unknown): Identity {
  if (error instanceof InputError) return {};
  throw error;
}

async function describe(line: VenueLine, listing: Listing, holding: ListedHolding) {
  const { leg, size, entryPrice, unrealized, liquidationPrice } = holding;
  const { mark, funding } = await fundingOf(line, listing);
  const at = funding?.nextSettlement && line.venueClock.toRunTime(funding.nextSettlement);
  return {
    instrument: listing.instrument,
    leg,
    size: size.times(listing.sizePerVenueUnit),
    entryPrice,
    markPrice: holding.markPrice ?? mark,
    unrealized,
    liquidationPrice,
    funding: funding && { rate: funding.rate, at },
  };
}

/** A position is worth showing without it. */
async function fundingOf(line: VenueLine, { market }: Listing): Promise<Reading> {
  const { profile, log } = line.options;
  try {
    const source = profile.priceSources(market, line.market).find(({ gives }) => gives.includes('funding'));
    return (await source?.poll(line.market)) ?? {};
  } catch (error) {
    log.debug(`No funding rate for ${market.symbol}: ${messageOf(error)}`);
    return {};
  }
}
