import type { bybit as Api } from 'ccxt';
import * as z from 'zod';
import { Decimal, ZERO } from '../../../src/domain/decimal.js';
import { InputError } from '../../../src/domain/errors.js';
import { endpoints, rowsWhere } from '../wire/raw-api.js';
import { decimal, double, id, label, optional } from '../wire/shapes.js';
import { bybitPrivateApi } from './bybit-private-api.js';
import type { ApiContext, PrivateApi, VenueFill } from './private-api.js';
import { coinsHeld } from './spot.js';

const acknowledgement = z.object({ result: z.object({ orderId: id, orderLinkId: id }) });

const keyTerms = z
  .object({
    result: z.object({
      userID: label,
      readOnly: double,
      permissions: z.object({ Spot: optional(z.array(z.string())) }),
    }),
  })
  .transform(({ result: { userID, readOnly, permissions } }) => ({
    accountId: userID,
    canTrade: readOnly === 0 && permissions.Spot?.includes('SpotTrade') === true,
  }));

const amount = optional(decimal).transform((value) => value ?? ZERO);

/** The wallet counts borrowed coins too. Those that back an inverse position, or its loss, are not free. */
const balance = z
  .object({
    walletBalance: decimal,
    spotBorrow: amount,
    locked: amount,
    bonus: amount,
    totalOrderIM: amount,
    totalPositionIM: amount,
    unrealisedPnl: amount,
  })
  .transform((row) => {
    const owned = row.walletBalance.minus(row.spotBorrow);
    const loss = Decimal.max(ZERO, row.unrealisedPnl.neg());
    return coinsHeld(
      owned,
      owned.minus(Decimal.sum(row.locked, row.bonus, row.totalOrderIM, row.totalPositionIM, loss)),
    );
  });

/** Orders and fills are read as a perpetual's are, under the category `spot`. */
export function bybitSpotApi(context: ApiContext): PrivateApi {
  const { market, queries, orders } = context;
  const common = bybitPrivateApi(context);
  const ask = endpoints<Api>(queries);
  const act = endpoints<Api>(orders);
  const wallet = z.object({
    result: z.object({ list: z.tuple([z.object({ coin: rowsWhere('coin', market.baseId, balance) })]) }),
  });

  // Demo trading lacks this endpoint.
  const key = async () =>
    queries.options.enableDemoTrading ? undefined : ask('privateGetV5UserQueryApi', {}, keyTerms);

  /** Where Bybit names no currency, a fee is in the one received, and a rebate in the one given. */
  const withFeeCurrency = (fill: VenueFill): VenueFill => {
    const isInCoin = (fill.side === 'buy') !== Boolean(fill.fee?.isNegative());
    return { ...fill, feeCurrency: fill.feeCurrency ?? (isInCoin ? market.baseId : market.quoteId) };
  };

  return {
    async identify() {
      const { accountId, canTrade } = (await key()) ?? {};
      if (canTrade === false)
        throw new InputError('The bybit key may not trade spot. Make it Read-Write, and tick Trade under SPOT.');
      return { accountId };
    },

    permissions: async () => ({ ...(await common.permissions?.()), canTrade: (await key())?.canTrade }),

    async holdings() {
      const request = { accountType: 'UNIFIED', coin: market.baseId };
      return (await ask('privateGetV5AccountWalletBalance', request, wallet)).result.list[0].coin;
    },

    everyHolding: async () => [],

    async place(ticket) {
      const request = {
        category: 'spot',
        symbol: market.id,
        side: 'Sell',
        orderType: 'Limit',
        timeInForce: ticket.postOnly ? 'PostOnly' : 'IOC',
        qty: ticket.amount,
        price: ticket.price,
        // With 1, what is lacking would be borrowed.
        isLeverage: 0,
        orderLinkId: ticket.clientId,
        smpType: 'CancelTaker',
      };
      const { result: ack } = await act('privatePostV5OrderCreate', request, acknowledgement);
      return { orders: [{ clientId: ack.orderLinkId, venueOrderId: ack.orderId, status: 'open', filled: ZERO }] };
    },

    fees: common.fees,
    cancel: common.cancel,
    lookup: common.lookup,
    openOrders: common.openOrders,
    standingOrders: common.standingOrders,

    fills: async (since) => (await common.fills(since)).map(withFeeCurrency),

    stream: async (exchange, report) =>
      common.stream?.(exchange, (read) =>
        report(() => {
          const { orders, fills } = read();
          return { orders, fills: fills?.map(withFeeCurrency) };
        }),
      ),
  };
}
