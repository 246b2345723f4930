import { ZERO } from '../../domain/decimal.js';
import type { Account } from '../venue/account.js';
import { moneyText } from '../venue/listing.js';
import { LEVERAGE, type Position } from '../venue/position.js';
import { averagePrice, type SandboxFill, type SandboxOrder, type SandboxStop } from '../venue/records.js';

const POSITION_SIDES = { net: 'BOTH', long: 'LONG', short: 'SHORT' } as const;
const TIMES_IN_FORCE = { gtc: 'GTC', ioc: 'IOC', 'post-only': 'GTX', market: 'GTC' } as const;
const EXPIRY_REASONS: Record<string, string> = { 'self-trade': '1', 'no-liquidity': '2', 'reduce-only': '4' };

/** The client id is the only sign that the venue itself sent an order. */
export function clientIdOf({ origin, clientId, createdAt, id }: SandboxOrder): string {
  if (origin === 'deleveraging') return 'adl_autoclose';
  if (origin === 'liquidation') return `autoclose-${createdAt}`;
  if (origin === 'delisting') return `settlement_autoclose-${id}`;
  return origin === 'manual' ? `web_${id}` : clientId;
}

export function statusOf({ status, filled, cancelledBy }: SandboxOrder): string {
  if (status === 'open') return filled.isZero() ? 'NEW' : 'PARTIALLY_FILLED';
  if (status === 'filled') return 'FILLED';
  if (cancelledBy === 'self-trade') return 'EXPIRED_IN_MATCH';
  return cancelledBy === 'user' || cancelledBy === 'dead-man' ? 'CANCELED' : 'EXPIRED';
}

export function orderPayload(order: SandboxOrder) {
  const { id, listing } = order.product;
  const type = order.style === 'market' ? 'MARKET' : 'LIMIT';
  return {
    orderId: Number(order.id),
    symbol: id,
    status: statusOf(order),
    clientOrderId: clientIdOf(order),
    price: order.price ? listing.priceText(order.price) : '0',
    avgPrice: listing.finePriceText(averagePrice(order) ?? 0),
    origQty: listing.sizeText(order.size),
    executedQty: listing.sizeText(order.filled),
    cumQuote: order.value.toString(),
    timeInForce: TIMES_IN_FORCE[order.style],
    type,
    reduceOnly: order.reduceOnly,
    closePosition: false,
    side: order.side.toUpperCase(),
    positionSide: POSITION_SIDES[order.leg],
    stopPrice: '0.00',
    workingType: 'CONTRACT_PRICE',
    priceProtect: false,
    origType: type,
    priceMatch: 'NONE',
    selfTradePreventionMode: order.onSelfTrade === 'taker' ? 'EXPIRE_TAKER' : 'EXPIRE_MAKER',
    goodTillDate: 0,
    updateTime: order.updatedAt,
  };
}

export function algoOrderPayload({ id, product, side, leg, size, triggerPrice, createdAt }: SandboxStop) {
  const { listing } = product;
  return {
    algoId: Number(id),
    clientAlgoId: `web_${id}`,
    algoType: 'CONDITIONAL',
    orderType: 'STOP_MARKET',
    symbol: product.id,
    side: side.toUpperCase(),
    positionSide: POSITION_SIDES[leg],
    timeInForce: 'GTE_GTC',
    quantity: listing.sizeText(size ?? ZERO),
    algoStatus: 'NEW',
    triggerPrice: listing.priceText(triggerPrice),
    price: '0.00',
    icebergQuantity: null,
    workingType: 'MARK_PRICE',
    closePosition: size === undefined,
    reduceOnly: true,
    createTime: createdAt,
    updateTime: createdAt,
    triggerTime: 0,
  };
}

export function orderUpdate(order: SandboxOrder, fill: SandboxFill | undefined) {
  const { listing } = order.product;
  const rest = orderPayload(order);
  const trade = order.origin === 'api' || order.origin === 'manual' ? 'TRADE' : 'CALCULATED';
  const o = {
    s: rest.symbol,
    c: rest.clientOrderId,
    S: rest.side,
    o: rest.type,
    f: rest.timeInForce,
    q: rest.origQty,
    p: rest.price,
    ap: rest.avgPrice,
    sp: '0',
    x: fill ? trade : rest.status,
    X: rest.status,
    i: rest.orderId,
    l: fill ? listing.sizeText(fill.size) : '0',
    z: rest.executedQty,
    L: fill ? listing.priceText(fill.price) : '0',
    n: fill ? moneyText(fill.feeInCoin?.amount ?? fill.fee) : '0',
    N: fill?.feeInCoin?.coin ?? 'USDT',
    T: order.updatedAt,
    t: Number(fill?.id ?? 0),
    b: '0',
    a: '0',
    m: fill?.maker ?? false,
    R: rest.reduceOnly,
    wt: rest.workingType,
    ot: rest.type,
    ps: rest.positionSide,
    cp: false,
    rp: fill ? moneyText(fill.profit) : '0',
    pP: false,
    si: 0,
    ss: 0,
    V: rest.selfTradePreventionMode,
    pm: 'NONE',
    gtd: 0,
    er: EXPIRY_REASONS[order.cancelledBy ?? ''] ?? '0',
  };
  return { e: 'ORDER_TRADE_UPDATE', T: order.updatedAt, E: order.updatedAt, o };
}

/** Has no client id, and no sign of deleveraging or liquidation. */
export function userTrade({ id, order, price, size, value, fee, feeInCoin, profit, time, maker }: SandboxFill) {
  const { listing } = order.product;
  return {
    symbol: order.product.id,
    id: Number(id),
    orderId: Number(order.id),
    side: order.side.toUpperCase(),
    price: listing.priceText(price),
    qty: listing.sizeText(size),
    realizedPnl: moneyText(profit),
    quoteQty: value.toString(),
    commission: moneyText(feeInCoin?.amount ?? fee),
    commissionAsset: feeInCoin?.coin ?? 'USDT',
    time,
    positionSide: POSITION_SIDES[order.leg],
    buyer: order.side === 'buy',
    maker,
  };
}

export function positionRisk(position: Position, { marginMode }: Account, version: 2 | 3) {
  const { product, size, initialMargin, unrealisedProfit, liquidationPrice } = position;
  const { listing } = product;
  const isolated = marginMode === 'isolated';
  const common = {
    symbol: product.id,
    positionSide: POSITION_SIDES[position.leg],
    positionAmt: listing.sizeText(size),
    entryPrice: listing.finePriceText(position.entryPrice),
    breakEvenPrice: listing.finePriceText(position.entryPrice),
    markPrice: listing.finePriceText(product.market.mark),
    unRealizedProfit: moneyText(unrealisedProfit),
    liquidationPrice: liquidationPrice ? listing.finePriceText(liquidationPrice) : '0',
    isolatedMargin: moneyText(isolated ? initialMargin : ZERO),
    isolatedWallet: isolated ? moneyText(initialMargin.minus(unrealisedProfit)) : '0',
    notional: position.value.times(size.s).toSignificantDigits(15).toString(),
    updateTime: position.updatedAt,
  };
  if (version === 2) {
    const margin = { leverage: String(LEVERAGE), marginType: marginMode, isAutoAddMargin: 'false' };
    return { ...common, ...margin, maxNotionalValue: '230000000' };
  }
  return {
    ...common,
    marginAsset: 'USDT',
    initialMargin: moneyText(initialMargin),
    maintMargin: moneyText(position.maintenanceMargin),
    positionInitialMargin: moneyText(initialMargin),
    openOrderInitialMargin: '0',
    adl: 1,
    bidNotional: '0',
    askNotional: '0',
  };
}

export function accountUpdate(account: Account, position: Position, reason: string, change: string, time: number) {
  const risk = positionRisk(position, account, 3);
  const B = account.balances.map(({ currency, cash }) => {
    return { a: currency, wb: moneyText(cash), cw: moneyText(cash), bc: change };
  });
  const held = {
    s: risk.symbol,
    pa: risk.positionAmt,
    ep: risk.entryPrice,
    bep: risk.breakEvenPrice,
    cr: '0',
    up: risk.unRealizedProfit,
    mt: account.marginMode,
    iw: risk.isolatedWallet,
    ps: risk.positionSide,
  };
  // Funding on a cross position changes only the wallet.
  const P = reason === 'FUNDING_FEE' && account.marginMode === 'cross' ? [] : [held];
  return { e: 'ACCOUNT_UPDATE', T: time, E: time, a: { m: reason, B, P } };
}
