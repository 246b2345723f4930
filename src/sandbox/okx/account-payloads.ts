import { fromDouble } from '../../domain/decimal.js';
import { quoteNotional } from '../../domain/instrument.js';
import type { Account } from '../venue/account.js';
import { moneyText } from '../venue/listing.js';
import { LEVERAGE, type Position } from '../venue/position.js';
import {
  averagePrice,
  chargeOf,
  type SandboxFill,
  type SandboxOrder,
  type SandboxPayment,
  type SandboxStop,
} from '../venue/records.js';
import { longId, typeOfOrder } from './requests.js';

export const ORDER_TYPES = { gtc: 'limit', ioc: 'ioc', 'post-only': 'post_only', market: 'market' };
const CATEGORIES = {
  api: 'normal',
  manual: 'normal',
  deleveraging: 'adl',
  liquidation: 'partial_liquidation',
  delisting: 'delivery',
};
const CANCEL_SOURCES = {
  user: '1',
  'no-liquidity': '14',
  'dead-man': '20',
  'reduce-only': '23',
  'would-cross': '31',
  'self-trade': '32',
};
/** Selling and buying in one-way mode, then closing a long and a short in hedge mode. */
const SUBTYPES = {
  api: ['2', '1', '5', '6'],
  manual: ['2', '1', '5', '6'],
  liquidation: ['103', '102', '100', '101'],
  deleveraging: ['128', '127', '125', '126'],
  delisting: ['112', '113', '112', '113'],
};

export function stateOf({ status, filled }: SandboxOrder): string {
  if (status === 'open') return filled.isZero() ? 'live' : 'partially_filled';
  return status === 'filled' ? 'filled' : 'canceled';
}

function subtypeOf({ origin, leg, side, reduceOnly }: SandboxOrder) {
  if (leg !== 'net' && !reduceOnly) return leg === 'long' ? '3' : '4';
  return SUBTYPES[origin][(leg === 'net' ? 0 : 2) + (side === 'sell' ? 0 : 1)];
}

function identity(order: SandboxOrder) {
  const { product, id, clientId, side, leg } = order;
  const feeCcy = product.listing.instrument.settleCurrency;
  return {
    instType: typeOfOrder(order),
    instId: product.id,
    ordId: id,
    clOrdId: clientId,
    tag: '',
    side,
    posSide: leg,
    feeCcy,
  };
}

/** What a fill's fee was charged in. On a perpetual that is always the settlement currency. */
function feeOf(fill: SandboxFill) {
  const { coin, amount } = chargeOf(fill.order.product.isSpot ? fill : { ...fill, feeInCoin: undefined });
  return { feeCcy: coin, fee: moneyText(amount.neg()) };
}

function spotFields({ lastFill, charged, borrows }: SandboxOrder, { spot }: Account) {
  const coin = lastFill && chargeOf(lastFill).coin;
  const fees = coin && { feeCcy: coin, fee: moneyText(charged?.[coin]?.neg() ?? 0) };
  const isCash = borrows !== 'all' && (spot?.terms.accountLevel ?? 2) <= 2;
  return { ...fees, tdMode: isCash ? 'cash' : 'cross', lever: '' };
}

function fillFields({ order, id, price, size, time }: SandboxFill) {
  const { listing } = order.product;
  return { tradeId: id, fillPx: listing.priceText(price), fillSz: listing.sizeText(size), fillTime: String(time) };
}

/** A fee that is paid is negative. A query shows the order's last fill; a stream message only the one it announces. */
export function orderPayload(order: SandboxOrder, account: Account, fill: SandboxFill | undefined) {
  const { listing } = order.product;
  const average = averagePrice(order);
  return {
    ...identity(order),
    ordType: ORDER_TYPES[order.style],
    px: order.price ? listing.priceText(order.price) : '',
    sz: listing.sizeText(order.size),
    state: stateOf(order),
    accFillSz: listing.sizeText(order.filled),
    avgPx: average ? listing.finePriceText(average) : '',
    ...(fill ? fillFields(fill) : { tradeId: '', fillPx: '', fillSz: '0', fillTime: '' }),
    fee: moneyText(order.fee.neg()),
    rebate: '0',
    rebateCcy: listing.instrument.settleCurrency,
    category: CATEGORIES[order.origin],
    cancelSource: order.cancelledBy ? CANCEL_SOURCES[order.cancelledBy] : '',
    reduceOnly: String(order.reduceOnly),
    tdMode: account.marginMode,
    lever: String(LEVERAGE),
    ccy: '',
    tgtCcy: '',
    algoId: '',
    algoClOrdId: '',
    attachAlgoOrds: [],
    source: '',
    stpMode: `cancel_${order.onSelfTrade ?? 'maker'}`,
    cTime: String(order.createdAt),
    uTime: String(order.updatedAt),
    ...(order.product.isSpot && spotFields(order, account)),
  };
}

export function algoOrderPayload({ id, product, side, leg, size, triggerPrice, createdAt }: SandboxStop) {
  const { listing } = product;
  return {
    instType: 'SWAP',
    instId: product.id,
    algoId: id,
    algoClOrdId: '',
    ordId: '',
    ordType: 'conditional',
    state: 'live',
    side,
    posSide: leg,
    sz: size ? listing.sizeText(size) : '',
    closeFraction: size ? '' : '1',
    reduceOnly: 'true',
    slTriggerPx: listing.priceText(triggerPrice),
    slOrdPx: '-1',
    tpTriggerPx: '',
    tpOrdPx: '',
    triggerPx: '',
    cTime: String(createdAt),
  };
}

export function orderUpdate(order: SandboxOrder, account: Account, fill: SandboxFill | undefined) {
  return {
    ...orderPayload(order, account, fill),
    execType: fill ? liquidity(fill) : '',
    fillFee: fill ? feeOf(fill).fee : '0',
    fillFeeCcy: fill ? feeOf(fill).feeCcy : '',
    fillPnl: fill ? moneyText(fill.profit) : '0',
    code: '0',
    msg: '',
  };
}

const liquidity = ({ maker }: SandboxFill) => (maker ? 'M' : 'T');

export function fillPayload(fill: SandboxFill) {
  return {
    ...identity(fill.order),
    ...fillFields(fill),
    billId: longId(fill.sequence),
    subType: subtypeOf(fill.order),
    execType: liquidity(fill),
    ...feeOf(fill),
    fillPnl: moneyText(fill.profit),
    ts: String(fill.time),
  };
}

/** Funding comes out of the wallet under cross margin, and out of the position's own margin under isolated. */
export function fundingBill({ sequence, product, amount, position, mark, time }: SandboxPayment, account: Account) {
  const { listing } = product;
  const change = moneyText(amount.neg());
  return {
    billId: longId(sequence),
    type: '8',
    subType: amount.gt(0) ? '173' : '174',
    instType: 'SWAP',
    instId: product.id,
    ccy: listing.instrument.settleCurrency,
    mgnMode: account.marginMode,
    balChg: account.marginMode === 'cross' ? change : '0',
    posBalChg: account.marginMode === 'cross' ? '0' : change,
    pnl: change,
    fee: '0',
    sz: listing.sizeText(position.abs()),
    px: listing.finePriceText(mark),
    ordId: '',
    ts: String(time),
  };
}

export function positionPayload(position: Position, account: Account) {
  const { product, size, leg, liquidationPrice } = position;
  const { listing, market } = product;
  const margin = moneyText(position.initialMargin);
  const isCross = account.marginMode === 'cross';
  return {
    instType: 'SWAP',
    instId: product.id,
    posId: longId(-1 - account.positions.indexOf(position)),
    mgnMode: account.marginMode,
    posSide: leg,
    // Signed only in one-way mode.
    pos: listing.sizeText(leg === 'net' ? size : size.abs()),
    posCcy: '',
    ccy: listing.instrument.settleCurrency,
    avgPx: listing.finePriceText(position.entryPrice),
    markPx: listing.finePriceText(market.mark),
    idxPx: listing.finePriceText(market.index),
    liqPx: liquidationPrice ? listing.finePriceText(liquidationPrice) : '',
    lever: String(LEVERAGE),
    notionalUsd: quoteNotional(listing.instrument, size.abs(), fromDouble(market.mark)).toString(),
    upl: moneyText(position.unrealisedProfit),
    imr: isCross ? margin : '',
    margin: isCross ? '' : margin,
    mmr: moneyText(position.maintenanceMargin),
    adl: '1',
    cTime: String(position.createdAt),
    uTime: String(position.updatedAt),
  };
}
