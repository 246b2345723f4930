import { moneyText } from '../venue/listing.js';
import { LEVERAGE } from '../venue/position.js';
import { type Routes, signed, type VenueState } from '../wire/protocol.js';
import { fundingBill, positionPayload } from './account-payloads.js';
import { chosen, page, readType } from './requests.js';

const FUNDING_BILL_TYPE = '8';

export function accountRoutes(venue: VenueState): Routes {
  const { account } = venue;
  const bills = signed('funding-paid', (params) => {
    if ((params.optional('type') ?? FUNDING_BILL_TYPE) !== FUNDING_BILL_TYPE) return [];
    const perpetuals = chosen(venue, params);
    const payments = account.history.payments.filter(({ perpetual }) => perpetuals.includes(perpetual));
    return page(payments, params, ({ time }) => time).map((payment) => fundingBill(payment, account));
  });

  return {
    'GET /api/v5/asset/currencies': signed('account', () =>
      [...new Set(['USDT', ...venue.spotCoins])].map((ccy) => {
        const switches = { canDep: false, canWd: false, canInternal: false, mainNet: true };
        return { ccy, name: ccy, chain: `${ccy}-Sandbox`, ...switches, fee: '0', minWd: '0', wdTickSz: '8' };
      }),
    ),
    'GET /api/v5/account/config': signed('account', () => [
      {
        uid: '10000001',
        mainUid: '10000001',
        acctLv: '2',
        posMode: account.hedged ? 'long_short_mode' : 'net_mode',
        autoLoan: false,
        level: 'Lv1',
        ctIsoMode: 'automatic',
        label: 'sandbox',
        perm: venue.keyTerms.canWithdraw ? 'read_only,withdraw,trade' : 'read_only,trade',
        ip: venue.keyTerms.isTiedToAddress ? '127.0.0.1' : '',
      },
    ]),
    'GET /api/v5/account/balance': signed('account', () => {
      const uTime = String(venue.now());
      const details = account.balances.map(({ currency, cash, equity, profit, margin, free }) => ({
        ccy: currency,
        cashBal: moneyText(cash),
        eq: moneyText(equity),
        availBal: moneyText(free),
        availEq: moneyText(free),
        frozenBal: moneyText(margin),
        ordFrozen: '0',
        upl: moneyText(profit),
        uTime,
      }));
      return [{ details, uTime }];
    }),
    'GET /api/v5/account/positions': signed('position', (params) => {
      const perpetuals = chosen(venue, params, 10);
      return account.positions
        .filter(({ perpetual, size }) => perpetuals.includes(perpetual) && !size.isZero())
        .map((position) => positionPayload(position, account));
    }),
    'GET /api/v5/account/leverage-info': signed('account', (params) => {
      const [perpetuals, mgnMode] = [chosen(venue, params, 20), params.text('mgnMode', /^(cross|isolated)$/)];
      return account.positions
        .filter(({ perpetual }) => perpetuals.includes(perpetual))
        .map(({ perpetual, leg }) => ({ instId: perpetual.id, mgnMode, posSide: leg, lever: String(LEVERAGE) }));
    }),
    'GET /api/v5/account/trade-fee': signed('account', (params) => {
      const instType = readType(params);
      const [perpetual] = chosen(venue, params);
      if (perpetual === undefined) return [];
      const [maker, taker] = [true, false].map((isMaker) => perpetual.listing.feeRate(isMaker).neg().toString());
      // The plain fields are for contracts settled in the coin, and those ending in U for USDT.
      const rates = perpetual.listing.terms.inverse
        ? { maker, taker, makerU: '', takerU: '' }
        : { maker: '', taker: '', makerU: maker, takerU: taker };
      const blank = { makerUSDC: '', takerUSDC: '', delivery: '', exercise: '' };
      return [{ instType, level: 'Lv1', category: '1', ...rates, ...blank, ts: String(venue.now()) }];
    }),
    'GET /api/v5/account/bills': bills,
    'GET /api/v5/account/bills-archive': bills,
  };
}
