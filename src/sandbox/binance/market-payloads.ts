import type { Candle } from '../venue/candles.js';
import { type Listing, moneyText } from '../venue/listing.js';
import type { PublicTrade, Snapshot } from '../venue/market-data.js';
import type { Product } from '../venue/product.js';

const LISTED_AT = 1_569_398_400_000;

/** Each depth event spans several of the matching engine's updates. */
export const lastUpdateId = ({ sequence }: Snapshot): number => 7_000_000_000_000 + sequence * 10;

export function symbolInfo({ id, rules: listing, status }: Product) {
  const { terms, ticks, wireLots } = listing;
  const lots = { stepSize: terms.lotSize, minQty: listing.minSizeText, maxQty: listing.maxSizeText };
  return {
    symbol: id,
    pair: id,
    contractType: 'PERPETUAL',
    deliveryDate: 4_133_404_800_000,
    onboardDate: LISTED_AT,
    status: status === 'suspended' ? 'SETTLING' : 'TRADING',
    maintMarginPercent: '2.5000',
    requiredMarginPercent: '5.0000',
    baseAsset: terms.base,
    quoteAsset: 'USDT',
    marginAsset: 'USDT',
    pricePrecision: pricePrecision(listing),
    quantityPrecision: wireLots.places,
    baseAssetPrecision: 8,
    quotePrecision: 8,
    underlyingType: 'COIN',
    underlyingSubType: [],
    triggerProtect: '0.0500',
    liquidationFee: '0.012500',
    marketTakeBound: String(terms.priceBand),
    filters: [
      { filterType: 'PRICE_FILTER', minPrice: ticks.text(1), maxPrice: '4529764', tickSize: terms.priceTick },
      { filterType: 'LOT_SIZE', ...lots },
      { filterType: 'MARKET_LOT_SIZE', ...lots },
      { filterType: 'MAX_NUM_ORDERS', limit: 200 },
      { filterType: 'MIN_NOTIONAL', notional: terms.minNotional },
      {
        filterType: 'PERCENT_PRICE',
        multiplierUp: (1 + terms.priceBand).toFixed(4),
        multiplierDown: (1 - terms.priceBand).toFixed(4),
        multiplierDecimal: '4',
      },
    ],
    orderTypes: ['LIMIT', 'MARKET'],
    timeInForce: ['GTC', 'IOC', 'GTX'],
  };
}

/** BTCUSDT has a tick of "0.10" and a precision of 2. */
export const pricePrecision = ({ terms }: Listing): number => terms.priceTick.split('.')[1]?.length ?? 0;

export function dayTicker({ id, listing, data }: Product) {
  const day = data.candles.trade.day();
  const last = data.lastTrade;
  const typical = (day.high + day.low) / 2;
  return {
    symbol: id,
    priceChange: listing.priceText(day.close - day.open),
    priceChangePercent: ((day.close / day.open - 1) * 100).toFixed(3),
    weightedAvgPrice: listing.priceText(typical),
    lastPrice: listing.ticks.text(last.ticks),
    lastQty: listing.wireLots.text(last.lots),
    openPrice: listing.priceText(day.open),
    highPrice: listing.priceText(day.high),
    lowPrice: listing.priceText(day.low),
    volume: listing.wireLots.text(day.lots),
    quoteVolume: listing.amounts(day.lots, typical).quote.toFixed(2),
    openTime: day.time,
    closeTime: data.latest.time,
    firstId: 1,
    lastId: last.sequence,
    count: last.sequence,
  };
}

export function premiumIndex({ id, listing, data }: Product) {
  const { mark, index, funding, time } = data.latest;
  return {
    symbol: id,
    markPrice: listing.finePriceText(mark),
    indexPrice: listing.finePriceText(index),
    estimatedSettlePrice: listing.finePriceText(index),
    lastFundingRate: moneyText(funding.rate),
    interestRate: '0.00010000',
    nextFundingTime: funding.nextSettlement,
    time,
  };
}

export function bookTicker({ id, listing, data }: Product) {
  const [bidPrice, bidQty] = listing.levelText(data.bestBid);
  const [askPrice, askQty] = listing.levelText(data.bestAsk);
  const { latest } = data;
  return { symbol: id, bidPrice, bidQty, askPrice, askQty, time: latest.time, lastUpdateId: lastUpdateId(latest) };
}

export function aggregateTrade(listing: Listing, { sequence, ticks, lots, time, aggressor, isRetail }: PublicTrade) {
  const [p, q] = listing.levelText([ticks, lots]);
  return { a: sequence, p, q, nq: isRetail ? '0' : q, f: sequence, l: sequence, T: time, m: aggressor === 'sell' };
}

export function kline(listing: Listing, { time, open, high, low, close, lots }: Candle, periodMs: number) {
  const prices = [open, high, low, close].map((price) =>
    lots > 0 ? listing.priceText(price) : listing.finePriceText(price),
  );
  const volumes = (share: number) => {
    const part = Math.round(lots * share);
    return [listing.wireLots.text(part), listing.amounts(part, close).quote.toFixed(5)];
  };
  const [volume, turnover] = volumes(1);
  return [time, ...prices, volume, time + periodMs - 1, turnover, periodMs / 40, ...volumes(0.5), '0'];
}

export function depthUpdate({ id, data }: Product) {
  const { bids, asks } = data.bookChanges(Number.POSITIVE_INFINITY);
  const [pu, u, { time }] = [lastUpdateId(data.previous), lastUpdateId(data.latest), data.latest];
  return { e: 'depthUpdate', E: time, T: time, s: id, U: pu + 1, u, pu, b: bids, a: asks };
}

export function tickerUpdate(product: Product) {
  const day = dayTicker(product);
  return {
    e: '24hrTicker',
    E: day.closeTime,
    s: day.symbol,
    p: day.priceChange,
    P: day.priceChangePercent,
    w: day.weightedAvgPrice,
    c: day.lastPrice,
    Q: day.lastQty,
    o: day.openPrice,
    h: day.highPrice,
    l: day.lowPrice,
    v: day.volume,
    q: day.quoteVolume,
    O: day.openTime,
    C: day.closeTime,
    F: day.firstId,
    L: day.lastId,
    n: day.count,
  };
}

export function miniTickerUpdate(product: Product) {
  const { E, s, c, o, h, l, v, q } = tickerUpdate(product);
  return { e: '24hrMiniTicker', E, s, c, o, h, l, v, q };
}
