import type { MarketInterface } from 'ccxt';
import * as z from 'zod';
import type { Leg, StandingOrder } from '../../../src/domain/connection.js';
import type { Decimal } from '../../../src/domain/decimal.js';
import type { Side } from '../../../src/domain/instrument.js';
import type { Fill } from '../../../src/domain/venue.js';
import * as shapes from '../wire/shapes.js';
import { statuses } from './order-status.js';
import type { Holding, VenueFill, VenueOrder } from './private-api.js';

const { averageOrNone, decimal, double, id, label, optional, positive, priceOrNone, shown, side, unsigned } = shapes;

export const scopeOf = ({ id: symbol, inverse, settleId = '' }: MarketInterface) => ({
  symbol,
  productType: `${inverse ? (settleId.match(/^S(BTC|ETH|EOS)$/) ? 'SCOIN' : 'COIN') : settleId}-FUTURES`,
});

export const data = <T>(shape: z.ZodType<T>) =>
  z.object({ code: z.literal('00000'), data: shape }).transform((reply) => reply.data);
export const first = <T>(shape: z.ZodType<T>) => data(z.tuple([shape], z.unknown())).transform(([row]) => row);

export const marginMode = z.enum(['crossed', 'isolated']).transform((mode) => (mode === 'crossed' ? 'cross' : mode));
export const isHedged = z.enum(['one_way_mode', 'hedge_mode']).transform((mode) => mode === 'hedge_mode');

export const closingSide = (leg: Leg): Side => (leg === 'long' ? 'sell' : 'buy');
const openingSide = (leg: Leg): Side => (leg === 'long' ? 'buy' : 'sell');
export const legNamedIn = (text = ''): Leg | undefined =>
  (['long', 'short'] as const).find((leg) => text.endsWith(leg));

export const holding = z
  .object({
    total: unsigned,
    holdSide: z.enum(['long', 'short']),
    posMode: isHedged,
    marginMode,
    liquidationPrice: priceOrNone,
    openPriceAvg: shown.entryPrice,
    markPrice: shown.markPrice,
    unrealizedPL: shown.unrealized,
  })
  .transform(
    (row): Holding => ({
      size: row.holdSide === 'short' ? row.total.neg() : row.total,
      leg: row.posMode ? row.holdSide : undefined,
      marginMode: row.marginMode,
      liquidationPrice: row.liquidationPrice,
      entryPrice: row.openPriceAvg,
      markPrice: row.markPrice,
      unrealized: row.unrealizedPL,
    }),
  );

const USUAL_ENDS = ['normal_cancel', 'ioc_not_full_cancel', 'post_only_fill_cancel'];
const byStatus = statuses(['init', 'new', 'live', 'partially_filled'], ['filled', 'canceled', 'cancelled']);
export const stateOf = (status: string, cancelReason = '') =>
  byStatus(status, USUAL_ENDS.includes(cancelReason) ? undefined : cancelReason || undefined);

const placement = z.object({ orderId: id, clientOid: label, posSide: label, posMode: label });
const legOf = (row: z.infer<typeof placement>) => (row.posMode === 'hedge_mode' ? legNamedIn(row.posSide) : undefined);

const progress = placement.extend({ priceAvg: averageOrNone, cancelReason: label });

const toOrder = (row: z.infer<typeof progress>, status: string, filled: Decimal): VenueOrder => ({
  clientId: row.clientOid,
  venueOrderId: row.orderId,
  ...stateOf(status, row.cancelReason),
  filled,
  averagePrice: row.priceAvg,
  leg: legOf(row),
});

export const detailedOrder = progress
  .extend({ state: z.string(), baseVolume: unsigned })
  .transform((row) => toOrder(row, row.state, row.baseVolume));
export const listedOrder = progress
  .extend({ status: z.string(), baseVolume: unsigned })
  .transform((row) => toOrder(row, row.status, row.baseVolume));
/** Here `baseVolume` is only the latest fill. */
export const streamedOrder = progress
  .extend({ status: z.string(), accBaseVolume: unsigned })
  .transform((row) => toOrder(row, row.status, row.accBaseVolume));

export const standingRow = placement.extend({
  side,
  size: averageOrNone,
  price: averageOrNone,
  executePrice: averageOrNone,
  triggerPrice: averageOrNone,
  planType: label,
  tradeSide: label,
  reduceOnly: label,
});

/** In hedge mode `side` names the leg, and a take-profit or stop-loss can only close what is `held`. */
export function toStandingOrder(row: z.infer<typeof standingRow>, held: Leg | undefined): StandingOrder {
  const leg = legOf(row);
  const protects = /profit|loss|moving/.test(row.planType ?? '');
  const reduceOnly = protects || row.reduceOnly?.toUpperCase() === 'YES' || (!!leg && row.tradeSide !== 'open');
  const onLeg = leg ?? (protects ? held : undefined);
  return {
    venueOrderId: row.orderId,
    clientId: row.clientOid,
    side: onLeg === undefined ? row.side : reduceOnly ? closingSide(onLeg) : openingSide(onLeg),
    size: row.size,
    price: row.executePrice ?? row.price,
    ...(row.planType !== undefined && { trigger: { price: row.triggerPrice } }),
    reduceOnly,
    leg,
  };
}

export const tradeRow = z.object({
  tradeId: id,
  orderId: id,
  clientOid: label,
  side,
  tradeSide: z.string(),
  posMode: isHedged,
  price: positive,
  baseVolume: positive,
  tradeScope: label,
  feeDetail: optional(z.array(z.object({ feeCoin: label, totalFee: optional(decimal) }))),
  cTime: double,
});
export type TradeRow = z.infer<typeof tradeRow>;

export function forcedBy(tradeSide: string): Fill['forced'] {
  if (tradeSide.startsWith('dte_sys_adl_')) return 'deleveraging';
  if (tradeSide.startsWith('delivery_')) return 'delisting';
  return /^(burst|reduce|offset)_/.test(tradeSide) ? 'liquidation' : undefined;
}

/** The leg of a fill in hedge mode, except for a plain `close`, whose `side` is the trade's or the leg's by turns. */
export const evidentLeg = ({ tradeSide, side }: TradeRow): Leg | undefined =>
  tradeSide === 'open' ? (side === 'buy' ? 'long' : 'short') : legNamedIn(tradeSide);

export function toFill(row: TradeRow, leg: Leg | undefined): VenueFill {
  const [charge, another] = row.feeDetail ?? [];
  return {
    tradeId: row.tradeId,
    venueOrderId: row.orderId,
    clientId: row.clientOid,
    time: row.cTime,
    side: leg === undefined || row.tradeSide === 'open' ? row.side : closingSide(leg),
    size: row.baseVolume,
    price: row.price,
    // A fee is a negative amount. One split between currencies is left to be estimated.
    ...(another === undefined && { fee: charge?.totalFee?.neg(), feeCurrency: charge?.feeCoin }),
    maker: row.tradeScope === 'maker',
    forced: forcedBy(row.tradeSide),
    leg,
  };
}

export const bill = z.object({ billId: id, symbol: label, amount: decimal, cTime: double });
