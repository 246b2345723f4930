import * as z from 'zod';
import type { StandingOrder } from '../../../src/domain/connection.js';
import { averageOrNone, double, id, label, optional, side } from '../wire/shapes.js';

/** By `positionIdx`. */
export const LEGS = [undefined, 'long', 'short'] as const;
export const leg = double.transform((index) => LEGS[index]);

export const pendingOrder = z.object({
  orderId: id,
  orderLinkId: label,
  orderStatus: z.string(),
  side,
  positionIdx: leg,
  qty: averageOrNone,
  price: averageOrNone,
  triggerPrice: averageOrNone,
  stopOrderType: optional(z.string()),
  tpslMode: optional(z.string()),
  reduceOnly: z.boolean().optional(),
  closeOnTrigger: z.boolean().optional(),
});

export const protectedPosition = z.object({
  side: z.string(),
  positionIdx: leg,
  takeProfit: averageOrNone,
  stopLoss: averageOrNone,
  trailingStop: averageOrNone,
});

type Pending = z.infer<typeof pendingOrder>;
type Protected = z.infer<typeof protectedPosition>;

const PROTECTIONS = { TakeProfit: 'takeProfit', StopLoss: 'stopLoss', TrailingStop: 'trailingStop' } as const;

function standing(row: Pending): StandingOrder {
  const { side, price, positionIdx, stopOrderType = '' } = row;
  // Bybit keeps these at the size of the position, which shrinks with each of our fills.
  const isWhole = Object.hasOwn(PROTECTIONS, stopOrderType) && row.tpslMode !== 'Partial';
  return {
    venueOrderId: row.orderId,
    clientId: row.orderLinkId,
    side,
    price,
    size: isWhole ? undefined : row.qty,
    leg: positionIdx,
    reduceOnly: Boolean(row.reduceOnly || row.closeOnTrigger) || positionIdx === (side === 'sell' ? 'long' : 'short'),
    ...(row.orderStatus === 'Untriggered' && { trigger: { price: row.triggerPrice } }),
  };
}

/** A position's take-profit and stops are normally among the orders too, and count once. */
export function standingOrdersIn(orders: readonly Pending[], positions: readonly Protected[]): StandingOrder[] {
  const unlisted = positions.flatMap(({ side, positionIdx, ...levels }) =>
    Object.entries(PROTECTIONS)
      .filter(([, name]) => levels[name] !== undefined)
      .filter(([type]) => !orders.some((row) => row.stopOrderType === type && row.positionIdx === positionIdx))
      .map(
        ([type, name]): StandingOrder => ({
          venueOrderId: `${positionIdx ?? 'position'}-${type}`,
          side: side === 'Sell' ? 'buy' : 'sell',
          leg: positionIdx,
          reduceOnly: true,
          // A trailing stop is given as a distance.
          trigger: name === 'trailingStop' ? {} : { price: levels[name] },
        }),
      ),
  );
  return [...orders.map(standing), ...unlisted];
}
