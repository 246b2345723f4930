import type { Leg, StandingOrder } from '../../src/domain/connection.js';
import { type Decimal, floorTo, ZERO } from '../../src/domain/decimal.js';
import { changedRules, feeFor, limitPriceFor, rulesOf } from '../../src/domain/instrument.js';
import type { Fill, OrderReport, OrderRequest } from '../../src/domain/venue.js';
import type { Listing } from './listing.js';
import type { Holding, MarginMode, Ticket, VenueFill, VenueOrder } from './profiles/private-api.js';
import { printable } from './wire/failures.js';
import { NotSent } from './wire/not-sent.js';
import type { VenueClock } from './wire/venue-clock.js';

type Fee = Pick<Fill, 'fee' | 'feeEstimate' | 'coinFee'>;

/** Between the product's terms and a venue's, for one leg of one listing. */
export class Translator {
  constructor(
    /** With the account's own fees. */
    public listing: Listing,
    readonly leg: Leg | undefined,
    private readonly marginMode: MarginMode,
    private readonly venueClock: Pick<VenueClock, 'toRunTime'>,
  ) {}

  /** Follows the venue's rules from here on. True if they have changed. */
  relist(listing: Listing): boolean {
    const { instrument } = this.listing;
    this.listing = { ...listing, instrument: { ...instrument, ...rulesOf(listing.instrument) } };
    return changedRules(instrument, listing.instrument).length > 0;
  }

  /** Nothing is rounded: an order that is off the venue's steps is a mistake, and is refused. */
  ticket({ clientId, side, size, price, style }: OrderRequest): Ticket {
    const { instrument, sizePerVenueUnit } = this.listing;
    const { leg, marginMode } = this;
    if (instrument.spot && side === 'buy') throw new NotSent('not sent: unwind only sells spot', 'reduce-only');
    // Hedge mode has no reduce-only flag to stop this.
    if (leg !== undefined && side !== (leg === 'long' ? 'sell' : 'buy')) {
      throw new NotSent(`not sent: a ${side} would add to the ${leg} leg`, 'reduce-only');
    }
    if (size.lte(0) || !floorTo(size, instrument.lotSize).eq(size)) {
      const reason = size.lt(instrument.lotSize) ? 'too-small' : 'rules';
      throw new NotSent(`not sent: size ${size} is not a whole number of lots of ${instrument.lotSize}`, reason);
    }
    if (price.lte(0) || !limitPriceFor(instrument, side, price).eq(price)) {
      throw new NotSent(`not sent: price ${price} is not on a tick`, 'rules');
    }
    const amount = size.div(sizePerVenueUnit).toFixed();
    return { clientId, side, amount, price: price.toFixed(), postOnly: style === 'post-only', leg, marginMode };
  }

  position(holdings: readonly Holding[]): { position: Decimal; free?: Decimal; liquidationPrice?: number } {
    if (this.listing.instrument.spot) return { position: holdings[0]?.size ?? ZERO, free: holdings[0]?.free ?? ZERO };
    const open = holdings.filter((holding) => this.isOurLeg(holding) && !holding.size.isZero());
    // OKX keeps a cross and an isolated position side by side.
    const held = open.find((holding) => holding.marginMode === this.marginMode) ?? open[0];
    const position = held?.size.times(this.listing.sizePerVenueUnit) ?? ZERO;
    return held?.liquidationPrice === undefined ? { position } : { position, liquidationPrice: held.liquidationPrice };
  }

  orders(orders: readonly VenueOrder[]): OrderReport[] {
    return orders.flatMap(({ leg, clientId, filled, note, ...rest }) =>
      clientId !== undefined && this.isOurLeg({ leg })
        ? [
            {
              ...rest,
              ...(note && { note: printable(note) }),
              clientId,
              filled: filled.times(this.listing.sizePerVenueUnit),
            },
          ]
        : [],
    );
  }

  standingOrders(orders: readonly StandingOrder[]): StandingOrder[] {
    // An order on the other leg can still meet ours on the book.
    return orders
      .filter(
        (order) =>
          this.isOurLeg(order) ||
          (order.trigger === undefined && order.side === (this.leg === 'long' ? 'buy' : 'sell')),
      )
      .map((order) => ({ ...order, size: order.size?.times(this.listing.sizePerVenueUnit) }));
  }

  fills(fills: readonly VenueFill[]): Fill[] {
    return fills
      .filter((fill) => this.isOurLeg(fill))
      .map((fill) => {
        const { tradeId, venueOrderId, clientId, side, price, maker, forced } = fill;
        const time = this.venueClock.toRunTime(fill.time);
        const size = fill.size.times(this.listing.sizePerVenueUnit);
        const fee = this.settledFee(fill, size);
        const named = { ...(clientId !== undefined && { clientId }), ...(forced !== undefined && { forced }) };
        return { tradeId, venueOrderId, time, side, size, price, ...fee, maker, ...named };
      })
      .sort((a, b) => a.time - b.time);
  }

  /** A fee in a third currency, such as BNB, is estimated from the account's rate, the same on every report. */
  private settledFee({ fee, feeCurrency, price, maker }: VenueFill, size: Decimal): Fee {
    const { market, instrument } = this.listing;
    const settleId = instrument.spot ? market.quoteId : market.settleId;
    const isSettled = [undefined, settleId, instrument.settleCurrency].includes(feeCurrency);
    if (fee?.isZero()) return { fee: ZERO };
    if (fee !== undefined && instrument.spot && feeCurrency === market.baseId)
      return { fee: fee.times(price), coinFee: fee };
    if (fee !== undefined && isSettled) return { fee };
    const feeEstimate = fee === undefined ? {} : { charged: fee, currency: printable(feeCurrency) };
    return { fee: feeFor(instrument, size, price, maker), feeEstimate };
  }

  private isOurLeg({ leg }: { readonly leg?: Leg }): boolean {
    return this.leg === undefined || leg === undefined || leg === this.leg;
  }
}
