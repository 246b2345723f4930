import { moneyText } from '../venue/listing.js';
import { LEVERAGE, MAINTENANCE_RATE } from '../venue/position.js';
import type { Params } from '../wire/params.js';
import { hmac, productNamed, type Routes, signed, type VenueState } from '../wire/protocol.js';
import { positionRisk } from './account-payloads.js';
import { page, within } from './market-routes.js';

/** An account has one listen key at a time, however often it asks. */
export const listenKey = ({ credentials }: VenueState): string => hmac(credentials.secret, 'listen key', 'hex');

export function accountRoutes(venue: VenueState): Routes {
  const { account } = venue;
  const chosen = (params: Params) =>
    params.has('symbol') ? [productNamed(venue.perpetuals, params.text('symbol'))] : venue.perpetuals;
  const risks = (params: Params, version: 2 | 3) =>
    account.positions
      .filter(({ product }) => chosen(params).includes(product))
      // Version 3 leaves out symbols with neither a position nor an open order.
      .filter(({ size, exchange }) => version === 2 || !size.isZero() || exchange.openOrders.length > 0)
      .map((position) => positionRisk(position, account, version));
  const assets = () =>
    account.balances.map(({ currency, cash, profit, equity, margin, upkeep, free }) => ({
      asset: currency,
      walletBalance: moneyText(cash),
      unrealizedProfit: moneyText(profit),
      marginBalance: moneyText(equity),
      maintMargin: moneyText(upkeep),
      initialMargin: moneyText(margin),
      positionInitialMargin: moneyText(margin),
      openOrderInitialMargin: moneyText(0),
      crossWalletBalance: moneyText(cash),
      crossUnPnl: moneyText(profit),
      availableBalance: moneyText(free),
      maxWithdrawAmount: moneyText(free),
      updateTime: venue.now(),
    }));
  const summary = (version: 2 | 3) =>
    signed('account', (params) => {
      const held = assets();
      const [usdt] = held;
      return {
        totalInitialMargin: usdt?.initialMargin,
        totalMaintMargin: usdt?.maintMargin,
        totalWalletBalance: usdt?.walletBalance,
        totalUnrealizedProfit: usdt?.unrealizedProfit,
        totalMarginBalance: usdt?.marginBalance,
        availableBalance: usdt?.availableBalance,
        maxWithdrawAmount: usdt?.maxWithdrawAmount,
        assets: held,
        positions: risks(params, version).map(({ unRealizedProfit, ...risk }) => {
          return { ...risk, unrealizedProfit: unRealizedProfit, isolated: account.marginMode === 'isolated' };
        }),
      };
    });
  const balance = signed('account', () =>
    assets().map(({ walletBalance, ...asset }) => ({ accountAlias: 'sandbox', balance: walletBalance, ...asset })),
  );

  return {
    'GET /sapi/v1/capital/config/getall': signed('account', () =>
      [...new Set(['USDT', ...venue.spotCoins])].map((coin) => {
        const switches = { depositAllEnable: false, withdrawAllEnable: false, isLegalMoney: false, trading: true };
        return { coin, name: coin, free: '0', locked: '0', ...switches, networkList: [] };
      }),
    ),
    'GET /sapi/v1/account/apiRestrictions': signed('account', () => ({
      ipRestrict: venue.keyTerms.isTiedToAddress,
      createTime: 1_698_645_219_000,
      enableReading: true,
      enableWithdrawals: venue.keyTerms.canWithdraw,
      enableInternalTransfer: false,
      enableMargin: false,
      enableFutures: true,
      permitsUniversalTransfer: false,
      enableSpotAndMarginTrading: venue.keyTerms.canTradeSpot,
    })),
    'GET /sapi/v1/margin/allPairs': signed('account', () => []),
    'GET /sapi/v1/margin/isolated/allPairs': signed('account', () => []),
    'GET /fapi/v2/account': summary(2),
    'GET /fapi/v3/account': summary(3),
    'GET /fapi/v2/balance': balance,
    'GET /fapi/v3/balance': balance,
    'GET /fapi/v2/positionRisk': signed('position', (params) => risks(params, 2)),
    'GET /fapi/v3/positionRisk': signed('position', (params) => risks(params, 3)),
    'GET /fapi/v1/positionSide/dual': signed('account', () => ({ dualSidePosition: account.hedged })),
    'GET /fapi/v1/symbolConfig': signed('account', (params) =>
      chosen(params).map(({ id }) => ({
        symbol: id,
        marginType: account.marginMode === 'cross' ? 'CROSSED' : 'ISOLATED',
        isAutoAddMargin: false,
        leverage: LEVERAGE,
        maxNotionalValue: '230000000',
      })),
    ),
    'GET /fapi/v1/leverageBracket': signed('account', (params) => {
      const range = { notionalFloor: 0, notionalCap: 1_800_000_000 };
      const brackets = [{ bracket: 1, initialLeverage: 125, ...range, maintMarginRatio: MAINTENANCE_RATE, cum: 0 }];
      return chosen(params).map(({ id }) => ({ symbol: id, brackets }));
    }),
    'GET /fapi/v1/commissionRate': signed('account', (params) => {
      const { id, listing } = productNamed(venue.perpetuals, params.text('symbol'));
      const rate = (maker: boolean) => listing.feeRate(maker).toFixed(6);
      return { symbol: id, makerCommissionRate: rate(true), takerCommissionRate: rate(false) };
    }),
    'GET /fapi/v1/income': signed('funding-paid', (params) => {
      if ((params.optional('incomeType') ?? 'FUNDING_FEE') !== 'FUNDING_FEE') return [];
      const products = chosen(params);
      const payments = within(account.history.payments, params).filter((paid) => products.includes(paid.product));
      return page(payments, params, 100, 1_000).map(({ id, product, amount, time }) => ({
        symbol: product.id,
        incomeType: 'FUNDING_FEE',
        income: moneyText(amount.neg()),
        asset: 'USDT',
        time,
        info: 'FUNDING_FEE',
        tranId: Number(id),
        tradeId: '',
      }));
    }),
    'POST /fapi/v1/listenKey': signed('account', () => ({ listenKey: listenKey(venue) })),
    'PUT /fapi/v1/listenKey': signed('account', () => ({ listenKey: listenKey(venue) })),
    'DELETE /fapi/v1/listenKey': signed('account', () => {
      for (const session of venue.streams.sessions) if (session.loggedIn) session.drop();
      return {};
    }),
  };
}
