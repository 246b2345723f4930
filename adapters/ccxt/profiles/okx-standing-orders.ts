import * as z from 'zod';
import type { StandingOrder } from '../../../src/domain/connection.js';
import { averageOrNone, id, label, side } from '../wire/shapes.js';

/** It is empty on spot. */
export const leg = z
  .enum(['', 'net', 'long', 'short'])
  .transform((name) => (name === 'net' ? undefined : name || undefined));

/** The kinds that wait for a price. OKX lists one kind at a time, but for the first two. */
export const ALGO_TYPES = ['conditional,oco', 'trigger', 'move_order_stop'];

const terms = z.object({ side, posSide: leg, sz: averageOrNone, reduceOnly: z.unknown().optional() });

const standing = ({ side, posSide, sz, reduceOnly }: z.infer<typeof terms>) => ({
  side,
  size: sz,
  leg: posSide,
  reduceOnly: String(reduceOnly) === 'true' || posSide === (side === 'sell' ? 'long' : 'short'),
});

export const restingOrder = terms
  .extend({ ordId: id, clOrdId: label, px: averageOrNone })
  .transform(
    (row): StandingOrder => ({ ...standing(row), venueOrderId: row.ordId, clientId: row.clOrdId, price: row.px }),
  );

/** One with a `closeFraction` is the position's own. Of a take-profit and a stop in one, the stop is shown. */
export const algoOrder = terms
  .extend({
    algoId: id,
    algoClOrdId: label,
    closeFraction: averageOrNone,
    slTriggerPx: averageOrNone,
    tpTriggerPx: averageOrNone,
    triggerPx: averageOrNone,
  })
  .transform(
    (row): StandingOrder => ({
      ...standing(row),
      ...(row.closeFraction && { size: undefined, reduceOnly: true }),
      venueOrderId: row.algoId,
      clientId: row.algoClOrdId,
      trigger: { price: row.slTriggerPx ?? row.tpTriggerPx ?? row.triggerPx },
    }),
  );
