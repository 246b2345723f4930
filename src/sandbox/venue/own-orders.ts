import { Decimal } from '../../domain/decimal.js';
import type { NewOrder, SandboxOrder } from './records.js';

// What a new order does to the account's other orders.

/** Lower is nearer to trading. */
const distance = ({ side, price }: NewOrder): number =>
  price === undefined ? Number.NEGATIVE_INFINITY : price.toNumber() * (side === 'sell' ? 1 : -1);

/** Reduce-only orders may together not exceed the position. Those further out than a new one make room, furthest first. */
export function displacedBy(order: NewOrder, open: readonly SandboxOrder[], position: Decimal): SandboxOrder[] {
  if (!order.reduceOnly) return [];
  const rivals = open
    .filter(({ product, leg, reduceOnly }) => reduceOnly && product === order.product && leg === order.leg)
    .sort((a, b) => distance(b) - distance(a));
  let excess = Decimal.sum(order.size, ...rivals.map(({ size, filled }) => size.minus(filled))).minus(position.abs());
  return rivals.filter((rival) => {
    if (excess.lte(0) || distance(rival) <= distance(order)) return false;
    excess = excess.minus(rival.size.minus(rival.filled));
    return true;
  });
}

/** The account's own orders that a taker would meet first: those at the best price or better. */
export function metBy(order: NewOrder, open: readonly SandboxOrder[]): SandboxOrder[] {
  if (order.style === 'post-only') return [];
  const { listing, market } = order.product;
  const touch = listing.ticks.value(order.side === 'sell' ? market.bidTicks : market.bidTicks + 1);
  const worst = Math.max(distance(order), order.side === 'sell' ? touch : -touch);
  return open.filter((own) => own.product === order.product && own.side !== order.side && -distance(own) >= worst);
}
