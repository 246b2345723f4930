import { createHmac } from 'node:crypto';
import { Decimal } from '../../src/domain/decimal.js';
import type { Fill } from '../../src/domain/venue.js';
import type { ExchangeOrder } from '../../src/simulator/exchange.js';
import { averageOf, isPlainNumber, PerpetualServer, Refusal } from './perpetual-server.js';
import type { Reply, ScriptedRequest, Socket } from './scripted-server.js';
import { ASK, BITCOIN, INDEX, MARK } from './still-market.js';

const [KEY, SECRET, PASSPHRASE] = ['bitget-key', 'bitget-secret', 'bitget-passphrase'];
export const [SYMBOL, PRODUCT] = ['BTCUSDT', 'USDT-FUTURES'];
export const STYLES = { ioc: 'ioc', post_only: 'post-only', gtc: 'gtc' };
const ORDER_FIELDS =
  /^(symbol|productType|marginMode|marginCoin|size|price|side|tradeSide|orderType|force|clientOid|reduceOnly|stpMode)$/;
export const CANCEL_REASONS = { cancelled: 'normal_cancel', expired: 'ioc_not_full_cancel' };
const KINDS = { 'place-order': 'place', 'cancel-order': 'cancel', 'single-position': 'position', detail: 'orders' };
const REFUSALS = {
  'reduce-only': ['22002', 'No position to close'],
  'price-band': ['40816', 'The order price is lower than the lowest selling price'],
  'min-size': ['45111', 'less than the minimum order quantity'],
  'min-notional': ['45110', 'less than the minimum amount 5 USDT'],
  'price-tick': ['45115', 'The price you enter should be a multiple of 1'],
  'duplicate-id': ['40786', 'Duplicate clientOid'],
};

const sign = (text: string) => createHmac('sha256', SECRET).update(text).digest('base64');
const texts = (levels: number[][]) => levels.map((level) => level.map(String));

/** Bitget's API v2 for one classic account and BTCUSDT. */
export class BitgetServer extends PerpetualServer {
  readonly venue = 'bitget';
  readonly symbol = 'BTC/USDT:USDT';
  readonly env = { UNWIND_API_KEY: KEY, UNWIND_API_SECRET: SECRET, UNWIND_API_PASSWORD: PASSPHRASE };
  private readonly loggedIn = new WeakSet<Socket>();

  constructor(position: string) {
    super({ ...BITCOIN, minNotional: new Decimal(5), takerFeeBps: new Decimal(6) }, position);
  }

  protected override kindOf(path: string) {
    return path.endsWith('order/fills') ? 'fills' : (KINDS[path.split('/').at(-1) ?? ''] ?? 'other');
  }

  protected answer(request: ScriptedRequest): Reply {
    const path = request.path.replace(/^\/api\/v2\/(mix\/)?/, '');
    const params = request.body ? JSON.parse(request.body) : Object.fromEntries(new URLSearchParams(request.query));
    try {
      const data = this.publicCall(path, params) ?? this.signedCall(path, params, request);
      return { status: 200, body: { code: '00000', msg: 'success', requestTime: this.now(), data } };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return {
        status: error.status,
        body: { code: error.code, msg: error.message, requestTime: this.now(), data: null },
      };
    }
  }

  protected onMessage(socket: Socket, { op, args }) {
    const refuse = (code: number, msg: string) => socket.send({ event: 'error', code, msg });
    this.answerPings(socket);
    for (const arg of args) {
      if (op === 'login') {
        const isSigned = arg.sign === sign(`${arg.timestamp}GET/user/verify`);
        if (!isSigned || arg.apiKey !== KEY || arg.passphrase !== PASSPHRASE) return refuse(30005, 'Login failed');
        if (Math.abs(arg.timestamp - this.now() / 1_000) > 30) return refuse(30014, 'Request timestamp expired');
        this.loggedIn.add(socket);
        return socket.send({ event: 'login', code: 0 });
      }
      const privateTopic = this.privateTopic(arg);
      if (privateTopic && !this.loggedIn.has(socket)) return refuse(30004, 'User needs to log in');
      if (!privateTopic && (arg.instType !== PRODUCT || arg.instId !== SYMBOL)) return refuse(30001, 'no such channel');
      socket.topics.add(privateTopic ? `user ${privateTopic}` : arg.channel);
      socket.send({ event: 'subscribe', arg });
      if (arg.channel === 'books') socket.send({ action: 'snapshot', arg, data: [this.book()], ts: this.now() });
    }
  }

  protected privateTopic({ instType, instId, channel }): string | undefined {
    return instType === PRODUCT && instId === 'default' ? channel : undefined;
  }

  protected override tick() {
    this.sequence++;
    this.push('books', { ...this.book(), bids: [], asks: [] }, 'update');
    this.push('ticker', { instId: SYMBOL, ...this.ticker(), nextFundingTime: `${this.nextSettlement()}` });
    this.push('trade', this.print(), 'update');
  }

  /** Bitget's ping is bare text, and the plain server reads only JSON. */
  private answerPings(socket: Socket) {
    for (const [raw, each] of Reflect.get(this, 'open')) {
      if (each !== socket) continue;
      raw.removeAllListeners('message').on('message', (text) => {
        if (`${text}` === 'ping') socket.send('pong');
        else this.onMessage(socket, JSON.parse(text));
      });
    }
  }

  private publicCall(path: string, params): unknown {
    switch (path) {
      case 'public/time':
        return { serverTime: `${this.now()}` };
      case 'market/contracts':
        return params.productType === PRODUCT ? [CONTRACT] : [];
      case 'market/merge-depth':
        return { ...this.book(), bids: this.market.bids.slice(0, 50), asks: this.market.asks.slice(0, 50) };
      case 'market/ticker':
        return [this.ticker()];
      case 'market/current-fund-rate':
        return [
          { symbol: SYMBOL, fundingRate: '0.0001', fundingRateInterval: '8', nextUpdate: `${this.nextSettlement()}` },
        ];
      case 'market/fills':
        return [{ ...this.print(), symbol: SYMBOL }];
      case 'market/candles':
        return texts(this.minutes().map((time) => [time, 60_000, 60_000, 60_000, 60_000, 30, 1_800_000]));
      default:
        return undefined;
    }
  }

  private authenticate({ method, path, query, body, headers }: ScriptedRequest) {
    const stamp = headers['access-timestamp'];
    if (headers['access-key'] !== KEY) throw new Refusal('40037', 'Apikey does not exist');
    if (headers['access-passphrase'] !== PASSPHRASE) throw new Refusal('40012', 'apikey/password is incorrect');
    if (!(Math.abs(Number(stamp) - this.now()) <= 30_000)) throw new Refusal('40008', 'Request timestamp expired');
    if (headers['access-sign'] !== sign(`${stamp}${method}${path}${query && `?${query}`}${body}`))
      throw new Refusal('40009', 'sign signature error');
  }

  private signedCall(path: string, params, request: ScriptedRequest): unknown {
    this.authenticate(request);
    return this.call(path, params, request);
  }

  protected call(path: string, params, request: ScriptedRequest): unknown {
    if (request.path.includes('/mix/') && params.productType !== PRODUCT)
      throw new Refusal('40019', 'Parameter productType cannot be empty');
    const { exchange } = this.market;
    const within = ({ time }) => time >= Number(params.startTime) && time <= Number(params.endTime ?? Infinity);
    const named = params.orderId ? this.orderOf(params.orderId) : exchange.orders.get(params.clientOid);
    switch (path) {
      case 'spot/account/info':
        return { userId: '7264631750', ips: '', authorities: ['coow', 'cpow', 'wwow'] };
      case 'common/trade-rate':
        return { makerFeeRate: '0.0002', takerFeeRate: '0.0006' };
      case 'account/account':
        return { marginCoin: 'USDT', marginMode: 'crossed', posMode: this.posMode };
      case 'position/all-position':
      case 'position/single-position': {
        const terms = { symbol: SYMBOL, marginMode: 'crossed', posMode: this.posMode, liquidationPrice: '-1203.5' };
        const held = this.legs().filter(([, size]) => !size.isZero());
        return held.map(([, size]) => ({
          ...terms,
          openPriceAvg: '58000',
          markPrice: `${MARK}`,
          holdSide: size.gt(0) ? 'long' : 'short',
          total: size.abs().toFixed(),
        }));
      }
      case 'order/place-order':
        return this.place(params);
      case 'order/cancel-order':
        if (named?.status !== 'open') throw new Refusal('40768', 'Order does not exist');
        exchange.cancel(named.clientId, this.now());
        return { orderId: named.venueOrderId, clientOid: named.clientId };
      case 'order/detail': {
        if (named === undefined) throw new Refusal('40109', 'The data of the order cannot be found');
        const { status, ...rest } = this.wireOrder(named);
        return { ...rest, state: status };
      }
      case 'order/orders-pending':
        return page(
          'entrustedList',
          'orderId',
          exchange.openOrders.map((order) => this.wireOrder(order)),
          params,
        );
      case 'order/orders-plan-pending':
        return page('entrustedList', 'orderId', params.planType === 'profit_loss' ? this.triggers : [], params);
      case 'order/fills': {
        // In hedge mode the history gives the leg's side, as captured. The stream gives the trade's.
        const rows = exchange.fills.filter(within).map((fill) => ({ ...this.wireFill(fill), side: this.sideOf(fill) }));
        return page('fillList', 'tradeId', rows, params);
      }
      case 'account/bill': {
        const bills = this.payments.filter(within).flatMap(({ time, amount }) =>
          [SYMBOL, 'ETHUSDT'].map((symbol, rank) => {
            const terms = { amount: amount.neg().toFixed(), businessType: 'contract_settle_fee', cTime: `${time}` };
            return { billId: `${time}${rank}`, symbol, ...terms };
          }),
        );
        return page('bills', 'billId', bills, params);
      }
      default:
        throw new Refusal('40404', 'Request URL NOT FOUND', 404);
    }
  }

  private place(params) {
    const { size, price, force = 'gtc', clientOid, tradeSide } = params;
    const required = [params.symbol, params.marginCoin, params.marginMode, params.orderType].join();
    const isKnown = Object.keys(params).every((name) => ORDER_FIELDS.test(name)) && force in STYLES;
    if (!isKnown || required !== `${SYMBOL},USDT,crossed,limit` || !isPlainNumber(size) || !isPlainNumber(price))
      throw new Refusal('40017', 'Parameter verification failed');
    if (!!this.otherLeg !== (tradeSide !== undefined))
      throw new Refusal('40774', 'The order type for unilateral position must also be the unilateral position type.');
    if (this.otherLeg && (tradeSide !== 'close' || (params.side === 'buy') !== (this.leg === 'long')))
      throw new Error('an order touched the other leg');
    const side = this.otherLeg ? (params.side === 'buy' ? 'sell' : 'buy') : params.side;
    const reduceOnly = tradeSide === 'close' || params.reduceOnly === 'YES';
    const request = { clientId: clientOid, side, size: new Decimal(size), price: new Decimal(price), reduceOnly };
    return this.accept({ ...request, style: STYLES[force] }, REFUSALS);
  }

  protected accept(request, refusals: Record<string, string[]>) {
    const { exchange } = this.market;
    const { side, clientId: clientOid } = request;
    let order = exchange.place(request, this.now());
    // A post-only order that would take is accepted and then cancelled, like an IOC that meets nothing.
    if (order === 'would-cross')
      order = exchange.place({ ...request, price: new Decimal(side === 'sell' ? 1e6 : 1), style: 'ioc' }, this.now());
    if (typeof order !== 'string') return { clientOid, orderId: order.venueOrderId };
    const [code, message] = refusals[order] ?? ['40017', 'Parameter verification failed'];
    throw new Refusal(code, message);
  }

  protected onOrder(order: ExchangeOrder) {
    const { symbol, baseVolume, ...rest } = this.wireOrder(order);
    this.push('orders', {
      ...rest,
      instId: symbol,
      accBaseVolume: baseVolume,
      reduceOnly: rest.reduceOnly.toLowerCase(),
    });
  }

  protected onFill(fill: Fill) {
    this.push('fill', this.wireFill(fill));
  }

  protected get posMode() {
    return this.otherLeg ? 'hedge_mode' : 'one_way_mode';
  }

  private sideOf({ side }: Pick<Fill, 'side'>) {
    return this.otherLeg ? (this.leg === 'long' ? 'buy' : 'sell') : side;
  }

  protected tradeSideOf({ side, forced }: Pick<Fill, 'side' | 'forced'>) {
    const prefix = { none: '', liquidation: 'burst_', deleveraging: 'dte_sys_adl_' }[forced ?? 'none'];
    if (!this.otherLeg) return `${prefix}${side}${forced === 'deleveraging' ? '_in_single_side_mode' : '_single'}`;
    if (forced) return `${prefix}close_${this.leg}`;
    return (side === 'sell') === (this.leg === 'long') ? 'close' : 'open';
  }

  private wireOrder(order: ExchangeOrder) {
    const { status, filled } = order;
    const working = filled.isZero() ? 'live' : 'partially_filled';
    return {
      symbol: SYMBOL,
      orderId: order.venueOrderId,
      clientOid: order.clientId,
      size: order.size.toFixed(),
      price: order.price.toFixed(),
      baseVolume: filled.toFixed(),
      priceAvg: filled.isZero() ? '' : averageOf(order).toFixed(),
      status: status === 'open' ? working : status === 'filled' ? status : 'canceled',
      side: this.sideOf(order),
      tradeSide: this.tradeSideOf(order),
      posSide: this.otherLeg ? this.leg : 'net',
      posMode: this.posMode,
      reduceOnly: order.reduceOnly ? 'YES' : 'NO',
      cancelReason: CANCEL_REASONS[status] ?? '',
    };
  }

  private wireFill(fill: Fill) {
    return {
      symbol: SYMBOL,
      tradeId: fill.tradeId,
      orderId: fill.venueOrderId,
      side: fill.side,
      price: fill.price.toFixed(),
      baseVolume: fill.size.toFixed(),
      feeDetail: [{ deduction: 'no', feeCoin: 'USDT', totalDeductionFee: null, totalFee: fill.fee.neg().toFixed() }],
      tradeSide: this.tradeSideOf(fill),
      posMode: this.posMode,
      tradeScope: fill.maker ? 'maker' : 'taker',
      cTime: `${fill.time}`,
    };
  }

  private book() {
    return {
      bids: texts(this.market.bids),
      asks: texts(this.market.asks),
      seq: this.sequence,
      ts: `${this.marketTime()}`,
    };
  }

  private ticker() {
    const prices = { lastPr: `${ASK}`, indexPrice: `${INDEX}`, markPrice: `${MARK}`, fundingRate: '0.0001' };
    return { symbol: SYMBOL, ...prices, ts: `${this.marketTime()}` };
  }

  private print() {
    return { tradeId: `${this.sequence}`, price: `${ASK}`, size: '0.5', side: 'buy', ts: `${this.marketTime()}` };
  }

  private push(channel: string, row: unknown, action = 'snapshot') {
    const isPrivate = /orders|fill/.test(channel);
    const arg = { instType: PRODUCT, channel, instId: isPrivate ? 'default' : SYMBOL };
    this.publish(isPrivate ? `user ${channel}` : channel, { action, arg, data: [row], ts: this.now() });
  }
}

const CONTRACT = {
  ...{ symbol: SYMBOL, baseCoin: 'BTC', quoteCoin: 'USDT', supportMarginCoins: ['USDT'], symbolType: 'perpetual' },
  ...{ pricePlace: '0', priceEndStep: '1', volumePlace: '4', sizeMultiplier: '0.0001', minTradeNum: '0.0001' },
  ...{ minTradeUSDT: '5', maxOrderQty: '1200', buyLimitPriceRatio: '0.05', sellLimitPriceRatio: '0.05' },
  ...{ makerFeeRate: '0.0002', takerFeeRate: '0.0006', symbolStatus: 'normal', fundInterval: '8' },
};

/** Newest first. An empty list is null. */
export function page(
  list: string,
  key: string,
  rows: Record<string, unknown>[],
  { idLessThan = Infinity, limit = 20 },
) {
  const shown = rows
    .filter((row) => Number(row[key]) < Number(idLessThan))
    .reverse()
    .slice(0, Math.min(100, limit));
  return { [list]: shown.length > 0 ? shown : null, endId: shown.at(-1)?.[key] ?? null };
}
