import { createHmac } from 'node:crypto';
import { Decimal } from '../../src/domain/decimal.js';
import type { Fill } from '../../src/domain/venue.js';
import type { ExchangeOrder } from '../../src/simulator/exchange.js';
import { averageOf, isPlainNumber, PerpetualServer, Refusal } from './perpetual-server.js';
import type { Reply, ScriptedRequest, Socket } from './scripted-server.js';
import { ASK, BITCOIN, INDEX, MARK } from './still-market.js';

const [KEY, SECRET, LISTEN_KEY] = ['coinm-key', 'coinm-secret', 'the-listen-key'];
const [SYMBOL, PAIR, UNIT] = ['BTCUSD_PERP', 'BTCUSD', 1_000];
const STYLES = { IOC: 'ioc', GTX: 'post-only', GTC: 'gtc' };
const ORDER_FIELDS = [
  ...['symbol', 'side', 'positionSide', 'type', 'timeInForce', 'quantity', 'reduceOnly', 'price', 'newClientOrderId'],
  ...['newOrderRespType', 'selfTradePreventionMode', 'recvWindow', 'timestamp', 'signature'],
];
const KINDS = { positionRisk: 'position', userTrades: 'fills', countdownCancelAll: 'dead-man' };
const FORCED_IDS = { deleveraging: 'adl_autoclose', liquidation: 'autoclose-1596107620040000020' };
const REFUSALS = {
  'would-cross': [-5022, 'Due to the order could not be executed as maker, the Post Only order will be rejected.'],
  'reduce-only': [-2022, 'ReduceOnly Order is rejected.'],
  'price-band': [-4024, "Limit price can't be lower than 57000."],
  'price-tick': [-4014, 'Price not increased by tick size.'],
};

const texts = (levels: number[][]) => levels.map((level) => level.map(String));
const clientIdOf = ({ clientId }: ExchangeOrder) => FORCED_IDS[clientId.split('-')[0] ?? ''] ?? clientId;

const LISTING = {
  ...{ symbol: SYMBOL, pair: PAIR, contractType: 'PERPETUAL', contractStatus: 'TRADING', contractSize: 100 },
  ...{ baseAsset: 'BTC', quoteAsset: 'USD', marginAsset: 'BTC', deliveryDate: 4133404800000, quantityPrecision: 0 },
  orderTypes: ['LIMIT', 'MARKET'],
  filters: [
    { filterType: 'PRICE_FILTER', minPrice: '1000', maxPrice: '4520958', tickSize: '1' },
    { filterType: 'LOT_SIZE', stepSize: '1', maxQty: '1000000', minQty: '1' },
    { filterType: 'PERCENT_PRICE', multiplierDown: '0.9500', multiplierUp: '1.0500', multiplierDecimal: '4' },
  ],
};

/** Binance's COIN-M API for one account and BTCUSD_PERP, in contracts of 100 dollars. */
export class BinanceCoinmServer extends PerpetualServer {
  readonly venue = 'binancecoinm';
  readonly symbol = 'BTC/USD:BTC';
  readonly env = { UNWIND_API_KEY: KEY, UNWIND_API_SECRET: SECRET };

  constructor(position: string) {
    const [contractValue, one] = [new Decimal(100), new Decimal(1)];
    super({ ...BITCOIN, kind: 'inverse', contractValue, lotSize: one, minSize: one }, position, UNIT);
  }

  /** The private stream is chosen by the socket's address, which the plain server does not look at. */
  override async start() {
    await super.start();
    Reflect.get(this, 'server').on('upgrade', ({ url }) => {
      if (url === `/ws/${LISTEN_KEY}`) [...Reflect.get(this, 'open').values()].at(-1).topics.add('user');
    });
    return this;
  }

  protected override kindOf(path: string, body: string) {
    if (path.endsWith('/order')) return body === '' ? 'orders' : 'place';
    return KINDS[path.split('/').at(-1) ?? ''] ?? 'other';
  }

  protected answer(request: ScriptedRequest): Reply {
    const name = request.path.replace('/dapi/v1/', '');
    const params = Object.fromEntries(new URLSearchParams(request.query || request.body));
    try {
      return { status: 200, body: this.publicCall(name, params) ?? this.call(name, params, request) };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return { status: error.status, body: { code: error.code, msg: error.message } };
    }
  }

  protected onMessage(socket: Socket, { id, params }) {
    for (const topic of params) socket.topics.add(topic);
    socket.send({ result: null, id });
  }

  protected override tick() {
    const [E, pu, u] = [this.now(), this.sequence, ++this.sequence];
    const common = { E, s: SYMBOL, st: 2 };
    const depth = { e: 'depthUpdate', T: E, ps: PAIR, U: u, u, pu, b: [], a: [] };
    this.publish('btcusd_perp@depth@100ms', { ...common, ...depth });
    this.publish('btcusd_perp@aggTrade', { e: 'aggTrade', ...common, ...this.print() });
    const prices = { p: `${MARK}`, P: `${MARK}`, i: `${INDEX}`, r: '0.00010000', T: this.nextSettlement() };
    this.publish('btcusd_perp@markPrice@1s', { e: 'markPriceUpdate', ...common, ...prices });
  }

  private publicCall(name: string, params): unknown {
    const time = this.marketTime();
    const side = (levels: number[][]) => texts(levels.slice(0, params.limit));
    switch (name) {
      case 'time':
        return { serverTime: this.now() };
      case 'exchangeInfo':
        return { timezone: 'UTC', serverTime: this.now(), symbols: [LISTING] };
      case 'depth': {
        const levels = { bids: side(this.market.bids), asks: side(this.market.asks) };
        return { lastUpdateId: this.sequence, E: time, T: time, symbol: SYMBOL, pair: PAIR, ...levels };
      }
      case 'aggTrades':
        return [this.print()];
      case 'premiumIndex': {
        const funding = { lastFundingRate: '0.00010000', nextFundingTime: this.nextSettlement() };
        return [{ symbol: SYMBOL, pair: PAIR, markPrice: `${MARK}`, indexPrice: `${INDEX}`, ...funding, time }];
      }
      case 'fundingInfo':
        return [];
      case 'klines':
      case 'indexPriceKlines':
        // Volume in contracts, and then in coins.
        return this.minutes().map((at) => [
          at,
          ...Array(4).fill('60000'),
          '18000',
          at + 59_999,
          '30',
          9,
          '0',
          '0',
          '0',
        ]);
      default:
        return undefined;
    }
  }

  private authenticate({ query, body, headers }: ScriptedRequest, params, isSigned: boolean) {
    if (headers['x-mbx-apikey'] !== KEY)
      throw new Refusal(-2015, 'Invalid API-key, IP, or permissions for action', 401);
    if (!isSigned) return;
    const signed = (query + body).replace(/&signature=.*/, '');
    if (params.signature !== createHmac('sha256', SECRET).update(signed).digest('hex'))
      throw new Refusal(-1022, 'Signature for this request is not valid.');
    const age = this.now() - Number(params.timestamp);
    if (!(age > -1_000 && age <= Number(params.recvWindow ?? 5_000)))
      throw new Refusal(-1021, 'Timestamp for this request is outside of the recvWindow.');
  }

  private call(name: string, params, request: ScriptedRequest): unknown {
    this.authenticate(request, params, name !== 'listenKey');
    if (params.symbol !== undefined && params.symbol !== SYMBOL) throw new Refusal(-1121, 'Invalid symbol.');
    const { exchange } = this.market;
    const within = ({ time }) => time >= Number(params.startTime ?? 0) && time <= Number(params.endTime ?? Infinity);
    const named = params.orderId ? this.orderOf(params.orderId) : exchange.orders.get(params.origClientOrderId);
    switch (`${request.method} ${name}`) {
      case 'POST listenKey':
        return { listenKey: LISTEN_KEY };
      case 'GET positionSide/dual':
        return { dualSidePosition: !!this.otherLeg };
      case 'GET balance':
        return [{ accountAlias: 'SgsR', asset: 'BTC', balance: '2.5' }];
      case 'GET /sapi/v1/account/apiRestrictions':
        return { ipRestrict: true, enableFutures: true, enableWithdrawals: false };
      case 'GET commissionRate':
        return { symbol: SYMBOL, makerCommissionRate: '0.0002', takerCommissionRate: '0.0005' };
      case 'GET positionRisk':
        return this.positions(params);
      case 'POST order':
        return this.place(params);
      case 'DELETE order':
        if (named?.status !== 'open') throw new Refusal(-2011, 'Unknown order sent.');
        exchange.cancel(named.clientId, this.now());
        return { ...this.wireOrder(named), avgPrice: undefined };
      case 'GET order':
        if (named === undefined) throw new Refusal(-2013, 'Order does not exist.');
        return this.wireOrder(named);
      case 'GET openOrders':
        return exchange.openOrders.map((order) => this.wireOrder(order));
      case 'GET openAlgoOrders':
        return this.triggers;
      case 'GET forceOrders':
        return [...exchange.orders.values()]
          .map((order) => this.wireOrder(order))
          .filter((row) => /autoclose/.test(row.clientOrderId));
      case 'GET userTrades': {
        const fills = exchange.fills.filter(
          (fill) => within(fill) && Number(fill.tradeId) >= Number(params.fromId ?? 0),
        );
        return fills.slice(0, params.limit ?? 50).map((fill) => this.wireTrade(fill));
      }
      case 'GET income':
        return this.payments.filter(within).map(({ time, amount }) => {
          return {
            symbol: SYMBOL,
            incomeType: 'FUNDING_FEE',
            income: amount.neg().toFixed(8),
            time,
            tranId: `${time}`,
          };
        });
      case 'POST countdownCancelAll':
        return { symbol: SYMBOL, countdownTime: params.countdownTime };
      default:
        throw new Refusal(-5000, `Path ${request.path}, Method ${request.method} is invalid`, 404);
    }
  }

  /** Asked for by pair, so the quarterly contract is listed too. */
  private positions({ pair, symbol }) {
    if (symbol !== undefined || (pair ?? PAIR) !== PAIR) throw new Refusal(-1104, 'Not all sent parameters were read.');
    const row = (positionSide: string, size: Decimal | number, symbol = SYMBOL) => {
      return {
        symbol,
        positionAmt: `${size}`,
        entryPrice: '58000.0',
        liquidationPrice: '0',
        marginType: 'cross',
        positionSide,
      };
    };
    const legs = this.otherLeg ? this.legs().map(([leg, size]) => row(leg.toUpperCase(), size)) : [];
    return [row('BOTH', 77, 'BTCUSD_270326'), row('BOTH', this.otherLeg ? 0 : this.market.exchange.position), ...legs];
  }

  private place(params) {
    const { quantity, price, timeInForce, positionSide = 'BOTH', newClientOrderId: clientId } = params;
    if (Object.keys(params).some((name) => !ORDER_FIELDS.includes(name)))
      throw new Refusal(-1104, 'Not all sent parameters were read.');
    if (params.type !== 'LIMIT' || !(timeInForce in STYLES) || !isPlainNumber(quantity) || !isPlainNumber(price))
      throw new Refusal(-1102, 'A mandatory parameter was not sent, was empty/null, or malformed.');
    if (positionSide !== this.positionSide)
      throw new Refusal(-4061, "Order's position side does not match user's setting.");
    if (this.otherLeg && 'reduceOnly' in params)
      throw new Refusal(-1106, "Parameter 'reduceonly' sent when not required.");
    const side = params.side.toLowerCase();
    const reduceOnly = this.otherLeg ? (side === 'sell') === (this.leg === 'long') : params.reduceOnly === 'true';
    const terms = { size: new Decimal(quantity), price: new Decimal(price), style: STYLES[timeInForce] };
    const order = this.market.exchange.place({ clientId, side, ...terms, reduceOnly }, this.now());
    if (typeof order !== 'string') return { ...this.wireOrder(order), avgPrice: undefined };
    const [code, message] = REFUSALS[order] ?? [-1111, 'Precision is over the maximum defined for this asset.'];
    throw new Refusal(code, message);
  }

  protected onOrder(order: ExchangeOrder) {
    this.pushUpdate(order, { x: order.status === 'open' ? 'NEW' : 'EXPIRED', l: '0', L: '0', t: 0, m: false });
  }

  protected onFill({ size, price, fee, tradeId, time, maker }: Fill, order: ExchangeOrder) {
    const terms = { l: size.toFixed(), L: price.toFixed(), N: 'BTC', n: fee.toFixed(8) };
    this.pushUpdate(order, { x: 'TRADE', ...terms, t: Number(tradeId), T: time, m: maker });
  }

  private pushUpdate(order: ExchangeOrder, execution: object) {
    const row = this.wireOrder(order);
    const names = { s: SYMBOL, c: row.clientOrderId, i: row.orderId, S: row.side, ps: row.positionSide, ma: 'BTC' };
    const o = { ...names, X: row.status, z: row.executedQty, ap: row.avgPrice, T: this.now(), ...execution };
    this.publish('user', { e: 'ORDER_TRADE_UPDATE', E: this.now(), T: this.now(), i: 'SgsR', o });
  }

  private get positionSide() {
    return this.otherLeg ? this.leg.toUpperCase() : 'BOTH';
  }

  private wireOrder(order: ExchangeOrder) {
    const open = order.filled.isZero() ? 'NEW' : 'PARTIALLY_FILLED';
    return {
      ...{ symbol: SYMBOL, pair: PAIR, type: 'LIMIT', positionSide: this.positionSide, stopPrice: '0' },
      orderId: Number(order.venueOrderId),
      clientOrderId: clientIdOf(order),
      status: { open, filled: 'FILLED', cancelled: 'CANCELED', expired: 'EXPIRED' }[order.status],
      side: order.side.toUpperCase(),
      price: order.price.toFixed(),
      origQty: order.size.toFixed(),
      executedQty: order.filled.toFixed(),
      avgPrice: averageOf(order).toFixed(),
      reduceOnly: order.reduceOnly,
    };
  }

  private wireTrade({ tradeId, venueOrderId, side, price, size, fee, time, maker }: Fill) {
    const names = { symbol: SYMBOL, pair: PAIR, id: Number(tradeId), orderId: Number(venueOrderId) };
    const terms = { side: side.toUpperCase(), price: price.toFixed(), qty: size.toFixed(), time, maker };
    return { ...names, ...terms, commission: fee.toFixed(8), commissionAsset: 'BTC', positionSide: this.positionSide };
  }

  private print() {
    const id = this.sequence;
    return { a: id, p: `${ASK}`, q: `${UNIT / 2}`, f: id, l: id, T: this.marketTime(), m: false };
  }
}
