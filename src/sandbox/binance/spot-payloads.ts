import { ZERO } from '../../domain/decimal.js';
import { moneyText } from '../venue/listing.js';
import type { Product } from '../venue/product.js';
import { chargeOf, type SandboxFill, type SandboxOrder } from '../venue/records.js';
import { clientIdOf, statusOf } from './account-payloads.js';
import { bookTicker, dayTicker } from './market-payloads.js';

// Spot writes every number to eight places.

export function spotSymbolInfo({ id, rules: listing, status }: Product) {
  const { terms, instrument } = listing;
  const [minQty, maxQty] = [listing.minSizeText, listing.maxSizeText].map((size) => moneyText(Number(size)));
  const [up, down] = [1, -1].map((sign) => (1 + sign * terms.priceBand).toFixed(2));
  const tickSize = moneyText(instrument.priceTick);
  const band = { bidMultiplierUp: up, bidMultiplierDown: '0.2', askMultiplierUp: '5', askMultiplierDown: down };
  const notional = { minNotional: moneyText(instrument.minNotional), maxNotional: moneyText(9_000_000) };
  return {
    symbol: id,
    status: status === 'suspended' ? 'BREAK' : 'TRADING',
    baseAsset: terms.base,
    baseAssetPrecision: 8,
    quoteAsset: listing.quote,
    quotePrecision: 8,
    quoteAssetPrecision: 8,
    baseCommissionPrecision: 8,
    quoteCommissionPrecision: 8,
    orderTypes: ['LIMIT', 'LIMIT_MAKER', 'MARKET'],
    quoteOrderQtyMarketAllowed: false,
    isSpotTradingAllowed: true,
    isMarginTradingAllowed: false,
    filters: [
      { filterType: 'PRICE_FILTER', minPrice: tickSize, maxPrice: moneyText(1_000_000), tickSize },
      { filterType: 'LOT_SIZE', minQty, maxQty, stepSize: moneyText(instrument.lotSize) },
      { filterType: 'MARKET_LOT_SIZE', minQty: moneyText(0), maxQty, stepSize: moneyText(0) },
      { filterType: 'PERCENT_PRICE_BY_SIDE', ...band, avgPriceMins: 5 },
      { filterType: 'NOTIONAL', ...notional, applyMinToMarket: true, applyMaxToMarket: false, avgPriceMins: 5 },
      { filterType: 'MAX_NUM_ORDERS', maxNumOrders: 200 },
    ],
    permissions: [],
    permissionSets: [['SPOT']],
    defaultSelfTradePreventionMode: 'EXPIRE_MAKER',
    allowedSelfTradePreventionModes: ['EXPIRE_TAKER', 'EXPIRE_MAKER'],
  };
}

export function spotBookTicker(product: Product) {
  const { symbol, bidPrice, bidQty, askPrice, askQty } = bookTicker(product);
  return { symbol, bidPrice, bidQty, askPrice, askQty };
}

export const spotDayTicker = (product: Product) => ({ ...dayTicker(product), ...spotBookTicker(product) });

const TYPES = { gtc: 'LIMIT', ioc: 'LIMIT', 'post-only': 'LIMIT_MAKER', market: 'MARKET' };

export function spotOrder(order: SandboxOrder) {
  return {
    symbol: order.product.id,
    orderId: Number(order.id),
    orderListId: -1,
    clientOrderId: clientIdOf(order),
    price: moneyText(order.price ?? 0),
    origQty: moneyText(order.size),
    executedQty: moneyText(order.filled),
    origQuoteOrderQty: moneyText(0),
    cummulativeQuoteQty: moneyText(order.value),
    status: statusOf(order),
    timeInForce: order.style === 'ioc' ? 'IOC' : 'GTC',
    type: TYPES[order.style],
    side: order.side.toUpperCase(),
    workingTime: order.createdAt,
    selfTradePreventionMode: order.onSelfTrade === 'taker' ? 'EXPIRE_TAKER' : 'EXPIRE_MAKER',
  };
}

/** A cancel has a client id of its own, which takes the place of the order's in its reply and on the stream. */
export const cancelIdOf = ({ id }: SandboxOrder): string => `cancel${id}`;

export function spotFill(fill: SandboxFill) {
  const { coin, amount } = chargeOf(fill);
  return {
    price: moneyText(fill.price),
    qty: moneyText(fill.size),
    commission: moneyText(amount),
    commissionAsset: coin,
  };
}

export function spotTrade(fill: SandboxFill) {
  const { id, order, value, time, maker } = fill;
  const ids = { symbol: order.product.id, id: Number(id), orderId: Number(order.id), orderListId: -1 };
  const roles = { isBuyer: order.side === 'buy', isMaker: maker, isBestMatch: true };
  return { ...ids, ...spotFill(fill), quoteQty: moneyText(value), time, ...roles };
}

export function executionReport(order: SandboxOrder, fill: SandboxFill | undefined) {
  const rest = spotOrder(order);
  const last = fill && spotFill(fill);
  const isCancel = rest.status === 'CANCELED';
  return {
    e: 'executionReport',
    E: order.updatedAt,
    s: rest.symbol,
    c: isCancel ? cancelIdOf(order) : rest.clientOrderId,
    S: rest.side,
    o: rest.type,
    f: rest.timeInForce,
    q: rest.origQty,
    p: rest.price,
    P: moneyText(0),
    F: moneyText(0),
    g: -1,
    C: isCancel ? rest.clientOrderId : '',
    x: fill ? 'TRADE' : order.cancelledBy === 'self-trade' ? 'TRADE_PREVENTION' : rest.status,
    X: rest.status,
    r: 'NONE',
    i: rest.orderId,
    l: last?.qty ?? moneyText(0),
    z: rest.executedQty,
    L: last?.price ?? moneyText(0),
    n: last?.commission ?? '0',
    N: last?.commissionAsset ?? null,
    T: order.updatedAt,
    t: Number(fill?.id ?? -1),
    I: fill?.sequence ?? order.sequence,
    w: order.status === 'open' && !fill,
    m: fill?.maker ?? false,
    M: fill !== undefined,
    O: order.createdAt,
    Z: rest.cummulativeQuoteQty,
    Y: moneyText(fill?.value ?? ZERO),
    Q: moneyText(0),
    W: order.createdAt,
    V: rest.selfTradePreventionMode,
  };
}
