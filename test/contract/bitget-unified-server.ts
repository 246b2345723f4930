import { Decimal } from '../../src/domain/decimal.js';
import type { Fill } from '../../src/domain/venue.js';
import type { ExchangeOrder } from '../../src/simulator/exchange.js';
import { BitgetServer, CANCEL_REASONS, PRODUCT, page, STYLES, SYMBOL } from './bitget-server.js';
import { averageOf, isPlainNumber, Refusal } from './perpetual-server.js';

const ORDER_FIELDS = /^(category|symbol|qty|price|side|orderType|timeInForce|posSide|clientOid|reduceOnly|stpMode)$/;
const KINDS = { 'current-position': 'position', 'order-info': 'orders' };
const REFUSALS = {
  'reduce-only': ['25227', 'No position available to close'],
  'price-band': ['25205', 'BTCUSDT trading price cannot be below 5%'],
  'min-size': ['25207', 'BTCUSDT trading quantity cannot be less than 0.0001 units'],
  'duplicate-id': ['25212', 'Duplicate clientOid'],
};

function listed(key: string, rows: Record<string, unknown>[], { cursor, limit = 100 }) {
  const { list, endId } = page('list', key, rows, { idLessThan: cursor, limit });
  return { list, cursor: endId };
}

/** The same venue for a unified trading account, which only API v3 serves. */
export class BitgetUnifiedServer extends BitgetServer {
  protected override kindOf(path: string) {
    return path.endsWith('trade/fills') ? 'fills' : (KINDS[path.split('/').at(-1) ?? ''] ?? super.kindOf(path));
  }

  protected override privateTopic({ instType, topic }) {
    return instType === 'UTA' ? topic : undefined;
  }

  protected override call(path: string, params): unknown {
    if (!path.startsWith('/api/v3/'))
      throw new Refusal(
        '40085',
        'You are in Unified Account mode, and the Classic Account API is not supported at this time',
      );
    const name = path.replace('/api/v3/', '');
    if (!/settings|info$/.test(name) && params.category !== PRODUCT)
      throw new Refusal('25200', 'category validation error');
    const { exchange } = this.market;
    const within = ({ time }) => time >= Number(params.startTime) && time <= Number(params.endTime ?? Infinity);
    const named = params.orderId ? this.orderOf(params.orderId) : exchange.orders.get(params.clientOid);
    switch (name) {
      case 'account/settings':
        return { uid: '7264631750', accountMode: 'unified', holdMode: this.posMode };
      case 'account/info':
        return { userId: '7264631750', ips: '127.0.0.1', permType: 'read-and-write', permissions: ['uta_trade'] };
      case 'account/fee-rate':
        return { makerFeeRate: '0.0002', takerFeeRate: '0.0006' };
      case 'position/current-position': {
        const terms = { symbol: SYMBOL, marginMode: 'crossed', holdMode: this.posMode, liquidationPrice: '0' };
        const held = this.legs().filter(([, size]) => !size.isZero());
        const list = held.map(([, size]) => ({
          ...terms,
          avgPrice: '58000',
          markPrice: '60000.5',
          posSide: size.gt(0) ? 'long' : 'short',
          total: `${size.abs()}`,
        }));
        return { list: list.length > 0 ? list : null };
      }
      case 'trade/place-order':
        return this.placeUnified(params);
      case 'trade/cancel-order':
        if (named?.status !== 'open') throw new Refusal('25204', 'Order does not exist');
        exchange.cancel(named.clientId, this.now());
        return { orderId: named.venueOrderId, clientOid: named.clientId };
      case 'trade/order-info':
        if (named === undefined) throw new Refusal('25204', 'Order does not exist');
        return this.unifiedOrder(named);
      case 'trade/unfilled-orders':
        return listed(
          'orderId',
          exchange.openOrders.map((order) => this.unifiedOrder(order)),
          params,
        );
      case 'trade/unfilled-strategy-orders':
        return params.type === 'tpsl' ? this.triggers : [];
      case 'trade/fills': {
        const rows = exchange.fills
          .filter(within)
          .map((fill) => ({ ...this.unifiedFill(fill), createdTime: `${fill.time}` }));
        return listed('execId', [{ ...rows[0], execId: '0', symbol: 'ETHUSDT' }, ...rows], params);
      }
      case 'account/financial-records': {
        const rows = this.payments.filter(within).map(({ time, amount }) => {
          const type = `CONTRACT_MAIN_SETTLE_FEE_USER_${amount.gt(0) ? 'OUT' : 'IN'}`;
          return { id: `${time}`, symbol: SYMBOL, type, amount: amount.neg().toFixed(), ts: `${time}` };
        });
        return listed(
          'id',
          rows.filter(({ type }) => type === params.type),
          params,
        );
      }
      default:
        throw new Refusal('40404', 'Request URL NOT FOUND', 404);
    }
  }

  private placeUnified(params) {
    const { qty, price, side, timeInForce, posSide } = params;
    const isKnown = Object.keys(params).every((name) => ORDER_FIELDS.test(name)) && timeInForce in STYLES;
    if (!isKnown || `${params.symbol},${params.orderType}` !== `${SYMBOL},limit` || ![qty, price].every(isPlainNumber))
      throw new Refusal('25200', 'parameter validation error');
    if (posSide !== (this.otherLeg && this.leg) || (posSide && params.reduceOnly))
      throw new Refusal('25200', 'posSide validation error');
    const reduceOnly = posSide ? (side === 'sell') === (posSide === 'long') : params.reduceOnly === 'yes';
    const terms = { size: new Decimal(qty), price: new Decimal(price), style: STYLES[timeInForce], reduceOnly };
    return this.accept({ clientId: params.clientOid, side, ...terms }, REFUSALS);
  }

  protected override onOrder(order: ExchangeOrder) {
    const { posSide, ...rest } = this.unifiedOrder(order);
    this.pushPrivate('order', { ...rest, category: PRODUCT.toLowerCase(), holdSide: posSide });
  }

  protected override onFill(fill: Fill) {
    const streamed = { clientOid: fill.clientId, holdSide: this.leg, execTime: `${fill.time}` };
    this.pushPrivate('fill', { ...this.unifiedFill(fill), ...streamed });
  }

  private unifiedOrder(order: ExchangeOrder) {
    const open = order.filled.isZero() ? 'new' : 'partially_filled';
    return {
      ...{
        category: PRODUCT,
        symbol: SYMBOL,
        orderId: order.venueOrderId,
        clientOid: order.clientId,
        side: order.side,
      },
      ...{
        qty: `${order.size}`,
        price: `${order.price}`,
        cumExecQty: `${order.filled}`,
        avgPrice: `${averageOf(order)}`,
      },
      orderStatus: { open, filled: 'filled' }[order.status] ?? 'cancelled',
      posSide: this.otherLeg ? this.leg : '',
      holdMode: this.posMode,
      reduceOnly: order.reduceOnly ? 'YES' : 'NO',
      cancelReason: CANCEL_REASONS[order.status] ?? '',
    };
  }

  private unifiedFill(fill: Fill) {
    return {
      ...{ category: PRODUCT, symbol: SYMBOL, execId: fill.tradeId, orderId: fill.venueOrderId, side: fill.side },
      ...{ execPrice: `${fill.price}`, execQty: `${fill.size}`, tradeScope: fill.maker ? 'maker' : 'taker' },
      tradeSide: this.tradeSideOf(fill),
      feeDetail: [{ feeCoin: 'USDT', fee: fill.fee.toFixed() }],
    };
  }

  private pushPrivate(topic: string, row: unknown) {
    this.publish(`user ${topic}`, { action: 'snapshot', arg: { instType: 'UTA', topic }, data: [row], ts: this.now() });
  }
}
