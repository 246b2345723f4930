import { ZERO } from '../../../src/domain/decimal.js';
import { InputError, messageOf } from '../../../src/domain/errors.js';
import { ORDER_TRANSIT_LIMIT_MS } from '../../../src/domain/venue.js';
import { codes, replySays } from '../wire/failures.js';
import { NotYetListed } from '../wire/not-yet-listed.js';
import { Recent } from '../wire/recent.js';
import { REMEMBERED_ORDERS } from './bitget-account.js';
import { classicAccount } from './bitget-classic-api.js';
import { unifiedAccount } from './bitget-unified-api.js';
import { noneIfRefused } from './listed-holdings.js';
import { settlingUnknownStatuses } from './order-status.js';
import type { ApiContext, PrivateApi } from './private-api.js';

/** An order has no expiry of its own, but Bitget refuses any request stamped more than 30 s ago. */
const LONGEST_TRANSIT_MS = ORDER_TRANSIT_LIMIT_MS + 30_000;

const NO_SUCH_ORDER = codes('code', 25204, 40109, 40768, 43001, 45057);
const ALREADY_ENDED = codes('code', 22001, 25204, 43004, 45031, 45055, 45057);
const IS_UNIFIED = codes('code', 40085);

/** Bitget has two kinds of account, each with an API of its own. `identify` finds out which this is. */
export function bitgetPrivateApi(context: ApiContext): PrivateApi {
  const { market, queries } = context;
  const firstMissed = new Recent<number>(REMEMBERED_ORDERS);
  let account = classicAccount(context);

  return settlingUnknownStatuses({
    async identify() {
      if (market.inverse) {
        throw new InputError(
          `unwind trades only linear perpetuals on bitget: ${market.symbol} is not sized in contracts there.`,
        );
      }
      return account.identify().catch((error) => {
        if (!replySays(error, IS_UNIFIED)) throw error;
        account = unifiedAccount(context);
        return account.identify();
      });
    },
    permissions: () => account.permissions(),
    fees: () => account.fees(),
    holdings: () => account.holdings(),
    isLinearOnly: true,
    async everyHolding() {
      const others = ['USDC-FUTURES', 'COIN-FUTURES'].map((type) => account.holdingsIn(type).catch(noneIfRefused));
      return (await Promise.all([account.holdingsIn('USDT-FUTURES'), ...others])).flat();
    },
    openOrders: () => account.openOrders(),
    standingOrders: () => account.standingOrders(),
    fills: (since) => account.fills(since),
    funding: (since, isFirst) => account.funding(since, isFirst),
    stream: (exchange, report) => account.stream(exchange, report),

    async place(ticket) {
      const { orderId, clientOid } = await account.send(ticket);
      if (orderId !== undefined)
        return { orders: [{ clientId: clientOid, venueOrderId: orderId, status: 'open', filled: ZERO }] };
      // An order that displaces older reduce-only ones is accepted without an id. A refusal of this query is not the order's.
      const found = await account.find({ clientOid }).catch((error) => {
        throw new Error(`accepted without an order id, and not yet found: ${messageOf(error)}`);
      });
      return { orders: [found] };
    },

    async cancel(clientOid) {
      await account.cancel(clientOid).catch((error) => {
        if (!replySays(error, ALREADY_ENDED)) throw error;
      });
      return {};
    },

    async lookup(clientOid) {
      const askedAt = queries.milliseconds();
      try {
        return await account.find({ clientOid });
      } catch (error) {
        if (!replySays(error, NO_SUCH_ORDER)) throw error;
      }
      const missedAt = firstMissed.get(clientOid) ?? askedAt;
      firstMissed.set(clientOid, missedAt);
      if (askedAt - missedAt >= LONGEST_TRANSIT_MS) return undefined;
      throw new NotYetListed(`bitget does not list order ${clientOid}, which may be on its way for half a minute`);
    },
  });
}
