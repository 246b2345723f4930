import { type Routes, signed, type VenueState } from '../wire/protocol.js';
import { positionPayload } from './account-payloads.js';
import { chosen, onContracts, page, requireScope } from './requests.js';
import { walletPayload } from './wallet-payload.js';

const POSITION_PAGE: [number, number] = [20, 200];
const UNTIED_KEY_LASTS_MS = 90 * 86_400_000;

export function accountRoutes(venue: VenueState): Routes {
  const { account } = venue;
  return {
    'GET /v5/user/query-api': signed('account', () => ({
      id: '1',
      note: 'sandbox',
      apiKey: venue.credentials.key,
      readOnly: 0,
      secret: '',
      permissions: {
        ContractTrade: ['Order', 'Position'],
        Spot: venue.keyTerms.canTradeSpot ? ['SpotTrade'] : [],
        Wallet: venue.keyTerms.canWithdraw ? ['AccountTransfer', 'Withdraw'] : [],
        Options: [],
        Derivatives: [],
      },
      ips: [venue.keyTerms.isTiedToAddress ? '127.0.0.1' : '*'],
      expiredAt: new Date(venue.keyTerms.isTiedToAddress ? 0 : venue.now() + UNTIED_KEY_LASTS_MS).toISOString(),
      type: 1,
      unified: 0,
      uta: 1,
      userID: 10_000_001,
      vipLevel: 'No VIP',
      isMaster: true,
    })),
    'GET /v5/account/info': signed('account', () => ({
      marginMode: account.marginMode === 'cross' ? 'REGULAR_MARGIN' : 'ISOLATED_MARGIN',
      updatedTime: '1697078946000',
      unifiedMarginStatus: 5,
      dcpStatus: 'OFF',
      timeWindow: 10,
      smpGroup: 0,
      isMasterTrader: false,
      spotHedgingStatus: 'OFF',
    })),
    'GET /v5/asset/coin/query-info': signed('account', () => ({
      rows: [...new Set(['USDT', ...venue.spotCoins])].map((coin) => {
        return { name: coin, coin, remainAmount: '0', chains: [] };
      }),
    })),
    'GET /v5/account/wallet-balance': signed('account', (params) => {
      params.text('accountType', /^UNIFIED$/);
      return { list: [walletPayload(account, params.optional('coin')?.split(','))] };
    }),
    'GET /v5/account/fee-rate': signed('account', (params) => ({
      list: chosen(venue, params).map(({ id, listing }) => ({
        symbol: id,
        takerFeeRate: listing.feeRate(false).toString(),
        makerFeeRate: listing.feeRate(true).toString(),
      })),
    })),
    'GET /v5/position/list': signed('position', (params) => {
      requireScope(onContracts(params), ['symbol', 'settleCoin']);
      const products = chosen(venue, params);
      // Empty legs are listed only for a named symbol.
      const rows = account.positions
        .map((position, rank) => ({ position, sequence: account.positions.length - rank }))
        .filter(({ position }) => products.includes(position.product))
        .filter(({ position }) => params.has('symbol') || !position.size.isZero());
      return page(rows.reverse(), params, POSITION_PAGE, ({ position }) => positionPayload(position, account));
    }),
  };
}
