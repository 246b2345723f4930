import type { StandingOrder, TradingAccount } from './connection.js';

const MOST_LISTED = 10;

/** Such as "reduce-only sell of 2 BTC at 105000 (id 17)". */
export function describeOrder({ venueOrderId, side, size, price, trigger, reduceOnly }: StandingOrder, unit: string) {
  const amount = size === undefined ? 'the whole position' : `${size} ${unit}`;
  const when = trigger && (trigger.price === undefined ? ' on a trigger' : ` triggered at ${trigger.price}`);
  return `${reduceOnly ? 'reduce-only ' : ''}${side} of ${amount}${when ?? (price ? ` at ${price}` : '')} (id ${venueOrderId})`;
}

function riskTo(order: StandingOrder, { position, yieldsOnSelfTrade }: TradingAccount): string {
  const closes = (order.side === 'sell') === position.isPositive();
  if (closes && !order.reduceOnly) return 'is not reduce-only: after this close it could open a position the other way';
  if (order.trigger !== undefined) {
    return closes
      ? 'is left as it is, and not resized. The venue may cancel it once the position is gone'
      : 'is left as it is. If it fills, this run does not close what it adds';
  }
  if (closes) {
    return 'is at risk: the venue may cancel or shrink it to make room for our nearer reduce-only orders, or refuse ours';
  }
  return yieldsOnSelfTrade
    ? 'is left as it is. If one of our orders meets it, ours is the one that expires'
    : 'is at risk: if one of our orders meets it, the venue may cancel it, or match the two';
}

/** What the run may do to each of the trader's own orders, those at risk first. `ours` are earlier runs' client ids. */
export function warnOfStandingOrders(account: TradingAccount, ours: readonly string[], usesDeadMan: boolean): string[] {
  const { symbol, sizeUnit } = account.instrument;
  const orders = account.standingOrders?.filter(({ clientId = '' }) => !ours.includes(clientId));
  if (orders === undefined) {
    return [
      `Your other orders on ${symbol} could not be listed. A venue may cancel a take-profit to make room for ours.`,
    ];
  }
  const isSafe = (warning: string) => Number(warning.includes(') is left as it is'));
  const warnings = orders
    .map((order) => `Your ${describeOrder(order, sizeUnit)} ${riskTo(order, account)}.`)
    .sort((a, b) => isSafe(a) - isSafe(b));
  const more = warnings.splice(MOST_LISTED).length;
  if (more > 0) warnings.push(`You have ${more} more orders on ${symbol}.`);
  if (usesDeadMan && orders.length > 0)
    warnings.push('If the dead-man switch fires, the venue cancels your orders too.');
  return warnings;
}
