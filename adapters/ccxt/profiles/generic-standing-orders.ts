import type { Exchange } from 'ccxt';
import * as z from 'zod';
import type { StandingOrder } from '../../../src/domain/connection.js';
import { distinct } from '../wire/paging.js';
import { rowsWhere } from '../wire/raw-api.js';
import { averageOrNone as aboveZero, decimal, field, id, label, optional, read, side } from '../wire/shapes.js';
import type { Quirks } from './generic-venues.js';

const order = z
  .object({
    id,
    clientOrderId: label,
    side,
    amount: aboveZero,
    price: aboveZero,
    triggerPrice: aboveZero,
    stopLossPrice: aboveZero,
    takeProfitPrice: aboveZero,
    reduceOnly: optional(z.boolean()),
    info: z.unknown(),
  })
  .transform((row): StandingOrder => {
    // On an order with a price of its own, these two are exits attached to it, and the order itself rests.
    const exit = row.price === undefined ? (row.stopLossPrice ?? row.takeProfitPrice) : undefined;
    const trigger = row.triggerPrice ?? read(aboveZero.catch(undefined), field(row.info, 'stopPrice'), 'order') ?? exit;
    return {
      venueOrderId: row.id,
      clientId: row.clientOrderId,
      side: row.side,
      size: row.amount,
      price: row.price,
      ...(trigger !== undefined && { trigger: { price: trigger } }),
      reduceOnly: row.reduceOnly ?? String(field(row.info, 'reduceOnly')) === 'true',
    };
  });

const exits = z
  .object({
    contracts: optional(decimal),
    side: optional(z.string()),
    stopLossPrice: aboveZero,
    takeProfitPrice: aboveZero,
  })
  .transform((row): StandingOrder[] =>
    Object.entries({ 'stop-loss': row.stopLossPrice, 'take-profit': row.takeProfitPrice })
      .filter(([, price]) => price !== undefined && row.contracts?.isZero() === false)
      .map(([name, price]) => ({
        venueOrderId: name,
        side: row.side === 'short' ? 'buy' : 'sell',
        trigger: { price },
        reduceOnly: true,
      })),
  );

/** ccxt's positions in one market or in all, with the venue's corrections. */
export async function positionsOf(
  exchange: Exchange,
  symbol: string | undefined,
  quirks: Quirks | undefined,
): Promise<object[]> {
  const every = () => quirks?.everyPosition?.(exchange) ?? exchange.fetchPositions();
  const rows = await (symbol === undefined ? every() : exchange.fetchPositions([symbol]));
  return rows.map((row) => ({ ...row, ...quirks?.position?.(row.info) }));
}

/** The orders that ccxt lists as open or waiting for a trigger, and the exits that are set on the position itself. */
export async function standingOrdersOf(exchange: Exchange, symbol: string, quirks: Quirks | undefined) {
  const list = async (params: object) =>
    read(z.array(order), await exchange.fetchOpenOrders(symbol, undefined, undefined, params), 'open orders');
  const orders = [...(await list({})), ...(quirks?.listsTriggersApart ? await list({ trigger: true }) : [])];
  const onPosition = read(rowsWhere('symbol', symbol, exits), await positionsOf(exchange, symbol, quirks), 'positions');
  return [...distinct(orders, (each) => each.venueOrderId), ...onPosition.flat()];
}
