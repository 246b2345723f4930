import { Decimal } from '../domain/decimal.js';
import { InputError } from '../domain/errors.js';
import type { Side } from '../domain/instrument.js';
import { Random } from '../domain/random.js';
import { binance } from './binance/protocol.js';
import { bybit } from './bybit/protocol.js';
import { otherCoins } from './coins.js';
import { Gateway } from './gateway.js';
import { okx } from './okx/protocol.js';
import { Sandbox } from './sandbox.js';
import { listen } from './server.js';
import { Account } from './venue/account.js';
import { Listing, type ListingTerms } from './venue/listing.js';
import type { MarginTerms, Position } from './venue/position.js';
import { Product } from './venue/product.js';
import type { LegName } from './venue/records.js';
import { type SpotTerms, USUAL_SPOT_TERMS } from './venue/spot-account.js';
import { MOST_MARKETS, type SandboxVenue } from './venues.js';
import type { Credentials, KeyTerms, Protocol, VenueState } from './wire/protocol.js';
import { RateLimits } from './wire/rate-limits.js';
import { Streams } from './wire/streams.js';

export type { Sandbox };

/** Sizes are in base units, or contracts if inverse. Positions and past trades are on the first listing. */
export interface SandboxOptions extends Partial<MarginTerms> {
  readonly venue: SandboxVenue;
  /** 0, the default, takes any free port. */
  readonly port?: number;
  /** Signed. Two unsigned legs put the account in hedge mode. */
  readonly position: string | { readonly long: string; readonly short: string };
  readonly seed?: number;
  /** On Bybit the secret may be an RSA private key. */
  readonly credentials?: Partial<Credentials>;
  /** By default the key cannot withdraw, trades spot if any is held, and works only from this machine. */
  readonly keyTerms?: Partial<KeyTerms>;
  /** Each says how a perpetual differs from the venue's BTC/USDT:USDT, which by default is the only one. */
  readonly listings?: readonly [Partial<ListingTerms>, ...Partial<ListingTerms>[]];
  /** Lists this many perpetuals, each with a position: bitcoin, and then other coins. Not with `listings`. */
  readonly markets?: number;
  /** The venue's rate limits are always counted. By default they are enforced only with `markets`. */
  readonly enforceLimits?: boolean;
  /** Also trades the first listing's coin as spot, and holds this many. */
  readonly spot?: string;
  /** How the account and the spot listing differ from the usual. */
  readonly spotTerms?: Partial<SpotTerms> & { readonly listing?: Partial<ListingTerms> };
  /** Coins with a spot market against USDT; by default those that have a perpetual. */
  readonly spotCoins?: readonly string[];
  /** Fills that are already in the history, oldest first. They need not add up to the position. */
  readonly pastTrades?: readonly { readonly side: Side; readonly size: string; readonly agoMs: number }[];
  /** How far the venue's clock is ahead of this machine's. */
  readonly clockSkewMs?: number;
}

const PROTOCOLS: Record<SandboxVenue, Protocol> = { binanceusdm: binance, bybit, okx };
const SANDBOX_CREDENTIALS: Credentials = { key: 'sandbox', secret: 'sandbox', password: 'sandbox' };

/** Starts a practice exchange on loopback that speaks the venue's own wire protocol. */
export async function startSandbox(options: SandboxOptions): Promise<Sandbox> {
  const protocol = PROTOCOLS[options.venue];
  const clock = { skewMs: options.clockSkewMs ?? 0 };
  const venue = openVenue(protocol, options, () => Date.now() + clock.skewMs);
  const gateway = new Gateway(protocol, venue);
  const streamProtocol = protocol.streams(venue);
  venue.account.listeners.add((event) => {
    streamProtocol.onAccountEvent(event);
    if (event.type === 'order' && event.order.product.isSpot) streamProtocol.onSpotBalances();
  });
  const server = await listen(options.port ?? 0, gateway, streamProtocol, venue);
  return new Sandbox(options.venue, { protocol, streamProtocol, state: venue, gateway, server, clock });
}

function openVenue(protocol: Protocol, options: SandboxOptions, now: () => number): VenueState {
  const others = otherCoins(options.venue, readMarkets(options) - 1);
  const perpetuals = (options.listings ?? [{}, ...others.map(({ terms }) => terms)]).map((differences, rank) => {
    const listing = new Listing({ ...protocol.bitcoin, ...differences });
    return new Product(protocol.marketId(listing), listing, new Random(options.seed ?? 1, rank), now());
  });
  const spot = openSpot(protocol, options, perpetuals[0] as Product, now());
  const account = new Account({
    rules: protocol.rules,
    products: perpetuals,
    spot,
    holdings: readHoldings(options, (perpetuals[0] as Product).listing),
    otherHoldings: new Map(others.map((held, rank) => [perpetuals[rank + 1] as Product, held])),
    marginMode: options.marginMode ?? 'cross',
    liquidationPrice: options.liquidationPrice,
    now,
  });
  for (const { side, size, agoMs } of options.pastTrades ?? []) {
    account.addPastTrade(account.positions[0] as Position, side, new Decimal(size), now() - agoMs);
  }
  return {
    perpetuals,
    products: spot ? [...perpetuals, spot.product] : perpetuals,
    spotCoins: options.spotCoins ?? [
      ...new Set(perpetuals.map(({ listing }, rank) => others[rank - 1]?.coin ?? listing.terms.base)),
    ],
    account,
    credentials: { ...SANDBOX_CREDENTIALS, ...options.credentials },
    keyTerms: { canWithdraw: false, canTradeSpot: spot !== undefined, isTiedToAddress: true, ...options.keyTerms },
    streams: new Streams(),
    limits: new RateLimits(protocol.limits, options.enforceLimits ?? options.markets !== undefined),
    now,
  };
}

function openSpot(protocol: Protocol, { spot, spotTerms, seed = 1 }: SandboxOptions, leader: Product, time: number) {
  if (spot === undefined && spotTerms !== undefined) throw new InputError('spotTerms needs spot, the coins held.');
  if (spot === undefined) return undefined;
  const { base, price } = leader.listing.terms;
  if (!/^(\d{1,15}(\.\d{0,8})?|\.\d{1,8})$/.test(spot)) {
    throw new InputError(
      `Spot must be a plain number of ${base} with no sign and at most 8 decimals, such as 4. Got ${JSON.stringify(spot)}.`,
    );
  }
  const listing = new Listing({
    ...protocol.bitcoin,
    ...protocol.spot,
    base,
    price,
    ...spotTerms?.listing,
    spot: true,
  });
  const product = new Product(protocol.marketId(listing), listing, new Random(seed, MOST_MARKETS), time, leader);
  return { product, terms: { ...USUAL_SPOT_TERMS, ...spotTerms }, coins: new Decimal(spot) };
}

function readMarkets({ markets, listings }: SandboxOptions): number {
  if (markets === undefined) return 1;
  if (listings !== undefined) throw new InputError('Give markets or listings, not both.');
  if (Number.isInteger(markets) && markets >= 1 && markets <= MOST_MARKETS) return markets;
  throw new InputError(`The sandbox lists 1 to ${MOST_MARKETS} markets, not ${markets}.`);
}

function readHoldings({ position, venue }: SandboxOptions, { instrument }: Listing): Map<LegName, Decimal> {
  const { lotSize, sizeUnit } = instrument;
  const read = (text: string) => {
    if (!/^[+-]?(\d{1,15}(\.\d*)?|\.\d+)$/.test(text)) {
      throw new InputError(
        `The position must be a plain number of ${sizeUnit}, such as 4, or -2.5 for a short. Got ${JSON.stringify(text)}.`,
      );
    }
    const size = new Decimal(text);
    if (size.mod(lotSize).isZero()) return size;
    throw new InputError(
      `On ${venue} a position is a multiple of ${lotSize} ${sizeUnit}, and ${text} is not. Round it.`,
    );
  };
  if (typeof position === 'string') return new Map([['net', read(position)]]);
  return new Map([
    ['long', read(position.long).abs()],
    ['short', read(position.short).abs().neg()],
  ]);
}
