import { required, resolveLiquidation, venueAddress } from '../../../config/resolve.js';
import type { RunConfig } from '../../../config/schema.js';
import type { TradingAccount } from '../../domain/connection.js';
import { systemClock } from '../clocks.js';
import { watchMarket } from '../feeds/live-market.js';
import type { Host } from '../host.js';

/** Only reads, and takes no lock, so it can disturb no run. */
export async function readAccount({ connections }: Host, config: RunConfig): Promise<TradingAccount> {
  const venue = venueAddress(config);
  const symbol = required(config, 'symbol');
  required(config, 'duration');
  const connection = await connections.get(venue, 'trading');
  return connection.account(symbol, { leg: config.leg, fundingSince: systemClock.now() });
}

/** The liquidation of the account's position, or else of the config's, and its live market, which must be closed. */
export async function surveyVenue(host: Host, config: RunConfig, account?: TradingAccount, notes: string[] = []) {
  const venue = venueAddress(config);
  const symbol = required(config, 'symbol');
  if (account === undefined) required(config, 'position');
  required(config, 'duration');
  const connection = await host.connections.get(venue, account ? 'trading' : 'public');
  const instrument = account?.instrument ?? (await connection.instrument(symbol));
  const { traits } = await connection.feed(symbol);
  const resolved = resolveLiquidation(config, { instrument, traits, livePosition: account?.position });
  const liquidation = { ...resolved, warnings: [...connection.warnings, ...notes, ...resolved.warnings] };
  const live = await watchMarket(connection, liquidation);
  return { venue: { ...venue, proxy: venue.proxy ?? connection.proxy }, liquidation, live };
}
