import { createHash, createHmac } from 'node:crypto';
import { Decimal } from '../../src/domain/decimal.js';
import type { Fill } from '../../src/domain/venue.js';
import type { ExchangeOrder } from '../../src/simulator/exchange.js';
import { averageOf, isPlainNumber, PerpetualServer, Refusal } from './perpetual-server.js';
import type { Reply, ScriptedRequest, Socket } from './scripted-server.js';
import { ASK, BITCOIN, INDEX, MARK } from './still-market.js';

const [KEY, SECRET, USER, CONTRACT] = ['gate-key', 'gate-secret', 10406147, 'BTC_USDT'];
const CONTRACTS_PER_COIN = 10_000;
/** Real order ids are numbers too long for a double. */
const ID_PREFIX = '3602880182';
const ORDER_FIELDS = ['contract', 'size', 'price', 'tif', 'text', 'reduce_only', 'iceberg', 'close', 'auto_size'];
const STYLES = { ioc: 'ioc', poc: 'post-only', gtc: 'gtc' };
const SOURCES = { manual: 'web', deleveraging: 'auto_deleveraging', liquidation: 'liquidation' };
const REFUSALS = {
  'would-cross': ['ORDER_POC_IMMEDIATE', 'order price 59995 while counter price 60000'],
  'reduce-only': ['INCREASE_POSITION', 'reduce-only order would increase position'],
  'price-band': ['PRICE_TOO_DEVIATED', 'order price deviates too much from mark price'],
  'min-size': ['SIZE_TOO_SMALL', 'order size too small'],
};

const sign = (text: string) => createHmac('sha512', SECRET).update(text).digest('hex');
const contracts = (size: Decimal | number, side = 'buy') =>
  new Decimal(size).times(side === 'sell' ? -CONTRACTS_PER_COIN : CONTRACTS_PER_COIN).toFixed();
const wireId = (venueOrderId: string) => ID_PREFIX + venueOrderId.padStart(7, '0');
const textOf = (clientId = '') => SOURCES[clientId.split('-')[0] ?? ''] ?? clientId;
const toJson = (value: unknown) =>
  JSON.stringify(value).replace(new RegExp(`"id":"(${ID_PREFIX}\\d+)"`, 'g'), '"id":$1');
const page = <Row>(rows: Row[], { offset = 0, limit = 100 }) => rows.reverse().slice(+offset, +offset + +limit);

/** Gate's API v4 for one account and BTC_USDT, in contracts of 0.0001 BTC. */
export class GateServer extends PerpetualServer {
  readonly venue = 'gate';
  readonly symbol = 'BTC/USDT:USDT';
  readonly env = { UNWIND_API_KEY: KEY, UNWIND_API_SECRET: SECRET };
  /** For how long after its end an order is still found by its `text`. */
  textLastsMs = 60_000;

  constructor(position: string) {
    super(BITCOIN, position);
  }

  protected override kindOf(path: string, body: string) {
    if (path.endsWith('/orders')) return body === '' ? 'open-orders' : 'place';
    if (path.includes('/orders/')) return 'orders';
    if (path.includes('/positions/')) return 'position';
    return { my_trades_timerange: 'fills', countdown_cancel_all: 'dead-man' }[path.split('/').at(-1) ?? ''] ?? 'other';
  }

  protected answer(request: ScriptedRequest): Reply {
    const path = request.path.replace(/^\/api\/v4\/(futures\/usdt\/)?/, '');
    const params = request.body ? JSON.parse(request.body) : Object.fromEntries(new URLSearchParams(request.query));
    try {
      const result = this.publicCall(path, params) ?? this.call(`${request.method} ${path}`, params, request);
      return { status: request.kind === 'place' ? 201 : 200, body: toJson(result) };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return { status: error.status, body: { label: error.code, message: error.message } };
    }
  }

  protected onMessage(socket: Socket, { id, time, channel, event, payload, auth }) {
    const reply = { id, time: Math.floor(this.now() / 1_000), channel, event };
    const isPrivate = /orders|usertrades/.test(channel);
    const isSigned = auth?.KEY === KEY && auth.SIGN === sign(`channel=${channel}&event=${event}&time=${time}`);
    if (isPrivate && !(isSigned && payload[0] === `${USER}` && Math.abs(time - reply.time) <= 60))
      return socket.send({ ...reply, error: { code: 4, message: 'authentication fail' }, result: { status: 'fail' } });
    if (payload.includes(CONTRACT)) socket.topics.add(channel.replace('order_book', 'orderbook'));
    socket.send({ ...reply, result: { status: 'success' } });
  }

  protected override tick() {
    const [t, u] = [this.now(), ++this.sequence];
    this.push('futures.order_book_update', { t, s: CONTRACT, U: u, u, b: [], a: [] });
    const prices = { mark_price: `${MARK}`, index_price: `${INDEX}`, funding_rate: '0.0001' };
    this.push('futures.tickers', [{ contract: CONTRACT, last: `${ASK}`, ...prices }]);
    const print = { id: 2 * u, create_time: Math.floor(t / 1_000), create_time_ms: t, contract: CONTRACT };
    const takeover = { ...print, id: 2 * u + 1, size: contracts(77), price: '59000', is_internal: true };
    this.push('futures.trades', [{ ...print, size: contracts(0.5), price: `${ASK}` }, takeover]);
  }

  private publicCall(path: string, params): unknown {
    const at = this.marketTime() / 1_000;
    const levels = (side: number[][]) =>
      side.slice(0, params.limit).map(([p, s = 0]) => ({ p: `${p}`, s: contracts(s) }));
    switch (path) {
      case 'spot/time':
        return { server_time: this.now() };
      case 'futures/btc/contracts':
      case 'futures/usd1/contracts':
        return [];
      case 'contracts':
        return [this.contract()];
      case `contracts/${CONTRACT}`:
        return this.contract();
      case 'order_book':
        return {
          id: this.sequence,
          current: at,
          update: at,
          bids: levels(this.market.bids),
          asks: levels(this.market.asks),
        };
      case 'trades':
        return [
          {
            id: 2 * this.sequence,
            contract: CONTRACT,
            create_time: at,
            create_time_ms: at,
            size: contracts(0.5),
            price: `${ASK}`,
          },
        ];
      case 'candlesticks': {
        const volume = params.contract === CONTRACT && { v: 30 * CONTRACTS_PER_COIN, sum: '1800000' };
        return this.minutes().map((t) => ({ t: t / 1_000, o: '60000', h: '60000', l: '60000', c: '60000', ...volume }));
      }
      default:
        return undefined;
    }
  }

  private contract() {
    const steps = { quanto_multiplier: '0.0001', order_price_round: '1', order_size_min: 1, order_size_max: 1_000_000 };
    const funding = {
      funding_rate: '0.0001',
      funding_interval: 28_800,
      funding_next_apply: this.nextSettlement() / 1_000,
    };
    const prices = { mark_price: `${MARK}`, index_price: `${INDEX}`, order_price_deviate: '0.05' };
    return { name: CONTRACT, type: 'direct', status: 'trading', in_delisting: false, ...steps, ...funding, ...prices };
  }

  private authenticate({ method, path, query, body, headers }: ScriptedRequest) {
    const digest = createHash('sha512').update(body).digest('hex');
    if (headers.key !== KEY) throw new Refusal('INVALID_KEY', 'Invalid key provided', 401);
    if (headers.sign !== sign([method, path, query, digest, headers.timestamp].join('\n')))
      throw new Refusal('INVALID_SIGNATURE', 'Signature mismatch', 401);
    if (!(Math.abs(Number(headers.timestamp) - this.now() / 1_000) <= 60))
      throw new Refusal('REQUEST_EXPIRED', 'gap between request Timestamp and server time exceeds 60', 403);
    if (Number(headers['x-gate-exptime']) < this.now()) throw new Refusal('REQUEST_EXPIRED', 'request expired');
  }

  private call(route: string, params, request: ScriptedRequest): unknown {
    this.authenticate(request);
    const { exchange } = this.market;
    const since = ({ time }) => time >= Number(params.from) * 1_000;
    if (route.includes(' orders/')) return this.oneOrder(request.method, route.split('/')[1] ?? '');
    switch (route) {
      case 'GET account/detail':
        return { user_id: USER, ip_whitelist: ['127.0.0.1'], currency_pairs: [], key: { mode: 1 }, tier: 0 };
      case 'GET accounts':
        return {
          user: USER,
          currency: 'USDT',
          in_dual_mode: !!this.otherLeg,
          position_mode: this.otherLeg ? 'dual' : 'single',
        };
      case 'GET fee':
        return { [CONTRACT]: { taker_fee: '0.0005', maker_fee: '0.0002' } };
      case 'GET positions':
        if (!request.path.includes('/futures/usdt/'))
          throw new Refusal('USER_NOT_FOUND', 'please transfer funds first');
        if (!this.otherLeg) return [this.position('single', exchange.position)];
        return this.legs().map(([leg, size]) => this.position(`dual_${leg}`, size));
      case `GET positions/${CONTRACT}`:
        if (this.otherLeg) throw new Refusal('POSITION_DUAL_MODE', 'operation forbidden in dual mode');
        return this.position('single', exchange.position);
      case `GET dual_comp/positions/${CONTRACT}`:
        return this.legs().map(([leg, size]) => this.position(`dual_${leg}`, size));
      case 'POST orders':
        return this.place(params);
      case 'GET orders': {
        const listed = [...exchange.orders.values()].filter(
          (order) => (order.status === 'open') === (params.status === 'open'),
        );
        return page(listed, params).map((order) => this.wireOrder(order));
      }
      case 'GET price_orders':
        return this.triggers;
      case 'GET my_trades_timerange':
        return page(exchange.fills.filter(since), params).map((fill) => {
          const closes = (fill.side === 'sell') === (this.leg === 'long');
          const close_size = closes ? contracts(fill.size, fill.side) : '0';
          return { trade_id: fill.tradeId, create_time: fill.time / 1_000, close_size, ...this.wireTrade(fill) };
        });
      case 'GET account_book':
        return page(this.payments.filter(since), params).map(({ time, amount }) => {
          return {
            id: `${time}`,
            time: time / 1_000,
            change: amount.neg().toFixed(),
            type: 'fund',
            contract: CONTRACT,
          };
        });
      case 'POST countdown_cancel_all':
        if (!Number.isInteger(params.timeout) || (params.timeout !== 0 && params.timeout < 5))
          throw new Refusal('INVALID_PARAM_VALUE', 'invalid timeout');
        return { triggerTime: params.timeout && this.now() + params.timeout * 1_000 };
      default:
        throw new Refusal('NOT_FOUND', route, 404);
    }
  }

  private oneOrder(method: string, name: string) {
    const { exchange } = this.market;
    const byText = exchange.orders.get(name);
    const isForgotten = byText?.status !== 'open' && Date.now() - (byText?.updatedAt ?? 0) >= this.textLastsMs;
    const order = name.startsWith(ID_PREFIX)
      ? this.orderOf(`${Number(name.slice(-7))}`)
      : isForgotten
        ? undefined
        : byText;
    if (order === undefined || (method === 'DELETE' && order.status !== 'open'))
      throw new Refusal('ORDER_NOT_FOUND', 'Order not found', 404);
    if (method === 'DELETE') exchange.cancel(order.clientId, this.now());
    return this.wireOrder(order);
  }

  private place(params) {
    const { contract, size, price, tif = 'gtc', text, reduce_only } = params;
    if (!/^t-[\w.-]{1,28}$/.test(text)) throw new Refusal('INVALID_PARAM_VALUE', 'text content not starting with `t-`');
    const isKnown = Object.keys(params).every((name) => ORDER_FIELDS.includes(name));
    if (!isKnown || contract !== CONTRACT || !isPlainNumber(size) || !isPlainNumber(price) || !(tif in STYLES))
      throw new Refusal('INVALID_PARAM_VALUE', 'invalid request parameter');
    const side = size.startsWith('-') ? 'sell' : 'buy';
    const terms = {
      size: new Decimal(size).abs().div(CONTRACTS_PER_COIN),
      price: new Decimal(price),
      style: STYLES[tif],
    };
    if (this.otherLeg && (reduce_only !== true || (side === 'sell') !== (this.leg === 'long')))
      throw new Error('an order touched the other leg');
    const order = this.market.exchange.place(
      { clientId: text, side, ...terms, reduceOnly: reduce_only === true },
      this.now(),
    );
    if (typeof order !== 'string') return this.wireOrder(order);
    const [label, message] = REFUSALS[order] ?? ['INVALID_PARAM_VALUE', order];
    throw new Refusal(label, message);
  }

  private position(mode: string, size: Decimal) {
    return {
      user: USER,
      contract: CONTRACT,
      size: contracts(size),
      leverage: '0',
      liq_price: '0',
      mode,
      entry_price: '58000',
      mark_price: `${MARK}`,
    };
  }

  protected onOrder(order: ExchangeOrder) {
    const row = this.wireOrder(order);
    const numbers = { price: Number(row.price), fill_price: Number(row.fill_price) };
    this.push('futures.orders', [{ ...row, ...numbers, finish_as: row.finish_as ?? '_new', user: `${USER}` }]);
  }

  protected onFill(fill: Fill) {
    const stamps = { id: fill.tradeId, create_time: Math.floor(fill.time / 1_000), create_time_ms: fill.time };
    this.push('futures.usertrades', [{ ...stamps, ...this.wireTrade(fill), fee: fill.fee.toNumber(), point_fee: 0 }]);
  }

  private wireOrder(order: ExchangeOrder) {
    const { venueOrderId, clientId, side, size, filled, status, style } = order;
    const ends = { filled: 'filled', cancelled: 'cancelled', expired: style === 'ioc' ? 'ioc' : 'reduce_only' };
    return {
      id: wireId(venueOrderId),
      contract: CONTRACT,
      create_time: order.createdAt / 1_000,
      size: contracts(size, side),
      left: contracts(size.minus(filled), side),
      price: order.price.toFixed(),
      fill_price: averageOf(order).toFixed(),
      text: textOf(clientId),
      tif: style === 'post-only' ? 'poc' : style,
      is_reduce_only: order.reduceOnly,
      is_close: false,
      is_liq: clientId.startsWith('liquidation'),
      status: status === 'open' ? 'open' : 'finished',
      finish_as: ends[status],
    };
  }

  private wireTrade({ venueOrderId, clientId, side, size, price, maker, fee }: Fill) {
    const terms = { size: contracts(size, side), price: price.toFixed(), fee: fee.toFixed(), point_fee: '0' };
    return {
      contract: CONTRACT,
      order_id: wireId(venueOrderId),
      role: maker ? 'maker' : 'taker',
      text: textOf(clientId),
      ...terms,
    };
  }

  private push(channel: string, result: unknown) {
    const message = { time: Math.floor(this.now() / 1_000), time_ms: this.now(), channel, event: 'update', result };
    this.publish(channel.replace('order_book', 'orderbook'), toJson(message));
  }
}
