import type { Product } from '../venue/product.js';
import type { NewOrder } from '../venue/records.js';
import { Refusal } from '../venue/refusal.js';
import type { Params } from '../wire/params.js';
import { productNamed, type VenueState } from '../wire/protocol.js';

export const LOGIN_WINDOW_MS = 30_000;
const INSTRUMENT_TYPE = /^(SPOT|MARGIN|SWAP|FUTURES|OPTION|EVENTS)$/;
const FIRST_ID = 2_500_000_000_000_000_000n;

/** Order and bill ids, which like the venue's are too long for a double. */
export const longId = (sequence: number): string => String(FIRST_ID + BigInt(sequence));

/** "BTC-USDT": the name of the perpetual's family, and of its index. */
export const familyOf = ({ id }: Product): string => id.replace(/-SWAP$/, '');

export const typeOf = ({ isSpot }: Product): string => (isSpot ? 'SPOT' : 'SWAP');
/** A margin order trades on spot's book, and is listed apart from spot's orders. */
export const typeOfOrder = ({ product, borrows }: NewOrder): string => (borrows === 'all' ? 'MARGIN' : typeOf(product));
export const isOfType = (order: NewOrder, params: Params): boolean =>
  !params.has('instType') || readType(params) === typeOfOrder(order);

export const named = (venue: VenueState, params: Params) => productNamed(venue.products, params.text('instId'));
export const readType = (params: Params): string => params.text('instType', INSTRUMENT_TYPE);

/** The products that the type, family and id filters select. Few routes take a list of ids. */
export function chosen(venue: VenueState, params: Params, mostIds = 1): Product[] {
  const type = params.has('instType') ? readType(params).replace('MARGIN', 'SPOT') : undefined;
  const ofType = venue.products.filter((product) => (type ?? typeOf(product)) === typeOf(product));
  if (ofType.length === 0) return [];
  const ids = params.optional('instId')?.split(',');
  if (ids && ids.length > mostIds) throw new Refusal('bad-parameter', 'instId');
  const family = params.optional('instFamily') ?? params.optional('uly');
  const products = ids?.map((id) => productNamed(venue.products, id)) ?? ofType;
  return products.filter(
    (product) => ofType.includes(product) && (family === undefined || family === familyOf(product)),
  );
}

/** Newest first, 100 at most. `after` asks for older ids and `before` for newer ones. */
export function page<T extends { sequence: number }>(items: readonly T[], params: Params, timeOf: (item: T) => number) {
  const bound = (name: string, fallback: number) =>
    params.has(name) ? Number(BigInt(params.text(name, /^\d{1,20}$/)) - FIRST_ID) : fallback;
  const [below, above] = [bound('after', Infinity), bound('before', -Infinity)];
  const [begin, end, limit] = [params.integer('begin', 0), params.integer('end', Infinity), params.limit(100, 100)];
  const selected = items.filter(
    (item) => item.sequence < below && item.sequence > above && timeOf(item) >= begin && timeOf(item) <= end,
  );
  return (params.has('before') && !params.has('after') ? selected.slice(0, limit) : selected.slice(-limit)).reverse();
}
