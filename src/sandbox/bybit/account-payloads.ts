import { fromDouble, ZERO } from '../../domain/decimal.js';
import { settleValue } from '../../domain/instrument.js';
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
import { sideText } from './market-payloads.js';

const POSITION_INDEXES = { net: 0, long: 1, short: 2 };
const TIMES_IN_FORCE = { gtc: 'GTC', ioc: 'IOC', 'post-only': 'PostOnly', market: 'IOC' };
const EXECUTION_TYPES = {
  api: 'Trade',
  manual: 'Trade',
  deleveraging: 'AdlTrade',
  liquidation: 'BustTrade',
  delisting: 'Settle',
};
const CREATE_TYPES = {
  api: 'CreateByUser',
  manual: 'CreateByClosing',
  deleveraging: 'CreateByAdl_PassThrough',
  liquidation: 'CreateByTakeOver_PassThrough',
  delisting: 'CreateBySettle',
};
const ENDINGS = {
  none: { cancelType: 'UNKNOWN', rejectReason: 'EC_NoError' },
  user: { cancelType: 'CancelByUser', rejectReason: 'EC_PerCancelRequest' },
  'dead-man': { cancelType: 'CancelByDCP', rejectReason: 'EC_PerCancelRequest' },
  'would-cross': { cancelType: 'UNKNOWN', rejectReason: 'EC_PostOnlyWillTakeLiquidity' },
  'no-liquidity': { cancelType: 'UNKNOWN', rejectReason: 'EC_NoImmediateQtyToFill' },
  'self-trade': { cancelType: 'CancelBySmp', rejectReason: 'EC_BySelfMatch' },
  'reduce-only': { cancelType: 'CancelByReduceOnly', rejectReason: 'EC_PerCancelRequest' },
};

export function statusOf({ status, filled, product }: SandboxOrder): string {
  if (status === 'cancelled' && product.isSpot && !filled.isZero()) return 'PartiallyFilledCanceled';
  if (status === 'open') return filled.isZero() ? 'New' : 'PartiallyFilled';
  return status === 'filled' ? 'Filled' : 'Cancelled';
}

export const executionType = (record: SandboxFill | SandboxPayment): string =>
  'order' in record ? EXECUTION_TYPES[record.order.origin] : 'Funding';

function identity(order: SandboxOrder) {
  return {
    symbol: order.product.id,
    orderId: order.id,
    orderLinkId: order.clientId,
    side: sideText(order.side),
    orderType: order.style === 'market' ? 'Market' : 'Limit',
    ...(order.product.isSpot ? { isLeverage: order.borrows ? '1' : '0' } : { createType: CREATE_TYPES[order.origin] }),
    stopOrderType: '',
    blockTradeId: '',
  };
}

function spotFees({ charged = {} }: SandboxOrder) {
  const cumFeeDetail = Object.fromEntries(Object.entries(charged).map(([coin, amount]) => [coin, moneyText(amount)]));
  return { cumExecFee: Object.values(cumFeeDetail)[0] ?? '0', cumFeeDetail };
}

export function orderPayload(order: SandboxOrder) {
  const { listing } = order.product;
  const average = averagePrice(order);
  const leaves = order.status === 'open' ? order.size.minus(order.filled) : undefined;
  return {
    ...identity(order),
    price: order.price ? listing.priceText(order.price) : '0',
    qty: listing.sizeText(order.size),
    positionIdx: POSITION_INDEXES[order.leg],
    orderStatus: statusOf(order),
    ...ENDINGS[order.cancelledBy ?? 'none'],
    avgPrice: average ? listing.finePriceText(average) : '',
    leavesQty: leaves ? listing.sizeText(leaves) : '0',
    leavesValue: leaves && order.price ? moneyText(settleValue(listing.instrument, leaves, order.price)) : '0',
    cumExecQty: listing.sizeText(order.filled),
    cumExecValue: order.value.toString(),
    ...(order.product.isSpot ? spotFees(order) : { cumExecFee: moneyText(order.fee), isLeverage: '', tpslMode: '' }),
    timeInForce: TIMES_IN_FORCE[order.style],
    triggerPrice: '',
    takeProfit: '',
    stopLoss: '',
    triggerDirection: 0,
    triggerBy: '',
    reduceOnly: order.reduceOnly,
    closeOnTrigger: false,
    smpType: { taker: 'CancelTaker', maker: 'CancelMaker', none: 'None' }[order.onSelfTrade ?? 'none'],
    smpGroup: 0,
    smpOrderId: '',
    createdTime: String(order.createdAt),
    updatedTime: String(order.updatedAt),
  };
}

/** The position's own stop-loss always has the size of the position. */
export function stopPayload(stop: SandboxStop, account: Account) {
  const { product, leg, createdAt, triggerPrice, side } = stop;
  const size = stop.size ?? account.position(product, leg).size.abs();
  const untouched = { filled: ZERO, value: ZERO, fee: ZERO, updatedAt: createdAt, status: 'open' } as const;
  return {
    ...orderPayload({ ...stop, ...untouched, size, clientId: '', style: 'market', reduceOnly: true, origin: 'manual' }),
    orderStatus: 'Untriggered',
    createType: stop.size ? 'CreateByStopOrder' : 'CreateByStopLoss',
    stopOrderType: stop.size ? 'Stop' : 'StopLoss',
    tpslMode: stop.size ? '' : 'Full',
    triggerPrice: product.listing.priceText(triggerPrice),
    triggerDirection: side === 'sell' ? 2 : 1,
    triggerBy: 'LastPrice',
    closeOnTrigger: true,
  };
}

/** The venue reports funding as one more kind of execution, with the whole position as its size. */
export function executionPayload(record: SandboxFill | SandboxPayment) {
  const common = { execId: record.id, execType: executionType(record), execTime: String(record.time) };
  return { ...common, ...('order' in record ? tradeFields(record) : fundingFields(record)), seq: record.sequence };
}

function tradeFields(fill: SandboxFill) {
  const { order, price, size, value, fee, maker, unfilled, closedSize } = fill;
  const { listing, isSpot } = order.product;
  const { coin, amount } = chargeOf(fill);
  return {
    ...identity(order),
    orderPrice: order.price ? listing.priceText(order.price) : '0',
    orderQty: listing.sizeText(order.size),
    leavesQty: listing.sizeText(unfilled),
    execPrice: listing.priceText(price),
    execQty: listing.sizeText(size),
    execValue: value.toString(),
    execFee: moneyText(fee),
    feeCurrency: listing.instrument.settleCurrency,
    feeRate: listing.feeRate(maker).toString(),
    isMaker: maker,
    closedSize: listing.sizeText(closedSize),
    ...(isSpot && { execFee: moneyText(amount), feeCurrency: coin, feeCoin: coin, closedSize: '' }),
  };
}

function fundingFields({ product: { id, listing }, position, mark, amount, rate, time }: SandboxPayment) {
  return {
    symbol: id,
    orderId: `${time / 1_000}-${id}-${sideText(position.gt(0) ? 'buy' : 'sell')}`,
    orderLinkId: '',
    side: sideText(position.gt(0) ? 'buy' : 'sell'),
    orderType: 'UNKNOWN',
    orderPrice: '0',
    orderQty: '0',
    leavesQty: '0',
    execPrice: listing.finePriceText(mark),
    execQty: listing.sizeText(position.abs()),
    execValue: moneyText(settleValue(listing.instrument, position.abs(), fromDouble(mark))),
    execFee: moneyText(amount),
    feeCurrency: listing.instrument.settleCurrency,
    feeRate: (rate * position.s).toFixed(8),
    isMaker: false,
    closedSize: '0',
  };
}

export function positionPayload(position: Position, { stops }: Account) {
  const { product, size, liquidationPrice } = position;
  const { listing } = product;
  const stop = [...stops].find((each) => each.product === product && each.leg === position.leg && !each.size);
  const ifHeld = (text: string) => (size.isZero() ? '' : text);
  return {
    positionIdx: POSITION_INDEXES[position.leg],
    riskId: 1,
    riskLimitValue: '2000000',
    symbol: product.id,
    side: ifHeld(sideText(size.gt(0) ? 'buy' : 'sell')),
    size: size.isZero() ? '0' : listing.sizeText(size.abs()),
    avgPrice: size.isZero() ? '0' : listing.finePriceText(position.entryPrice),
    positionValue: ifHeld(position.value.toSignificantDigits(15).toString()),
    // Always 0 on a unified account, whose margin mode is in /v5/account/info.
    tradeMode: 0,
    positionStatus: 'Normal',
    autoAddMargin: 0,
    adlRankIndicator: 2,
    leverage: String(LEVERAGE),
    positionBalance: '0',
    markPrice: listing.finePriceText(product.market.mark),
    liqPrice: liquidationPrice ? listing.priceText(liquidationPrice) : '',
    bustPrice: '',
    positionMM: ifHeld(moneyText(position.maintenanceMargin)),
    positionIM: ifHeld(moneyText(position.initialMargin)),
    tpslMode: 'Full',
    takeProfit: '',
    stopLoss: stop ? listing.priceText(stop.triggerPrice) : '',
    trailingStop: '0',
    unrealisedPnl: ifHeld(moneyText(position.unrealisedProfit)),
    isReduceOnly: false,
    createdTime: String(position.createdAt),
    updatedTime: String(position.updatedAt),
  };
}
