import { brokenFilter, type ExchangeOrderRequest } from '../../simulator/order-rules.js';
import type { Position } from './position.js';
import { Refusal } from './refusal.js';

/** Refuses an order that breaks the rules now published. A market order's price is ours, so it need be on no tick. */
export function checkFilters({ product, size }: Position, order: ExchangeOrderRequest, isMarket: boolean): void {
  const { listing, rules, status, market } = product;
  if (status === 'suspended') throw new Refusal('not-trading');
  const priceTick = (isMarket ? listing : rules).instrument.priceTick;
  const broken = brokenFilter({ ...rules.instrument, priceTick, priceBand: undefined }, order, size, market.mark);
  if (broken === 'min-notional') throw new Refusal(broken, rules.terms.minNotional);
  if (broken !== undefined && broken !== 'price-band') throw new Refusal(broken);
  const edge = listing.ticks.text(product.bandEdge(order.side));
  const isPastEdge = order.side === 'buy' ? order.price.gt(edge) : order.price.lt(edge);
  if ((isMarket || isPastEdge) && !product.isTouchInBand(order.side)) throw new Refusal('touch-outside-band');
  if (isPastEdge) throw new Refusal(order.side === 'buy' ? 'price-too-high' : 'price-too-low', edge);
}
