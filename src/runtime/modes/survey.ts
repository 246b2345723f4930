import { required, requiredDuration, resolveLiquidation, startTime, venueAddress } from '../../../config/resolve.js';
import type { RunConfig } from '../../../config/schema.js';
import type { TradingAccount } from '../../domain/connection.js';
import { InputError } from '../../domain/errors.js';
import { atArrival } from '../../engine/arrival.js';
import { systemClock } from '../clocks.js';
import { watchMarket } from '../feeds/live-market.js';
import type { Connections, Host } from '../host.js';
import { termsOfPair } from '../opening.js';
import { findHedge, type HedgeMarket, hedgeAddress, readHedgeAccount } from './hedge-market.js';

export const isAll = (name: string | undefined): boolean => name?.toLowerCase() === 'all';

export const namesSeveral = (symbol: string | undefined): boolean => /,|^all$/i.test(symbol ?? '');

/** The config with the venue's own symbol for what the trader typed. */
export async function withExactSymbol<Config extends RunConfig>(
  { connections }: Pick<Host, 'connections'>,
  typed: Config,
  access: 'public' | 'trading',
): Promise<{ config: Config & { symbol: string }; typedSymbol?: string }> {
  const venue = venueAddress(typed);
  const asked = required(typed, 'symbol');
  if (namesSeveral(asked)) throw new InputError('Only "unwind live" takes several symbols, or all. Name one.');
  const symbol = await (await connections.get(venue, access)).findSymbol(asked);
  return { config: { ...typed, venue: venue.id, symbol }, typedSymbol: symbol === asked ? undefined : asked };
}

/** Only reads, and takes no lock, so it can disturb no run. The symbol must be exact. */
export async function readAccount(
  { connections }: Pick<Host, 'connections'>,
  config: RunConfig,
): Promise<TradingAccount> {
  const connection = await connections.get(venueAddress(config), 'trading');
  return connection.account(required(config, 'symbol'), { leg: config.leg, fundingSince: systemClock.now() });
}

async function surveyLeg(connections: Connections, { venue, symbol }: HedgeMarket, account?: TradingAccount) {
  const connection = await connections.get(venue, account ? 'trading' : 'public');
  const instrument = account?.instrument ?? (await connection.instrument(symbol));
  const { traits } = await connection.feed(symbol);
  const { position, free, entryPrice } = account ?? {};
  const route = () => ({ ...venue, proxy: venue.proxy ?? connection.proxy });
  return { connection, route, facts: { instrument, traits, position, free, entryPrice } };
}

/**
 * The liquidation of the account's position, or else of the config's, and its live market, which has a book and must
 * be closed. The symbol must be exact.
 */
export async function surveyVenue(
  { connections }: Host,
  config: RunConfig,
  account?: TradingAccount,
  notes: string[] = [],
) {
  const perp = await surveyLeg(
    connections,
    { venue: venueAddress(config), symbol: required(config, 'symbol') },
    account,
  );
  const market = await findHedge(connections, config, account ? 'trading' : 'public');
  const hedgeAccount = market && account && (await readHedgeAccount(connections, market, account));
  const hedge = market && (await surveyLeg(connections, market, hedgeAccount));
  const { position: livePosition, ...facts } = perp.facts;
  const resolved = resolveLiquidation(config, { ...facts, livePosition, hedge: hedge?.facts, now: systemClock.now() });
  const live = await watchMarket(perp.connection, resolved, hedge?.connection);
  try {
    await live.requireBook();
    const ofVenues = new Set([...perp.connection.warnings, ...(hedge?.connection.warnings ?? [])]);
    const warnings = [...ofVenues, ...notes, ...resolved.warnings];
    const liquidation = { ...atArrival(resolved, live.market, systemClock.now()), warnings };
    const pair = termsOfPair(liquidation, live);
    return {
      venue: perp.route(),
      liquidation,
      live,
      hedge: market && hedge && pair && { ...market, venue: hedge.route(), account: hedgeAccount, terms: pair.terms },
    };
  } catch (error) {
    live.close();
    throw error;
  }
}

export type Survey = Awaited<ReturnType<typeof surveyVenue>>;

/** Refuses what is missing from a simulated close before the venue is asked anything. */
export function requirePaperTerms(config: RunConfig): void {
  venueAddress(config);
  hedgeAddress(config);
  required(config, 'symbol');
  required(config, 'position');
  requiredDuration(config);
  startTime(config, systemClock.now());
}
