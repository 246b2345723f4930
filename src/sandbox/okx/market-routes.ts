import { MINUTE_MS } from '../venue/candles.js';
import type { MarketData } from '../venue/market-data.js';
import type { Params } from '../wire/params.js';
import { open, productNamed, type Routes, type VenueState } from '../wire/protocol.js';
import {
  bookPayload,
  fundingRate,
  indexTicker,
  markPrice,
  publicTrade,
  spotInfo,
  swapInfo,
  ticker,
} from './market-payloads.js';
import { chosen, named, readType, typeOf } from './requests.js';

const MINUTES = { '1m': 1, '3m': 3, '5m': 5, '15m': 15, '30m': 30, '1H': 60, '2H': 120, '4H': 240, '1Dutc': 1_440 };

export function marketRoutes(venue: VenueState): Routes {
  const indexed = (params: Params) => productNamed(venue.perpetuals, `${params.text('instId')}-SWAP`);
  const ofType = (params: Params) => {
    readType(params);
    return chosen(venue, params);
  };
  const perpetuals = (params: Params) => ofType(params).filter(({ isSpot }) => !isSpot);
  const perpetual = (params: Params) => productNamed(venue.perpetuals, params.text('instId'));
  // For market data the cursors are times: `after` asks for older records and `before` for newer ones.
  const timeSpan = (params: Params) =>
    [params.integer('before', 0) + 1, params.integer('after', Infinity) - 1] as const;
  const book = (most: number) =>
    open('market-data', (params) => {
      const product = named(venue, params);
      return [bookPayload(product, product.data.book(Math.min(params.integer('sz', 1), most)))];
    });
  const candles = (series: keyof MarketData['candles'], most: number) =>
    open('market-data', (params) => {
      const { listing, data } = series === 'index' ? indexed(params) : named(venue, params);
      const periodMs = params.choice('bar', MINUTES, 1) * MINUTE_MS;
      const shown = data.candles[series].between(periodMs, ...timeSpan(params)).slice(-params.limit(100, most));
      return shown.reverse().map(({ time, open, high, low, close, lots }) => {
        const [prices, closed] = [[open, high, low, close], time + periodMs <= data.latest.time ? '1' : '0'];
        if (series !== 'trade') return [String(time), ...prices.map((price) => listing.finePriceText(price)), closed];
        const { base, quote } = listing.amounts(lots, close);
        const volumes = [listing.wireLots.text(lots), base.toFixed(4), quote.toFixed(4)];
        return [String(time), ...prices.map((price) => listing.priceText(price)), ...volumes, closed];
      });
    });

  return {
    'GET /api/v5/public/time': open('reference', () => [{ ts: String(venue.now()) }]),
    'GET /api/v5/public/instruments': open('reference', (params) => {
      if (readType(params) !== 'SPOT') return perpetuals(params).map(swapInfo);
      const listed = venue.spotCoins.map((coin, rank) => spotInfo(coin, rank, venue.account.spot?.product));
      return listed.filter(({ instId }) => (params.optional('instId') ?? instId) === instId);
    }),
    'GET /api/v5/public/price-limit': open('market-data', (params) => {
      const product = named(venue, params);
      const { id, listing } = product;
      const [buyLmt, sellLmt] = (['buy', 'sell'] as const).map((side) => listing.ticks.text(product.bandEdge(side)));
      return [{ instType: typeOf(product), instId: id, buyLmt, sellLmt, enabled: true, ts: String(venue.now()) }];
    }),
    'GET /api/v5/public/mark-price': open('market-data', (params) => perpetuals(params).map(markPrice)),
    'GET /api/v5/public/funding-rate': open('market-data', (params) =>
      (params.text('instId') === 'ANY' ? venue.perpetuals : [perpetual(params)]).map(fundingRate),
    ),
    'GET /api/v5/public/funding-rate-history': open('market-data', (params) => {
      const { id, data } = perpetual(params);
      const [from, to] = timeSpan(params);
      const shown = data.settlements.filter(({ time }) => time >= from && time <= to).slice(-params.limit(400, 400));
      return shown.reverse().map(({ time, rate }) => {
        const rates = { fundingRate: rate.toFixed(16), realizedRate: rate.toFixed(16) };
        return { instType: 'SWAP', instId: id, ...rates, fundingTime: String(time), method: 'current_period' };
      });
    }),
    'GET /api/v5/market/ticker': open('market-data', (params) => [ticker(named(venue, params))]),
    'GET /api/v5/market/tickers': open('market-data', (params) => ofType(params).map(ticker)),
    'GET /api/v5/market/index-tickers': open('market-data', (params) => {
      if (params.has('instId')) return [indexTicker(indexed(params))];
      const quote = params.text('quoteCcy');
      return venue.perpetuals.filter(({ listing }) => listing.quote === quote).map(indexTicker);
    }),
    'GET /api/v5/market/books': book(400),
    'GET /api/v5/market/books-full': book(5_000),
    'GET /api/v5/market/trades': open('market-data', (params) => {
      const product = named(venue, params);
      const trades = product.data.trades.slice(-params.limit(100, 500)).reverse();
      return trades.map((trade) => publicTrade(product, trade));
    }),
    'GET /api/v5/market/candles': candles('trade', 300),
    'GET /api/v5/market/history-candles': candles('trade', 300),
    'GET /api/v5/market/index-candles': candles('index', 100),
    'GET /api/v5/market/history-index-candles': candles('index', 100),
    'GET /api/v5/market/mark-price-candles': candles('mark', 100),
    'GET /api/v5/market/history-mark-price-candles': candles('mark', 100),
  };
}
