import { createHmac } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import type { Account } from '../venue/account.js';
import type { HouseRules } from '../venue/house-rules.js';
import type { Listing, ListingTerms } from '../venue/listing.js';
import type { Product } from '../venue/product.js';
import type { AccountEvent } from '../venue/records.js';
import { Refusal } from '../venue/refusal.js';
import type { Params } from './params.js';
import type { LimitRules, RateLimits } from './rate-limits.js';
import type { Session, Streams } from './streams.js';

export interface Credentials {
  readonly key: string;
  readonly secret: string;
  readonly password: string;
}

/** What the venue says of the key. It can always trade perpetuals. */
export interface KeyTerms {
  readonly canWithdraw: boolean;
  readonly canTradeSpot: boolean;
  readonly isTiedToAddress: boolean;
}

/** What a request is for, in words common to all venues. */
export type RequestKind =
  | 'place'
  | 'cancel'
  | 'cancel-all'
  | 'dead-man'
  /** One order, or a list of them. */
  | 'orders'
  | 'fills'
  | 'position'
  | 'funding-paid'
  /** Balances, fees, modes and the like. */
  | 'account'
  /** Time, instruments and their terms. */
  | 'reference'
  | 'market-data'
  | 'unknown';

export interface WireRequest {
  /** When it arrived, by the venue's clock. */
  readonly time: number;
  readonly method: string;
  readonly path: string;
  readonly query: string;
  readonly body: string;
  readonly headers: IncomingHttpHeaders;
  /** Why the venue refused it, once it has. */
  refused?: Refusal['kind'];
}

export interface Reply {
  readonly status: number;
  readonly headers?: Readonly<Record<string, string>>;
  /** Text goes out as it is; anything else as JSON. */
  readonly body: unknown;
}

export interface Route {
  readonly kind: RequestKind;
  readonly signed: boolean;
  /** Returns the result without the venue's envelope, or throws a Refusal. */
  readonly handle: (params: Params, request: WireRequest) => unknown;
}

/** Keyed by method and path: "GET /fapi/v1/time". */
export type Routes = Readonly<Record<string, Route>>;

export const open = (kind: RequestKind, handle: Route['handle']): Route => ({ kind, signed: false, handle });
export const signed = (kind: RequestKind, handle: Route['handle']): Route => ({ kind, signed: true, handle });

/** The state that a protocol puts on the wire. */
export interface VenueState {
  readonly perpetuals: readonly Product[];
  /** The perpetuals, and then the spot market that trades, if there is one. */
  readonly products: readonly Product[];
  /** Base coins that have a spot market against USDT. Those not among the products are listed but do not trade. */
  readonly spotCoins: readonly string[];
  readonly account: Account;
  readonly credentials: Credentials;
  readonly keyTerms: KeyTerms;
  readonly streams: Streams;
  readonly limits: RateLimits;
  readonly now: () => number;
}

export interface StreamProtocol {
  accepts(url: URL): boolean;
  onOpen?(session: Session): void;
  onMessage(session: Session, text: string): void;
  onMarketData(product: Product): void;
  onAccountEvent(event: AccountEvent): void;
  onSpotBalances(): void;
}

export interface Protocol {
  readonly rules: HouseRules;
  readonly limits: LimitRules;
  /** BTC/USDT:USDT as the real venue lists it. */
  readonly bitcoin: ListingTerms;
  /** How BTC/USDT differs from it. */
  readonly spot: Partial<ListingTerms>;
  isSpot(request: WireRequest, params: Params): boolean;
  /** The parameters that can carry a client order id. */
  readonly clientIdNames: readonly string[];
  /** Throws if the venue could not list it. */
  marketId(listing: Listing): string;
  routes(venue: VenueState): Routes;
  streams(venue: VenueState): StreamProtocol;
  authenticate(request: WireRequest, params: Params, credentials: Credentials): void;
  succeed(result: unknown, now: number): Reply;
  refuse(refusal: Refusal, now: number, isSpot: boolean): Reply;
}

export const hmac = (secret: string, text: string, encoding: 'hex' | 'base64'): string =>
  createHmac('sha256', secret).update(text).digest(encoding);

export const header = (request: WireRequest, name: string): string => String(request.headers[name] ?? '');

export function productNamed(products: readonly Product[], id: string): Product {
  const product = products.find((listed) => listed.id === id);
  if (product === undefined) throw new Refusal('unknown-symbol');
  return product;
}
