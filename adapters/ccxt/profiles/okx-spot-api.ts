import type { okx as Api } from 'ccxt';
import * as z from 'zod';
import { ZERO } from '../../../src/domain/decimal.js';
import { InputError } from '../../../src/domain/errors.js';
import { NotSent } from '../wire/not-sent.js';
import { endpoints, rowsWhere } from '../wire/raw-api.js';
import { decimal, id, label, optional, read } from '../wire/shapes.js';
import { sharedBy } from '../wire/shared-queries.js';
import { first, okxPrivateApi } from './okx-private-api.js';
import type { ApiContext, PrivateApi } from './private-api.js';
import { CanBorrow, coinsHeld } from './spot.js';

/** The trader can change the account's mode under a run, so a read of the balance looks at it again this often. */
const SETTINGS_KEEP_MS = 10_000;

const flag = optional(z.boolean());
const settings = first(
  z.object({ uid: label, perm: optional(z.string()), acctLv: id, autoLoan: flag, enableSpotBorrow: flag }),
);

const acknowledgement = first(z.object({ ordId: id, clOrdId: id, sCode: z.literal('0') }));

/** `cashBal` is negative while coins are owed. `availEq` may count a position's profit, so it only ever lowers. */
const balance = z
  .object({ cashBal: decimal, availBal: decimal, availEq: optional(decimal), ordFrozen: optional(decimal) })
  .transform((row) => coinsHeld(row.cashBal, row.availBal, row.availEq, row.cashBal.minus(row.ordFrozen ?? ZERO)));

/** The `tdMode` that sells without a loan at the account's level, or why there is none. Silence is not taken for "off". */
function tradeModeFor({ acctLv, autoLoan, enableSpotBorrow }: z.infer<typeof settings>): 'cash' | 'cross' | CanBorrow {
  const refusal = (setting: string) =>
    new CanBorrow(
      `The okx account does not have ${setting} turned off, so a sale could borrow coins.`,
      `Turn ${setting} off in OKX's trade settings.`,
    );
  if (acctLv === '1') return enableSpotBorrow === false ? 'cash' : refusal('spot borrowing');
  // Here `cross` would be a margin trade, all of it borrowed.
  if (acctLv === '2') return 'cash';
  if (acctLv === '3' || acctLv === '4') return autoLoan === false ? 'cross' : refusal('auto-borrow');
  return new CanBorrow(
    `The okx account is in a mode (${acctLv}) in which unwind cannot tell whether a sale would borrow coins.`,
    'Change the account to Futures mode.',
  );
}

/** Orders and fills are read as a perpetual's are, under the type `SPOT`. */
export function okxSpotApi(context: ApiContext, onlyToStop: boolean): PrivateApi {
  const { market, queries, orders } = context;
  const instId = market.id;
  const shared = sharedBy(queries);
  const common = okxPrivateApi(context);
  const ask = endpoints<Api>(queries);
  const act = endpoints<Api>(orders);
  const balances = first(z.object({ details: rowsWhere('ccy', market.baseId, balance) }));
  let known: { readonly at: number; readonly mode: ReturnType<typeof tradeModeFor> } | undefined;

  async function readSettings() {
    const at = queries.milliseconds();
    const account = await shared.together('settings', () => ask('privateGetAccountConfig', {}, settings));
    known = { at, mode: tradeModeFor(account) };
    return { ...account, mode: known.mode };
  }

  return {
    async identify() {
      const { uid, perm, mode } = await readSettings();
      if (perm?.includes('trade') === false)
        throw new InputError('The okx key is read-only. Give it Trade permission.');
      if (mode instanceof CanBorrow && !onlyToStop) throw mode;
      return { accountId: uid };
    },

    async fees() {
      const shape = first(z.record(z.string(), z.unknown()));
      const rates = await ask('privateGetAccountTradeFee', { instType: 'SPOT', instId }, shape);
      // The plain fields are for markets quoted in USDT.
      const suffix = market.quote === 'USDT' ? '' : 'USDC';
      const rate = (role: string) => read(decimal, rates[role + suffix] || rates[role], 'fee rate').neg();
      return { taker: rate('taker'), maker: rate('maker') };
    },

    async holdings() {
      if (known === undefined || Math.abs(queries.milliseconds() - known.at) >= SETTINGS_KEEP_MS) await readSettings();
      const list = (isAlone: boolean) =>
        ask('privateGetAccountBalance', isAlone ? { ccy: market.baseId } : {}, z.unknown());
      return read(balances, await shared.together('balances', list), 'balance').details;
    },

    everyHolding: async () => [],

    async place(ticket) {
      const tdMode = known?.mode ?? new Error("the account's mode has not been read");
      if (tdMode instanceof Error) throw new NotSent(`not sent: ${tdMode.message}`);
      const request = {
        instId,
        tdMode,
        side: 'sell',
        ordType: ticket.postOnly ? 'post_only' : 'ioc',
        sz: ticket.amount,
        px: ticket.price,
        clOrdId: ticket.clientId,
        stpMode: 'cancel_taker',
      };
      const ack = await act('privatePostTradeOrder', request, acknowledgement);
      return { orders: [{ clientId: ack.clOrdId, venueOrderId: ack.ordId, status: 'open', filled: ZERO }] };
    },

    permissions: common.permissions,
    cancel: common.cancel,
    lookup: common.lookup,
    openOrders: common.openOrders,
    standingOrders: common.standingOrders,
    fills: common.fills,
    stream: common.stream,
  };
}
