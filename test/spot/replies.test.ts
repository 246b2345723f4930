import { expect, test } from 'vitest';
import { exchangeMaker, spotProfileOf } from '../../adapters/ccxt/exchanges.js';
import { findListing } from '../../adapters/ccxt/listing.js';
import { Translator } from '../../adapters/ccxt/translator.js';
import { plain } from './spot-stage.js';

// The figures are those of real replies that ccxt (MIT) has captured, cut to a few fields, unless a test says otherwise.

const makers = {};
for (const venue of ['binance', 'bybit', 'okx'])
  makers[venue] = await exchangeMaker(venue, 'production', spotProfileOf(venue));

/** The spot API of one market, on a ccxt instance whose requests are answered by `reply`. */
function answering(venue, base, reply) {
  const profile = spotProfileOf(venue);
  const exchange = makers[venue]();
  const [id, symbol] = [venue === 'okx' ? `${base}-USDT` : `${base}USDT`, `${base}/USDT`];
  const names = { id, symbol, base, baseId: base, quote: 'USDT', quoteId: 'USDT', type: 'spot', spot: true };
  const info = { filters: [], lotSizeFilter: {} };
  exchange.setMarkets([{ ...names, info, precision: { amount: 1e-6, price: 1e-4 }, taker: 0.001, maker: 0.001 }]);
  exchange.fetch2 = async (path, _api, _method, params) => reply(path, params);
  const listing = findListing(exchange, profile, symbol);
  const api = profile.privateApi({
    market: listing.market,
    queries: exchange,
    orders: exchange,
    bookkeeping: exchange,
  });
  const translator = new Translator(listing, undefined, 'cross', { toRunTime: (time) => time });
  return {
    api,
    fills: async (since = Date.now()) => plain(translator.fills(await api.fills(since))),
    balance: async () => plain(translator.position(await api.holdings())),
    /** What the stream makes of one message. */
    streamed(message) {
      Object.assign(exchange, { watchOrders: async () => [], watchMyTrades: async () => [] });
      let activity;
      api.stream(exchange, (read) => (activity = read()));
      exchange.handleMessage({}, message);
      return plain({ orders: translator.orders(activity.orders ?? []), fills: translator.fills(activity.fills ?? []) });
    },
  };
}

const bybitList = (rows) => (_path, params) => ({ result: { list: params.cursor ? [] : rows, nextPageCursor: 'x' } });
const okxData = (row) => (path) => ({ data: [path === 'account/config' ? { acctLv: '3', autoLoan: false } : row] });

const BINANCE_SALE = {
  symbol: 'ADAUSDT',
  id: 470227543,
  orderId: 4421170947,
  price: '0.53880000',
  qty: '10.00000000',
  commission: '0.00538800',
  commissionAsset: 'USDT',
  time: 1707545780522,
  isBuyer: false,
  isMaker: false,
};
const BINANCE_CANCEL = {
  symbol: 'ADAUSDT',
  origClientOrderId: 'x-TKT5PX2F662cde7a90114475b86e21',
  orderId: 3935107,
  clientOrderId: 'bqM2w1oTlugfRAjnTIFBE8',
  executedQty: '0.00000000',
  cummulativeQuoteQty: '0.00000000',
  status: 'CANCELED',
};

test('a Binance sale is read, and a fee in BNB is estimated', async () => {
  const inBnb = { ...BINANCE_SALE, id: 1, commission: '0.00001', commissionAsset: 'BNB' };
  const sale = { venueOrderId: '4421170947', time: 1707545780522, side: 'sell', size: '10', price: '0.5388' };
  expect(await answering('binance', 'ADA', () => [BINANCE_SALE, inBnb]).fills()).toEqual([
    { ...sale, tradeId: '470227543', fee: '0.005388', maker: false },
    { ...sale, tradeId: '1', fee: '0.005388', maker: false, feeEstimate: { charged: '0.00001', currency: 'BNB' } },
  ]);
});

test('Binance is asked for three days of fills in spans of at most a day, with none left out', async () => {
  const spans = [];
  const since = Date.now() - 3 * 86_400_000;
  await answering('binance', 'ADA', (_path, params) => spans.push(params) && []).fills(since);
  expect(spans.map(({ startTime }) => startTime)).toEqual([since, ...spans.slice(0, -1).map(({ endTime }) => endTime)]);
  for (const { startTime, endTime = Date.now() } of spans) expect(endTime - startTime).toBeLessThan(86_400_000);
  expect(spans.at(-1).endTime).toBeUndefined();
});

test("Binance's reply to a cancel is taken for the order, not for the cancel's own client id", async () => {
  const clientId = BINANCE_CANCEL.origClientOrderId;
  const { orders } = await answering('binance', 'ADA', () => BINANCE_CANCEL).api.cancel(clientId, undefined);
  expect(plain(orders)).toEqual([{ clientId, venueOrderId: '3935107', status: 'closed', filled: '0' }]);
});

test("Binance's documented rates are summed for a seller", async () => {
  const rates = {
    standardCommission: { maker: '0.00000010', taker: '0.00000020', buyer: '0.00000030', seller: '0.00000040' },
    specialCommission: { maker: '0.01000000', taker: '0.02000000', buyer: '0.03000000', seller: '0.04000000' },
    taxCommission: { maker: '0.00000112', taker: '0.00000114', buyer: '0.00000118', seller: '0.00000116' },
  };
  const fees = await answering('binance', 'BTC', () => rates).api.fees();
  expect(plain(fees)).toEqual({ taker: '0.0600029', maker: '0.05000278' });
});

const BYBIT_SALE = {
  symbol: 'QNTUSDT',
  orderId: '1538686353240339712',
  orderLinkId: '',
  side: 'Sell',
  execFee: '0.040919',
  execId: '2210000000097330907',
  execPrice: '98.6',
  execQty: '0.415',
  execType: '',
  execTime: '1698161716634',
  isMaker: true,
};
const BYBIT_PURCHASE = {
  symbol: 'QNTUSDT',
  orderLinkId: '1549452573428424449',
  orderId: '1549452573428424448',
  side: 'Buy',
  execTime: '1699445151998',
  execPrice: '102.8',
  closedSize: '',
  execType: 'Trade',
  execFee: '0.0000025',
  execId: '2210000000101610464',
  execQty: '0.01',
  isMaker: true,
};

test("Bybit's fills name no currency: a sale pays in the quote, a purchase in the coin", async () => {
  const { fills, streamed } = answering('bybit', 'QNT', bybitList([BYBIT_SALE, BYBIT_PURCHASE]));
  const polled = await fills();
  expect(polled.map(({ side, fee, coinFee }) => [side, fee, coinFee])).toEqual([
    ['sell', '0.040919', undefined],
    ['buy', '0.000257', '0.0000025'],
  ]);
  const data = [BYBIT_SALE, BYBIT_PURCHASE].map((row) => ({ ...row, category: 'spot' }));
  expect(streamed({ topic: 'execution', data }).fills).toEqual(polled);
});

test("a third currency that Bybit's stream names is not taken for the quote", () => {
  const data = [{ ...BYBIT_SALE, category: 'spot', feeCoin: 'MNT' }];
  const [fill] = answering('bybit', 'QNT', bybitList([])).streamed({ topic: 'execution', data }).fills;
  expect(fill.feeEstimate).toEqual({ charged: '0.040919', currency: 'MNT' });
});

test("by Bybit's documents, a maker's rebate on a sale comes in the coin", async () => {
  const [fill] = await answering('bybit', 'QNT', bybitList([{ ...BYBIT_SALE, execFee: '-0.00001' }])).fills();
  expect(fill).toMatchObject({ coinFee: '-0.00001', fee: '-0.000986' });
});

test.for([
  ['as captured', {}, '0.805994', '0.805994'],
  ['with a loan and an order', { spotBorrow: '0.5', locked: '0.2' }, '0.305994', '0.105994'],
  ['in debt', { spotBorrow: '1' }, '-0.194006', '0'],
  ['backing a loss', { totalPositionIM: '0.1', totalOrderIM: '', unrealisedPnl: '-0.2' }, '0.805994', '0.505994'],
  ['backing a profit', { unrealisedPnl: '3', equity: '3.805994' }, '0.805994', '0.805994'],
  ['of another coin', { coin: 'ETH' }, '0', '0'],
])('a Bybit wallet %s', async ([, changes, position, free]) => {
  const coin = { coin: 'BTC', walletBalance: '0.805994', equity: '0.805994', availableToBorrow: '2.5', bonus: '0' };
  const { balance } = answering('bybit', 'BTC', bybitList([{ coin: [{ ...coin, ...changes }] }]));
  expect(await balance()).toEqual({ position, free });
});

test.for([
  ['as captured', {}, '1.06126645222', '0.6612664522199999'],
  ['backing a profit', { availBal: '5', availEq: '5' }, '1.06126645222', '0.66126645222'],
  ['in debt', { cashBal: '-0.5', liab: '0.5', availBal: '0', availEq: '0', ordFrozen: '0' }, '-0.5', '0'],
  ['of another coin', { ccy: 'ETH' }, '0', '0'],
])('an OKX balance %s', async ([, changes, position, free]) => {
  const held = { ccy: 'BTC', cashBal: '1.06126645222', ordFrozen: '0.4', maxLoan: '6.466767426799126' };
  const available = { availBal: '0.6612664522199999', availEq: '0.6612664522199999' };
  const { balance } = answering('okx', 'BTC', okxData({ details: [{ ...held, ...available, ...changes }] }));
  expect(await balance()).toEqual({ position, free });
});

test("OKX's stream leaves the side of a spot order's position empty", () => {
  const order = {
    instId: 'ETH-USDT',
    instType: 'SPOT',
    clOrdId: 'e847386590ce4dBC330547db94a08ba0',
    side: 'sell',
    ordId: '370257534141235201',
    accFillSz: '0',
    avgPx: '',
    fillSz: '0',
    posSide: '',
    state: 'live',
    tradeId: '',
  };
  expect(answering('okx', 'ETH', okxData({})).streamed({ arg: { channel: 'orders' }, data: [order] })).toEqual({
    orders: [{ clientId: order.clOrdId, venueOrderId: order.ordId, status: 'open', filled: '0' }],
    fills: [],
  });
});

test('an OKX purchase pays its fee in the coin', async () => {
  const purchase = {
    instId: 'ETH-USDT',
    side: 'buy',
    fillSz: '0.007533',
    fillPx: '2654.98',
    fee: '-0.000007533',
    feeCcy: 'ETH',
    ordId: '317321390244397056',
    clOrdId: '',
    posSide: 'net',
    billId: '317321390265368576',
    execType: 'T',
    // The capture is older than `fillTime`, and has this time as `ts`.
    tradeId: '107601752',
    fillTime: '1621927314985',
  };
  const [fill] = await answering('okx', 'ETH', okxData(purchase)).fills();
  expect(fill).toMatchObject({ size: '0.007533', coinFee: '0.000007533', fee: '0.01999996434' });
});

test.for([{ acctLv: '3' }, { acctLv: '1' }, { acctLv: '5', autoLoan: false }])(
  'OKX settings %o do not show that a sale cannot borrow',
  async (settings) => {
    const { api } = answering('okx', 'BTC', () => ({ data: [settings] }));
    await expect(api.identify()).rejects.toThrow(/borrow coins/);
  },
);
