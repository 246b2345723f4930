import { LEVERAGE } from '../venue/position.js';
import { USUAL_SPOT_TERMS } from '../venue/spot-account.js';
import { type Routes, signed, type VenueState } from '../wire/protocol.js';
import { fundingBill, positionPayload } from './account-payloads.js';
import { balancePayload } from './balance-payload.js';
import { chosen, page, readType } from './requests.js';

const FUNDING_BILL_TYPE = '8';

export function accountRoutes(venue: VenueState): Routes {
  const { account } = venue;
  const { accountLevel, autoBorrow, feesIn } = account.spot?.terms ?? USUAL_SPOT_TERMS;
  const bills = signed('funding-paid', (params) => {
    if ((params.optional('type') ?? FUNDING_BILL_TYPE) !== FUNDING_BILL_TYPE) return [];
    const products = chosen(venue, params);
    const payments = account.history.payments.filter(({ product }) => products.includes(product));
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
        acctLv: String(accountLevel),
        posMode: account.hedged ? 'long_short_mode' : 'net_mode',
        autoLoan: autoBorrow && accountLevel > 2,
        enableSpotBorrow: autoBorrow && accountLevel === 1,
        feeType: feesIn === 'quote' ? '1' : '0',
        level: 'Lv1',
        ctIsoMode: 'automatic',
        label: 'sandbox',
        perm: venue.keyTerms.canWithdraw ? 'read_only,withdraw,trade' : 'read_only,trade',
        ip: venue.keyTerms.isTiedToAddress ? '127.0.0.1' : '',
      },
    ]),
    'GET /api/v5/account/balance': signed('account', (params) => [
      balancePayload(account, venue.now(), params.optional('ccy')?.split(',')),
    ]),
    'GET /api/v5/account/positions': signed('position', (params) => {
      const products = chosen(venue, params, 10);
      return account.positions
        .filter(({ product, size }) => products.includes(product) && !size.isZero())
        .map((position) => positionPayload(position, account));
    }),
    'GET /api/v5/account/leverage-info': signed('account', (params) => {
      const [products, mgnMode] = [chosen(venue, params, 20), params.text('mgnMode', /^(cross|isolated)$/)];
      return account.positions
        .filter(({ product }) => products.includes(product))
        .map(({ product, leg }) => ({ instId: product.id, mgnMode, posSide: leg, lever: String(LEVERAGE) }));
    }),
    'GET /api/v5/account/trade-fee': signed('account', (params) => {
      const instType = readType(params);
      const [product] = chosen(venue, params);
      if (product === undefined) return [];
      const [maker, taker] = [true, false].map((isMaker) => product.listing.feeRate(isMaker).neg().toString());
      // The plain fields are for spot and contracts settled in the coin, and those ending in U for USDT.
      const rates =
        product.isSpot || product.listing.terms.inverse
          ? { maker, taker, makerU: '', takerU: '' }
          : { maker: '', taker: '', makerU: maker, takerU: taker };
      const blank = { makerUSDC: '', takerUSDC: '', delivery: '', exercise: '' };
      return [{ instType, level: 'Lv1', category: '1', ...rates, ...blank, ts: String(venue.now()) }];
    }),
    'GET /api/v5/account/bills': bills,
    'GET /api/v5/account/bills-archive': bills,
  };
}
