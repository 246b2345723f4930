import { isSpotSymbol } from '../../../adapters/ccxt/symbol-match.js';
import { isLoopback, parseVenueUrl } from '../../../adapters/ccxt/wire/address.js';
import { venueAddress } from '../../../config/resolve.js';
import type { RunConfig } from '../../../config/schema.js';
import type { Leg, TradingAccount } from '../../domain/connection.js';
import { InputError } from '../../domain/errors.js';
import type { VenueAddress } from '../../domain/journal.js';
import { systemClock } from '../clocks.js';
import type { Connections } from '../host.js';

/** Where the other leg of a pair trades. */
export interface HedgeMarket {
  readonly venue: VenueAddress;
  readonly symbol: string;
  readonly typedSymbol?: string;
}

const isOnThisMachine = ({ url }: VenueAddress) => url !== undefined && isLoopback(parseVenueUrl(url));

/** The perp's venue, unless the config names another. Undefined without a hedge. */
export function hedgeAddress(config: RunConfig): VenueAddress | undefined {
  const { hedge } = config;
  if (hedge === undefined) return undefined;
  if (hedge.symbol === undefined)
    throw new InputError(
      'The hedge has settings but no symbol. Add --hedge BTC/USDT, or "hedge.symbol" to the config.',
    );
  const perp = venueAddress(config);
  const { id } = venueAddress({ venue: hedge.venue ?? config.venue, symbol: hedge.symbol });
  const address = { ...perp, id, url: hedge.venueUrl ?? (id === perp.id ? perp.url : undefined) };
  if (isOnThisMachine(address) === isOnThisMachine(perp)) return address;
  throw new InputError(
    'One leg would trade on a practice exchange on this machine and the other on a real venue. Give both --venue-url and --hedge-venue-url, or neither.',
  );
}

/** The one market, spot or perpetual, that the hedge can mean. The config's own symbol must be exact. */
export async function findHedge(
  connections: Connections,
  config: RunConfig,
  access: 'public' | 'trading',
): Promise<HedgeMarket | undefined> {
  const [address, perp, typed = ''] = [hedgeAddress(config), venueAddress(config), config.hedge?.symbol];
  if (address === undefined) return undefined;
  if (access === 'trading' && !isOnThisMachine(perp)) await connections.refuseSharedKeys(perp.id, address.id);
  const find = async (venue: VenueAddress): Promise<HedgeMarket> => {
    const symbol = await (await connections.get(venue, access)).findSymbol(typed);
    return { venue, symbol, typedSymbol: symbol === typed ? undefined : typed };
  };
  const spot = { ...address, market: 'spot' } as const;
  const venues = isSpotSymbol(typed) ? [spot] : typed.includes(':') ? [address] : [address, spot];
  const outcomes = await Promise.allSettled(venues.map(find));
  const found = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []));
  const errors = outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason] : []));
  // A list that could not be read may hold the market that was meant.
  const outage = errors.find((error) => !(error instanceof InputError));
  if (outage !== undefined || found.length === 0) throw outage ?? errors[0];
  const isThePerp = ({ venue, symbol }: HedgeMarket) =>
    venue.id === perp.id && venue.url === perp.url && symbol === config.symbol;
  const [only, another] = found.filter((market) => !isThePerp(market));
  if (only === undefined) {
    throw new InputError(
      `The hedge ${typed} is the position itself. For spot, write it as BASE/QUOTE, such as BTC/USDT. For the same perpetual elsewhere, add --hedge-venue.`,
    );
  }
  if (another === undefined) return only;
  throw new InputError(
    `The hedge ${typed} could mean the perpetual ${only.symbol} or the spot market ${another.symbol} on ${address.id}. Give the one you mean in full.`,
  );
}

/** In hedge mode, the leg that faces the other way from `perp`. It only reads. */
export async function readHedgeAccount(
  connections: Connections,
  { venue, symbol }: HedgeMarket,
  perp: Pick<TradingAccount, 'position'>,
): Promise<TradingAccount> {
  const connection = await connections.get(venue, 'trading');
  const read = (leg?: Leg) => connection.account(symbol, { leg, fundingSince: systemClock.now() });
  if (venue.market === 'spot') return read();
  return read(perp.position.isNegative() ? 'long' : 'short').catch((error) => {
    // A position on the wrong side is refused later, in the words of a pair.
    if (error instanceof InputError) return read();
    throw error;
  });
}
