import type { TradingAccount } from '../../../src/domain/connection.js';
import { Decimal, floorTo } from '../../../src/domain/decimal.js';
import { limitPriceFor, smallestOrder } from '../../../src/domain/instrument.js';
import { describeOrder } from '../../../src/domain/standing-orders.js';
import type { OrderRequest } from '../../../src/domain/venue.js';
import type { TopOfBook } from '../market-data.js';

const FURTHEST = 0.03;
/** The band is measured from the mark, which is not quite the touch. */
const SHARE_OF_BAND = 0.8;

export const distanceFor = ({ instrument }: TradingAccount): number =>
  Math.min(FURTHEST, (instrument.priceBand ?? 1) * SHARE_OF_BAND);

/** The smallest closing order that needs no exemption from the minimum value, or else the whole of a smaller position. */
export function farOrder(account: TradingAccount, { bids, asks }: TopOfBook, clientId: string): OrderRequest {
  const { instrument, position } = account;
  const side = position.isPositive() ? 'sell' : 'buy';
  const touch = new Decimal((side === 'sell' ? asks[0] : bids[0]) as number);
  const away = touch.times(distanceFor(account));
  const price = limitPriceFor(instrument, side, side === 'sell' ? touch.plus(away) : touch.minus(away));
  const smallest = smallestOrder({ ...instrument, closingExemption: 'none' }, Decimal.min(price, touch));
  const size = Decimal.min(smallest, floorTo(account.free ?? position.abs(), instrument.lotSize));
  return { clientId, side, size, price, style: 'post-only' };
}

/** A venue keeps reduce-only orders within the position by cancelling or shrinking the furthest. */
export function displacementWarnings({ standingOrders, instrument }: TradingAccount, { side }: OrderRequest): string[] {
  if (instrument.spot) return [];
  if (standingOrders === undefined)
    return ['Your other orders could not be listed. The venue may cancel a take-profit to make room for this one.'];
  return standingOrders
    .filter((order) => order.side === side && order.reduceOnly && order.trigger === undefined)
    .map(
      (order) =>
        `The venue may cancel or shrink your take-profit, a ${describeOrder(order, instrument.sizeUnit)}, to make room for this one.`,
    );
}
