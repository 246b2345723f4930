import * as z from 'zod';
import type { StandingOrder } from '../../../src/domain/connection.js';
import { averageOrNone, id, label, side } from '../wire/shapes.js';

const LEGS = { BOTH: undefined, LONG: 'long', SHORT: 'short' } as const;
export const leg = z.enum(['BOTH', 'LONG', 'SHORT']).transform((name) => LEGS[name]);

const terms = z.object({
  side,
  positionSide: leg,
  price: averageOrNone,
  reduceOnly: z.boolean().optional(),
  closePosition: z.boolean().optional(),
});

function standing(row: z.infer<typeof terms>, size: StandingOrder['size']) {
  const { side, price, positionSide, reduceOnly = false, closePosition = false } = row;
  const closesLeg = positionSide === (side === 'sell' ? 'long' : 'short');
  return {
    side,
    price,
    size: closePosition ? undefined : size,
    leg: positionSide,
    reduceOnly: reduceOnly || closePosition || closesLeg,
  };
}

/** A stop that was placed before the algo service took them over is listed here too. */
export const restingOrder = terms
  .extend({ orderId: id, clientOrderId: label, origQty: averageOrNone, type: z.string(), stopPrice: averageOrNone })
  .transform(
    (row): StandingOrder => ({
      ...standing(row, row.origQty),
      venueOrderId: row.orderId,
      clientId: row.clientOrderId,
      ...(/STOP|TAKE_PROFIT/.test(row.type) && { trigger: { price: row.stopPrice } }),
    }),
  );

/** Stops, take-profits and trailing stops, the position's own included. */
export const algoOrder = terms
  .extend({ algoId: id, clientAlgoId: label, quantity: averageOrNone, triggerPrice: averageOrNone })
  .transform(
    (row): StandingOrder => ({
      ...standing(row, row.quantity),
      venueOrderId: row.algoId,
      clientId: row.clientAlgoId,
      trigger: { price: row.triggerPrice },
    }),
  );
