import type { ListingTerms } from '../venue/listing.js';
import type { Product } from '../venue/product.js';

const STATUSES = { trading: 'Trading', suspended: 'Delivering', 'pre-market': 'PreLaunch' };

export function instrumentInfo({ id, rules: listing, data, status }: Product) {
  const { terms, ticks, maxSizeText } = listing;
  return {
    symbol: id,
    contractType: terms.inverse ? 'InversePerpetual' : 'LinearPerpetual',
    status: STATUSES[status],
    baseCoin: terms.base,
    quoteCoin: listing.quote,
    launchTime: '1584230400000',
    deliveryTime: '0',
    deliveryFeeRate: '',
    priceScale: String(ticks.places),
    leverageFilter: { minLeverage: '1', maxLeverage: '100.00', leverageStep: '0.01' },
    priceFilter: { minPrice: terms.priceTick, maxPrice: '1999999.80', tickSize: terms.priceTick },
    lotSizeFilter: {
      maxOrderQty: maxSizeText,
      minOrderQty: listing.minSizeText,
      qtyStep: terms.lotSize,
      postOnlyMaxOrderQty: maxSizeText,
      maxMktOrderQty: maxSizeText,
      minNotionalValue: terms.minNotional,
    },
    unifiedMarginTrade: true,
    fundingInterval: data.latest.funding.intervalMs / 60_000,
    settleCoin: listing.instrument.settleCurrency,
    copyTrading: 'both',
    upperFundingRate: '0.005',
    lowerFundingRate: '-0.005',
    isPreListing: status === 'pre-market',
    preListingInfo: status === 'pre-market' ? { curAuctionPhase: 'ContinuousTrading', phases: [] } : null,
    riskParameters: riskParameters(terms),
  };
}

/** `traded` is the one spot market that trades. */
export function spotInfo(coin: string, traded: Product | undefined) {
  const listing = traded?.listing.terms.base === coin ? traded.rules : undefined;
  return {
    symbol: `${coin}USDT`,
    baseCoin: coin,
    quoteCoin: 'USDT',
    innovation: '0',
    status: listing && traded?.status === 'suspended' ? 'Closed' : 'Trading',
    marginTrading: listing ? 'utaOnly' : 'none',
    lotSizeFilter: {
      basePrecision: listing?.terms.lotSize ?? '0.000001',
      quotePrecision: '0.0000001',
      minOrderQty: listing?.minSizeText ?? '0.000001',
      maxOrderQty: listing?.maxSizeText ?? '100000000000',
      minOrderAmt: listing?.terms.minNotional ?? '5',
      maxOrderAmt: '8000000',
    },
    priceFilter: { tickSize: listing?.terms.priceTick ?? '0.00000001' },
    riskParameters: listing && riskParameters(listing.terms),
  };
}

const riskParameters = ({ priceBand, innerPriceBand = priceBand }: ListingTerms) => {
  return { priceLimitRatioX: String(innerPriceBand), priceLimitRatioY: String(priceBand) };
};

/** Volume is in the unit of orders, and turnover in the other currency. */
export function volumes({ listing }: Product, lots: number, price: number): [volume: string, turnover: string] {
  const { base, quote } = listing.amounts(lots, price);
  return [listing.wireLots.text(lots), (listing.terms.inverse ? base : quote).toFixed(4)];
}

export function ticker(product: Product, { isStreamed = false } = {}): Record<string, string> {
  const { id, listing, data } = product;
  const { mark, index, funding } = data.latest;
  const day = data.candles.trade.day();
  const [volume24h, turnover24h] = volumes(product, day.lots, day.close);
  const [bid1Price, bid1Size] = listing.levelText(data.bestBid);
  const [ask1Price, ask1Size] = listing.levelText(data.bestAsk);
  const common = {
    symbol: id,
    lastPrice: listing.ticks.text(data.lastTrade.ticks),
    prevPrice24h: listing.priceText(day.open),
    price24hPcnt: (day.close / day.open - 1).toFixed(6),
    highPrice24h: listing.priceText(day.high),
    lowPrice24h: listing.priceText(day.low),
    turnover24h,
    volume24h,
  };
  const touch = { bid1Price, bid1Size, ask1Price, ask1Size };
  // Spot's stream leaves out the best prices.
  if (product.isSpot) return { ...common, ...(!isStreamed && touch), usdIndexPrice: listing.finePriceText(index) };
  const [openInterest, openInterestValue] = volumes(product, Math.ceil(listing.lotsWorth(5e9)), listing.terms.price);
  return {
    ...common,
    indexPrice: listing.finePriceText(index),
    markPrice: listing.finePriceText(mark),
    openInterest,
    openInterestValue,
    fundingRate: funding.rate.toFixed(8),
    nextFundingTime: String(funding.nextSettlement),
    fundingIntervalHour: String(funding.intervalMs / 3_600_000),
    fundingCap: '0.005',
    ...touch,
  };
}

/** An update id of 1 would tell clients that the service had restarted. */
export function bookPayload({ id, data }: Product, { bids, asks }: { bids: unknown; asks: unknown }) {
  const { sequence } = data.latest;
  return { s: id, b: bids, a: asks, u: 1_000 + sequence, seq: 400_000_000_000 + sequence * 10 };
}

export const publicTradeId = (sequence: number): string =>
  `00000000-0000-5000-8000-${String(sequence).padStart(12, '0')}`;

export const sideText = (side: 'buy' | 'sell'): string => (side === 'buy' ? 'Buy' : 'Sell');
