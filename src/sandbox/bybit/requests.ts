import { createVerify } from 'node:crypto';
import type { Product } from '../venue/product.js';
import { Refusal } from '../venue/refusal.js';
import type { Params } from '../wire/params.js';
import { hmac, type VenueState } from '../wire/protocol.js';

const CATEGORY = /^(spot|linear|inverse|option)$/;

export const categoryOf = ({ listing, isSpot }: Product): string => (isSpot ? 'spot' : listing.instrument.kind);
export const readCategory = (params: Params): string => params.text('category', CATEGORY);

/** Requests and socket logins are signed alike: in hex with an HMAC secret, in base64 with an RSA key. */
export const isSignedBy = (secret: string, text: string, signature: unknown): boolean =>
  secret.includes('PRIVATE KEY')
    ? createVerify('RSA-SHA256').update(text).verify(secret, String(signature), 'base64')
    : signature === hmac(secret, text, 'hex');

export function named(venue: VenueState, params: Params): Product {
  const [category, symbol] = [readCategory(params), params.text('symbol')];
  const product = venue.products.find((listed) => listed.id === symbol && categoryOf(listed) === category);
  if (product === undefined) throw new Refusal('unknown-symbol');
  return product;
}

/** The products that the category, symbol and coin filters select. */
export function chosen(venue: VenueState, params: Params): Product[] {
  if (params.has('symbol')) return [named(venue, params)];
  const [category, base, settle] = [readCategory(params), params.optional('baseCoin'), params.optional('settleCoin')];
  return venue.products.filter((product) => {
    const { terms, instrument } = product.listing;
    const settled = instrument.settleCurrency;
    return categoryOf(product) === category && (base ?? terms.base) === terms.base && (settle ?? settled) === settled;
  });
}

/** Some queries will not cover the whole linear category. */
export function requireScope(params: Params, scopes = ['symbol', 'baseCoin', 'settleCoin']): void {
  if (readCategory(params) === 'linear' && !scopes.some((name) => params.has(name))) {
    throw new Refusal('missing-parameter', 'symbol or settleCoin');
  }
}

/** Newest first. The cursor comes already percent-encoded, as the venue's does. */
export function page<T extends { sequence: number }>(
  items: readonly T[],
  params: Params,
  [usual, most]: [number, number],
  describe: (item: T) => object,
) {
  const before = Number.parseInt(params.optional('cursor', /^\d+(:|%3A)/) ?? String(Number.MAX_SAFE_INTEGER), 10);
  const older = items.filter(({ sequence }) => sequence < before);
  const shown = older.slice(-params.limit(usual, most)).reverse();
  const nextPageCursor = older.length > shown.length ? `${shown.at(-1)?.sequence}%3A1` : '';
  return { category: readCategory(params), list: shown.map(describe), nextPageCursor };
}

/** For routes that spot does not have. */
export function onContracts(params: Params): Params {
  if (readCategory(params) === 'spot') throw new Refusal('bad-parameter', 'category');
  return params;
}
