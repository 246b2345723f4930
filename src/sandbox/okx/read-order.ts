import { closesLeg, type NewOrder } from '../venue/records.js';
import { Refusal } from '../venue/refusal.js';
import { type SpotTerms, USUAL_SPOT_TERMS } from '../venue/spot-account.js';
import type { Params } from '../wire/params.js';
import type { VenueState } from '../wire/protocol.js';
import { named } from './requests.js';

const CLIENT_ID = /^[A-Za-z0-9]{1,32}$/;

const wrongAccountLevel = () =>
  new Refusal('not-permitted', '', {
    code: 51010,
    message: "You can't complete this request under your current account mode.",
  });

export function readOrder(venue: VenueState, params: Params): NewOrder {
  const product = named(venue, params);
  const side = params.choice('side', { buy: 'buy', sell: 'sell' } as const);
  const leg = params.choice('posSide', { net: 'net', long: 'long', short: 'short' } as const, 'net');
  const style = params.choice('ordType', {
    limit: 'gtc',
    ioc: 'ioc',
    post_only: 'post-only',
    market: 'market',
  } as const);
  if ((leg !== 'net' || product.isSpot) && params.flag('reduceOnly'))
    throw new Refusal('unwanted-parameter', 'reduceOnly');
  const reduceOnly = params.flag('reduceOnly') || closesLeg(leg, side);
  const terms = venue.account.spot?.terms ?? USUAL_SPOT_TERMS;
  if (product.isSpot) {
    if (leg !== 'net') throw new Refusal('position-side');
    // The sandbox takes sizes only in coins, and the venue reads a market purchase in USDT unless told otherwise.
    const unit = params.optional('tgtCcy') ?? (side === 'buy' ? 'quote_ccy' : 'base_ccy');
    if (style === 'market' && unit !== 'base_ccy') throw new Refusal('bad-parameter', 'tgtCcy');
  } else if (terms.accountLevel === 1) throw wrongAccountLevel();
  // Each margin mode has its own position, and under the other one there is nothing to reduce.
  else if (params.text('tdMode', /^(cross|isolated)$/) !== venue.account.marginMode) {
    throw reduceOnly ? new Refusal('reduce-only') : new Refusal('bad-parameter', 'tdMode');
  }
  return {
    product,
    leg,
    side,
    size: product.listing.fromWire(params.decimal('sz')),
    price: style === 'market' ? undefined : params.decimal('px'),
    clientId: params.optional('clOrdId', CLIENT_ID) ?? '',
    style,
    reduceOnly,
    borrows: product.isSpot ? readBorrowing(params, terms) : undefined,
    onSelfTrade: params.choice('stpMode', { cancel_taker: 'taker', cancel_maker: 'maker' } as const, 'maker'),
  };
}

/** The same `tdMode` is plain spot at one account level, a margin trade at another, and refused at a third. */
function readBorrowing(params: Params, { accountLevel, autoBorrow }: SpotTerms): NewOrder['borrows'] {
  const mode = params.text('tdMode', accountLevel > 2 ? /^cross$/ : /^(cash|cross|isolated)$/);
  if (accountLevel === 1 && mode !== 'cash') throw wrongAccountLevel();
  if (accountLevel !== 2) return autoBorrow ? 'shortfall' : undefined;
  if (mode === 'cross') params.text('ccy');
  return mode === 'cash' ? undefined : 'all';
}
