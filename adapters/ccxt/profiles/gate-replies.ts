import * as z from 'zod';
import type { Leg, StandingOrder } from '../../../src/domain/connection.js';
import type { Decimal } from '../../../src/domain/decimal.js';
import type { Side } from '../../../src/domain/instrument.js';
import type { Fill, FundingPayment } from '../../../src/domain/venue.js';
import { averageOrNone, decimal, double, id, label, optional, positive, priceOrNone, shown } from '../wire/shapes.js';
import { fromGateText } from './gate-client-id.js';
import type { Holding, VenueFill, VenueOrder } from './private-api.js';

// Gate's sizes are signed numbers of contracts: negative sells.

/** A time in seconds, as milliseconds. */
export const seconds = double.transform((value) => Math.round(value * 1_000));

const USUAL_ENDS = ['filled', 'cancelled', 'ioc'];
const flag = optional(z.boolean());
const sideOf = (size: Decimal): Side => (size.isNeg() ? 'sell' : 'buy');
const legOf = (side: Side, closes: boolean): Leg => ((side === 'sell') === closes ? 'long' : 'short');

function forcedBy(text = ''): Fill['forced'] {
  if (text === 'auto_deleveraging') return 'deleveraging';
  if (text === 'clear') return 'delisting';
  return /^(liquidation$|insurance$|liq-|hedge-liq-|(pm|comb_margin|scm)_liquidate$)/.test(text)
    ? 'liquidation'
    : undefined;
}

export const holding = z
  .object({
    size: decimal,
    mode: z.enum(['single', 'dual_long', 'dual_short']),
    leverage: double,
    pos_margin_mode: optional(z.enum(['cross', 'isolated'])).catch(undefined),
    liq_price: priceOrNone,
    entry_price: shown.entryPrice,
    mark_price: shown.markPrice,
    unrealised_pnl: shown.unrealized,
  })
  .transform(
    ({ size, mode, leverage, pos_margin_mode, liq_price, ...row }): Holding => ({
      size: mode === 'dual_short' ? size.abs().neg() : size,
      leg: mode === 'single' ? undefined : mode === 'dual_long' ? 'long' : 'short',
      marginMode: pos_margin_mode ?? (leverage === 0 ? 'cross' : 'isolated'),
      liquidationPrice: liq_price,
      entryPrice: row.entry_price,
      markPrice: row.mark_price,
      unrealized: row.unrealised_pnl,
    }),
  );

export const payment = z
  .object({ id: label, time: seconds, change: decimal })
  .transform(
    (row): FundingPayment => ({ id: row.id ?? `${row.time}/${row.change}`, time: row.time, amount: row.change.neg() }),
  );

/** Gate names no leg in hedge mode, so it is worked out from the side and from whether the order closes. */
export const orderRow = z.object({
  id: label,
  // A socket's `id` can be too long for a number.
  id_string: label,
  text: label,
  status: z.string(),
  finish_as: label,
  size: decimal,
  left: decimal,
  price: averageOrNone,
  fill_price: averageOrNone,
  is_reduce_only: flag,
  is_close: flag,
  is_liq: flag,
});

export function toOrder(row: z.infer<typeof orderRow>, hedged: boolean): VenueOrder & StandingOrder {
  const venueOrderId = row.id_string ?? row.id;
  if (venueOrderId === undefined) throw new Error("the venue's order has no readable id");
  const [side, isFinished] = [sideOf(row.size), row.status === 'finished'];
  const reduceOnly = Boolean(row.is_reduce_only || row.is_close || row.is_liq || forcedBy(row.text));
  return {
    clientId: fromGateText(row.text),
    venueOrderId,
    status: isFinished ? 'closed' : 'open',
    // REST signs `left` like the size. A socket may not.
    filled: row.size.abs().minus(row.left.abs()).abs(),
    averagePrice: row.fill_price,
    note: isFinished && !USUAL_ENDS.includes(row.finish_as ?? '') ? row.finish_as : undefined,
    leg: hedged && !row.size.isZero() ? legOf(side, reduceOnly) : undefined,
    side,
    size: row.size.isZero() ? undefined : row.size.abs(),
    price: row.price,
    reduceOnly,
  };
}

export const tradeRow = z.object({
  order_id: id,
  text: label,
  size: decimal.refine((size) => !size.isZero(), 'is zero'),
  close_size: optional(decimal),
  price: positive,
  role: optional(z.string()),
  fee: optional(decimal),
  point_fee: optional(decimal),
});
export const polledTrade = tradeRow
  .extend({ trade_id: id, create_time: seconds })
  .transform((row) => ({ ...row, tradeId: row.trade_id, time: row.create_time }));
export const streamedTrade = tradeRow
  .extend({ id, create_time_ms: double })
  .transform((row) => ({ ...row, tradeId: row.id, time: row.create_time_ms }));

export function toFill(row: z.infer<typeof tradeRow> & { tradeId: string; time: number }, hedged: boolean): VenueFill {
  const side = sideOf(row.size);
  return {
    tradeId: row.tradeId,
    venueOrderId: row.order_id,
    clientId: fromGateText(row.text),
    time: row.time,
    side,
    size: row.size.abs(),
    price: row.price,
    ...(row.point_fee?.gt(0) ? { fee: row.point_fee, feeCurrency: 'POINT' } : { fee: row.fee }),
    maker: row.role === 'maker',
    forced: forcedBy(row.text),
    leg: hedged && row.close_size !== undefined ? legOf(side, !row.close_size.isZero()) : undefined,
  };
}

export const triggerRow = z.object({
  id,
  order_type: label,
  trigger: z.object({ price: averageOrNone }),
  initial: z.object({
    size: optional(decimal),
    amount: optional(decimal),
    price: averageOrNone,
    auto_size: label,
    is_reduce_only: flag,
    is_close: flag,
  }),
});

/** One that closes the whole position has no size, and so no side but that which closes what is `held`. */
export function toTriggerOrder(row: z.infer<typeof triggerRow>, hedged: boolean, held?: Decimal): StandingOrder {
  const { amount, size = amount, price, auto_size, is_reduce_only, is_close } = row.initial;
  const stated = [amount, size].find((each) => each?.isZero() === false);
  const closed = /long|short/.exec(`${row.order_type} ${auto_size}`)?.[0];
  const closesShort = closed === undefined ? held?.isNeg() : closed === 'short';
  const side = stated ? sideOf(stated) : closesShort ? 'buy' : 'sell';
  const reduceOnly = Boolean(is_reduce_only || is_close || closed);
  const leg = hedged ? legOf(side, reduceOnly) : undefined;
  return { venueOrderId: row.id, side, size: stated?.abs(), price, trigger: row.trigger, reduceOnly, leg };
}
