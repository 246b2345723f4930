import { MINUTE_MS } from '../venue/candles.js';
import type { MarketData } from '../venue/market-data.js';
import { open, type Routes, type VenueState } from '../wire/protocol.js';
import { bookPayload, instrumentInfo, publicTradeId, sideText, spotInfo, ticker, volumes } from './market-payloads.js';
import { categoryOf, chosen, named, onContracts, readCategory } from './requests.js';

const MINUTES = { 1: 1, 3: 3, 5: 5, 15: 15, 30: 30, 60: 60, 120: 120, 240: 240, D: 1_440 };

export function marketRoutes(venue: VenueState): Routes {
  const klines = (series: keyof MarketData['candles']) =>
    open('market-data', (params) => {
      const product = named(venue, params);
      const { id, listing, data } = product;
      const periodMs = params.choice('interval', MINUTES) * MINUTE_MS;
      const [start, limit] = [params.integer('start', 0), params.limit(200, 1_000)];
      const candles = data.candles[series].between(periodMs, start, params.integer('end', Infinity));
      const shown = params.has('start') && !params.has('end') ? candles.slice(0, limit) : candles.slice(-limit);
      const list = shown.reverse().map(({ time, open, high, low, close, lots }) => {
        const prices = [open, high, low, close];
        if (series !== 'trade') return [String(time), ...prices.map((price) => listing.finePriceText(price))];
        return [String(time), ...prices.map((price) => listing.priceText(price)), ...volumes(product, lots, close)];
      });
      return { category: categoryOf(product), symbol: id, list };
    });

  return {
    'GET /v5/market/time': open('reference', () => {
      const now = venue.now();
      return { timeSecond: String(Math.floor(now / 1_000)), timeNano: `${now}000000` };
    }),
    'GET /v5/market/instruments-info': open('reference', (params) => {
      const category = readCategory(params);
      const listed =
        category === 'spot'
          ? venue.spotCoins.map((coin) => spotInfo(coin, venue.account.spot?.product))
          : chosen(venue, params).map(instrumentInfo);
      const symbol = params.optional('symbol');
      const status = params.optional('status') ?? 'Trading';
      return {
        category,
        list: listed.filter((each) => each.status === status && (symbol ?? each.symbol) === each.symbol),
        nextPageCursor: '',
      };
    }),
    'GET /v5/market/tickers': open('market-data', (params) => ({
      category: readCategory(params),
      list: chosen(venue, params).map((product) => ticker(product)),
    })),
    'GET /v5/market/orderbook': open('market-data', (params) => {
      const product = named(venue, params);
      const { time } = product.data.latest;
      return { ...bookPayload(product, product.data.book(params.limit(25, 500))), ts: time, cts: time };
    }),
    'GET /v5/market/recent-trade': open('market-data', (params) => {
      const { id, listing, data } = named(venue, params);
      const trades = data.trades.slice(-params.limit(500, 1_000)).reverse();
      const list = trades.map(({ sequence, ticks, lots, aggressor, time, isRetail = false }) => {
        const [price, size] = listing.levelText([ticks, lots]);
        const trade = { symbol: id, price, size, side: sideText(aggressor), time: String(time) };
        return { execId: publicTradeId(sequence), ...trade, isBlockTrade: false, isRPITrade: isRetail };
      });
      return { category: readCategory(params), list };
    }),
    'GET /v5/market/kline': klines('trade'),
    'GET /v5/market/mark-price-kline': klines('mark'),
    'GET /v5/market/index-price-kline': klines('index'),
    'GET /v5/market/funding/history': open('market-data', (params) => {
      const { id, data } = named(venue, onContracts(params));
      const [from, to] = [params.integer('startTime', 0), params.integer('endTime', Infinity)];
      const list = data.settlements
        .filter(({ time }) => time >= from && time <= to)
        .slice(-params.limit(200, 200))
        .reverse()
        .map(({ time, rate }) => ({ symbol: id, fundingRate: rate.toFixed(8), fundingRateTimestamp: String(time) }));
      return { category: readCategory(params), list };
    }),
  };
}
