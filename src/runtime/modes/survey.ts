import { required, requiredDuration, resolveLiquidation, startTime, venueAddress } from '../../../config/resolve.js';
import type { RunConfig } from '../../../config/schema.js';
import type { TradingAccount } from '../../domain/connection.js';
import { InputError } from '../../domain/errors.js';
import { atArrival } from '../../engine/arrival.js';
import { systemClock } from '../clocks.js';
import { watchMarket } from '../feeds/live-market.js';
import type { Host } from '../host.js';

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
export async function readAccount({ connections }: Host, config: RunConfig): Promise<TradingAccount> {
  const connection = await connections.get(venueAddress(config), 'trading');
  return connection.account(required(config, 'symbol'), { leg: config.leg, fundingSince: systemClock.now() });
}

/**
 * The liquidation of the account's position, or else of the config's, and its live market, which has a book and must
 * be closed. The symbol must be exact.
 */
export async function surveyVenue(host: Host, config: RunConfig, account?: TradingAccount, notes: string[] = []) {
  const venue = venueAddress(config);
  const symbol = required(config, 'symbol');
  const connection = await host.connections.get(venue, account ? 'trading' : 'public');
  const instrument = account?.instrument ?? (await connection.instrument(symbol));
  const { traits } = await connection.feed(symbol);
  const held = { livePosition: account?.position, entryPrice: account?.entryPrice };
  const now = systemClock.now();
  const resolved = resolveLiquidation(config, { instrument, traits, ...held, now });
  const live = await watchMarket(connection, resolved);
  try {
    await live.requireBook();
    const warnings = [...connection.warnings, ...notes, ...resolved.warnings];
    const liquidation = { ...atArrival(resolved, live.market, systemClock.now()), warnings };
    return { venue: { ...venue, proxy: venue.proxy ?? connection.proxy }, liquidation, live };
  } catch (error) {
    live.close();
    throw error;
  }
}

/** Refuses what is missing from a simulated close before the venue is asked anything. */
export function requirePaperTerms(config: RunConfig): void {
  venueAddress(config);
  required(config, 'symbol');
  required(config, 'position');
  requiredDuration(config);
  startTime(config, systemClock.now());
}
