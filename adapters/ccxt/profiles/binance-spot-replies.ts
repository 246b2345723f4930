import * as z from 'zod';
import type { StandingOrder } from '../../../src/domain/connection.js';
import { rowsWhere } from '../wire/raw-api.js';
import { averageOrNone, decimal, double, id, label, optional, positive, read, side, unsigned } from '../wire/shapes.js';
import { endingOf } from './binance-errors.js';
import { statuses } from './order-status.js';
import type { Activity, VenueFill, VenueOrder } from './private-api.js';
import { coinsHeld } from './spot.js';

const AVERAGE_DIGITS = 15;

const stateOf = statuses(
  ['NEW', 'PENDING_NEW', 'PARTIALLY_FILLED', 'PENDING_CANCEL'],
  ['FILLED', 'CANCELED', 'EXPIRED', 'EXPIRED_IN_MATCH', 'REJECTED'],
);

export const order = z
  .object({
    orderId: id,
    clientOrderId: label,
    origClientOrderId: label,
    status: z.string(),
    executedQty: unsigned,
    cummulativeQuoteQty: averageOrNone,
  })
  .transform(
    ({ executedQty: filled, cummulativeQuoteQty: value, ...row }): VenueOrder => ({
      // In the news of a cancel, `clientOrderId` names the cancel itself.
      clientId: row.origClientOrderId ?? row.clientOrderId,
      venueOrderId: row.orderId,
      ...stateOf(row.status, endingOf(row.status)),
      filled,
      averagePrice: filled.gt(0) ? value?.div(filled).toSignificantDigits(AVERAGE_DIGITS) : undefined,
    }),
  );

export const standingOrder = z
  .object({
    orderId: id,
    clientOrderId: label,
    side,
    type: z.string(),
    origQty: averageOrNone,
    price: averageOrNone,
    stopPrice: averageOrNone,
    isWorking: z.boolean().optional(),
  })
  .transform(
    (row): StandingOrder => ({
      venueOrderId: row.orderId,
      clientId: row.clientOrderId,
      side: row.side,
      size: row.origQty,
      price: row.price,
      reduceOnly: false,
      ...(/STOP|TAKE_PROFIT/.test(row.type) && !row.isWorking && { trigger: { price: row.stopPrice } }),
    }),
  );

export const trade = z
  .object({
    id,
    orderId: id,
    time: double,
    isBuyer: z.boolean(),
    isMaker: z.boolean(),
    qty: positive,
    price: positive,
    commission: optional(decimal),
    commissionAsset: optional(z.string()),
  })
  .transform(
    (row): VenueFill => ({
      tradeId: row.id,
      venueOrderId: row.orderId,
      time: row.time,
      side: row.isBuyer ? 'buy' : 'sell',
      size: row.qty,
      price: row.price,
      fee: row.commission,
      feeCurrency: row.commissionAsset,
      maker: row.isMaker,
    }),
  );

const balance = z
  .object({ free: unsigned, locked: unsigned })
  .transform(({ free, locked }) => coinsHeld(free.plus(locked), free));

export const accountWith = (coin: string | undefined) =>
  z.object({ uid: label, canTrade: z.boolean(), balances: rowsWhere('asset', coin, balance) });

const rates = z.object({ taker: decimal, maker: decimal, seller: decimal });

/** A sale pays the seller's rate on top of the taker's or maker's, under each heading. */
export const commission = z
  .object({ standardCommission: rates, specialCommission: optional(rates), taxCommission: optional(rates) })
  .transform(({ standardCommission: standard, specialCommission: special, taxCommission: tax }) => {
    const total = (role: 'taker' | 'maker') =>
      [special, tax].reduce(
        (sum, each) => (each ? sum.plus(each[role]).plus(each.seller) : sum),
        standard[role].plus(standard.seller),
      );
    return { taker: total('taker'), maker: total('maker') };
  });

export const permissions = z
  .object({ enableSpotAndMarginTrading: z.boolean(), enableWithdrawals: z.boolean(), ipRestrict: z.boolean() })
  .transform((key) => ({
    canTrade: key.enableSpotAndMarginTrading,
    canWithdraw: key.enableWithdrawals,
    isTiedToAddress: key.ipRestrict,
  }));

/** The stream carries the fields of a REST order and trade under one-letter names. */
export function readExecutionReport(report: unknown): Activity {
  const o = read(z.record(z.string(), z.unknown()), report, 'order');
  const names = { orderId: o.i, clientOrderId: o.c, origClientOrderId: o.C };
  const state = read(order, { ...names, status: o.X, executedQty: o.z, cummulativeQuoteQty: o.Z }, 'order');
  if (o.x !== 'TRADE') return { orders: [state] };
  const terms = { id: o.t, time: o.T, isBuyer: read(side, o.S, 'side') === 'buy', isMaker: o.m, qty: o.l, price: o.L };
  const fill = read(trade, { ...names, ...terms, commission: o.n, commissionAsset: o.N }, 'fill');
  return { orders: [state], fills: [{ ...fill, clientId: state.clientId }] };
}
