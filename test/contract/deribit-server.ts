import { createHmac } from 'node:crypto';
import { Decimal } from '../../src/domain/decimal.js';
import type { Instrument } from '../../src/domain/instrument.js';
import type { Fill, FundingPayment } from '../../src/domain/venue.js';
import type { ExchangeEvent, ExchangeOrder } from '../../src/simulator/exchange.js';
import { Credits, notification, RpcError } from './deribit-rpc.js';
import { type Reply, type ScriptedRequest, ScriptedServer, type Socket } from './scripted-server.js';
import { ASK, BITCOIN, INDEX, MARK, StillMarket } from './still-market.js';

const [KEY, SECRET] = ['deribit-key', 'deribit-secret'];
const sign = (text: string) => createHmac('sha256', SECRET).update(text).digest('hex');

const REFUSALS: Record<string, [number, string]> = {
  'would-cross': [11054, 'post_only_reject'],
  'reduce-only': [11030, 'other_reject invalid_reduce_only_order'],
  'price-band': [10005, 'price_too_low 57000.0'],
  'price-tick': [10043, 'price_wrong_tick'],
  'min-size': [10002, 'qty_too_low'],
};
const KINDS = {
  buy: 'place',
  sell: 'place',
  cancel: 'cancel',
  cancel_by_label: 'cancel',
  get_position: 'position',
  get_order_state_by_label: 'orders',
  get_user_trades_by_instrument_and_time: 'fills',
};

const TERMS = {
  inverse: { name: 'BTC-PERPETUAL', symbol: 'BTC/USD:BTC', quote: 'USD', settle: 'BTC', contract: 10, unit: 1_000 },
  linear: {
    name: 'BTC_USDC-PERPETUAL',
    symbol: 'BTC/USDC:USDC',
    quote: 'USDC',
    settle: 'USDC',
    contract: 1e-4,
    unit: 1,
  },
};

/** Deribit's JSON-RPC API for one account and one perpetual. Its amounts are dollars if inverse, else coins. */
export class DeribitServer extends ScriptedServer {
  readonly symbol: string;
  readonly env = { UNWIND_API_KEY: KEY, UNWIND_API_SECRET: SECRET };
  readonly market: StillMarket;
  readonly payments: FundingPayment[] = [];
  /** The book's sequence number. Raising it loses an update. */
  changeId = 1;
  /** The trader's own, as the venue lists them. */
  otherOrders: object[] = [];
  /** Rows of the transaction log that are of other instruments. */
  otherLogs: { timestamp: number }[] = [];
  /** How far the venue's clock is ahead of the machine's. */
  aheadMs = 0;
  bookState = 'open';
  scope = 'account:read trade:read_write wallet:none';
  /** The methods that were refused for want of credits. */
  readonly overLimit: string[] = [];
  private readonly credits = new Credits();
  private readonly rules: Instrument;
  private readonly endings = new Map<string, object>();
  private readonly terms: (typeof TERMS)['linear'];
  private readonly amountPerSize: number;
  private readonly nonces = new Set<string>();

  constructor(
    position: string,
    private readonly kind: 'linear' | 'inverse',
  ) {
    super();
    this.terms = TERMS[kind];
    this.symbol = this.terms.symbol;
    this.amountPerSize = kind === 'inverse' ? 10 : 1;
    const inverse = { kind, contractValue: new Decimal(10), lotSize: new Decimal(1), minSize: new Decimal(1) };
    this.rules = { ...BITCOIN, makerFeeBps: new Decimal(0), ...(kind === 'inverse' && inverse) };
    this.market = new StillMarket(this.rules, position, this.terms.unit);
    this.market.exchange.onEvent = (event) => this.onExchangeEvent(event);
  }

  setTick(priceTick: number) {
    Object.assign(this.rules, { priceTick: new Decimal(priceTick) });
  }

  /** The venue ends an order for a reason of its own. */
  endOrder(clientId: string, ending: { order_state?: string; cancel_reason?: string }) {
    this.endings.set(clientId, ending);
    this.market.exchange.cancel(clientId, Date.now());
  }

  protected override kindOf(path: string) {
    return KINDS[path.split('/').at(-1) ?? ''] ?? 'other';
  }

  protected answer({ path, query, headers }: ScriptedRequest): Reply {
    const [scope, method = ''] = path.split('/').slice(3);
    const params = Object.fromEntries(new URLSearchParams(query));
    const { id, ts, sig, nonce } = Object.fromEntries(
      [...String(headers.authorization).matchAll(/(\w+)=([^,]+)/g)].map((match) => match.slice(1)),
    );
    if (!this.credits.spend(method)) {
      this.overLimit.push(method);
      return { status: 429, body: { jsonrpc: '2.0', error: new RpcError(10028, 'too_many_requests') } };
    }
    const isSigned =
      id === KEY &&
      this.isTimely(ts) &&
      sig === sign(`${ts}\n${nonce}\nGET\n${path}?${query}\n\n`) &&
      !this.nonces.has(nonce);
    this.nonces.add(nonce);
    const unauthorized = new RpcError(13009, 'unauthorized');
    const result =
      scope === 'public' ? this.publicCall(method, params) : isSigned ? this.call(method, params) : unauthorized;
    if (result instanceof RpcError) return { status: 400, body: { jsonrpc: '2.0', error: result } };
    return { status: 200, body: { jsonrpc: '2.0', result, usIn: this.now() * 1_000, testnet: false } };
  }

  protected onMessage(socket: Socket, { id, method, params }) {
    const refuse = () => socket.send({ jsonrpc: '2.0', id, error: new RpcError(13009, 'unauthorized') });
    if (method === 'public/auth') {
      if (!this.isLogin(params)) return refuse();
      // A real login takes a while, and a subscription that does not wait for it is refused.
      return void setTimeout(() => {
        socket.topics.add('logged in');
        socket.send({ jsonrpc: '2.0', id, result: { access_token: 'token-of-the-session', expires_in: 900 } });
      }, 20);
    }
    if (method === 'private/subscribe' && !socket.topics.has('logged in')) return refuse();
    socket.send({ jsonrpc: '2.0', id, result: params.channels });
    for (const channel of params.channels) {
      socket.topics.add(channel);
      if (!channel.startsWith('book.')) continue;
      const { bids, asks, ...rest } = this.book();
      const added = (levels: number[][]) => levels.map((level) => ['new', ...level]);
      socket.send(notification(channel, { type: 'snapshot', ...rest, bids: added(bids), asks: added(asks) }));
    }
  }

  protected override tick() {
    const { name } = this.terms;
    const prev_change_id = this.changeId++;
    this.notify(`book.${name}.100ms`, { type: 'change', ...this.book(), prev_change_id, bids: [], asks: [] });
    this.notify(`ticker.${name}.100ms`, this.ticker());
    const block = { ...this.print(77), trade_id: `block-${this.changeId}`, block_trade_id: '154' };
    this.notify(`trades.${name}.100ms`, [this.print(0.5), block]);
  }

  private now() {
    return Date.now() + this.aheadMs;
  }

  private isTimely(timestamp: unknown) {
    return Math.abs(Number(timestamp) - this.now()) <= 60_000;
  }

  private isLogin({ timestamp, nonce, signature }: Record<string, string>) {
    return this.isTimely(timestamp) && signature === sign(`${timestamp}\n${nonce}\n`);
  }

  private publicCall(method: string, params: Record<string, string>): unknown {
    const { name, quote, settle, contract } = this.terms;
    if (method === 'get_time') return this.now();
    if (method === 'auth')
      return this.isLogin(params)
        ? { access_token: 'token-of-the-session', scope: `${this.scope} connection mainaccount` }
        : new RpcError(13004, 'invalid_credentials');
    if (method === 'get_order_book') return this.book();
    if (method === 'ticker') return this.ticker();
    if (method === 'get_last_trades_by_instrument') return { trades: [this.print(0.5)], has_more: false };
    if (method === 'get_tradingview_chart_data') {
      const end = Number(params.end_timestamp);
      const ticks = [4, 3, 2, 1, 0].map((ago) => end - (end % 60_000) - ago * 60_000);
      const [prices, volume] = [ticks.map(() => 60_000), ticks.map(() => 30)];
      return { status: 'ok', ticks, open: prices, high: prices, low: prices, close: prices, volume };
    }
    if (method !== 'get_instruments') return new RpcError(-32601, 'Method not found');
    const currencies = { base_currency: 'BTC', counter_currency: quote, settlement_currency: settle };
    const steps = { tick_size: this.rules.priceTick.toNumber(), contract_size: contract, min_trade_amount: contract };
    const nature = { kind: 'future', settlement_period: 'perpetual', is_active: true, state: this.bookState };
    return [{ instrument_name: name, ...nature, ...currencies, ...steps, maker_commission: 0, taker_commission: 5e-4 }];
  }

  private call(method: string, params: Record<string, string>): unknown {
    const { exchange } = this.market;
    const within = (time: number) => time >= Number(params.start_timestamp) && time <= Number(params.end_timestamp);
    const labelled = exchange.orders.get(params.label ?? '');
    switch (method) {
      case 'buy':
      case 'sell':
        return this.place(method, params);
      case 'cancel': {
        const order = exchange.openOrders.find(({ venueOrderId }) => `BTC-${venueOrderId}` === params.order_id);
        if (order === undefined) return new RpcError(11044, 'not_open_order');
        exchange.cancel(order.clientId, Date.now());
        return this.wireOrder(order);
      }
      case 'cancel_by_label':
        return labelled?.status === 'open' && exchange.cancel(labelled.clientId, Date.now()) ? 1 : 0;
      case 'get_order_state_by_label':
        return labelled ? [this.wireOrder(labelled)] : [];
      case 'get_open_orders_by_instrument':
        return [...exchange.openOrders.map((order) => this.wireOrder(order)), ...this.otherOrders];
      case 'get_user_trades_by_instrument_and_time': {
        const fills = exchange.fills.filter(({ time }) => within(time + this.aheadMs));
        const trades = fills.slice(0, Number(params.count)).map((fill) => this.wireTrade(fill));
        return { trades, has_more: trades.length < fills.length };
      }
      case 'get_transaction_log': {
        const ours = this.payments.map(({ time, amount }, rank) => ({
          id: rank + 1,
          timestamp: time + this.aheadMs,
          type: 'settlement',
          instrument_name: this.terms.name,
          interest_pl: -amount.toNumber(),
        }));
        const logs = [...ours, ...this.otherLogs].filter(({ timestamp }) => within(timestamp));
        logs.sort((a, b) => a.timestamp - b.timestamp);
        const end = Number(params.continuation ?? logs.length);
        const start = Math.max(0, end - Math.min(250, Number(params.count ?? 100)));
        return { logs: logs.slice(start, end).reverse(), continuation: start || null };
      }
      case 'get_account_summary':
        return { id: 96103, currency: params.currency };
      case 'get_position':
      case 'get_positions': {
        const amount = this.amountOf(exchange.position);
        const [size, size_currency] = this.kind === 'inverse' ? [amount, amount / MARK] : [amount * MARK, amount];
        const direction = ['sell', 'zero', 'buy'][Math.sign(amount) + 1];
        const prices = { estimated_liquidation_price: null, average_price: 58_000, mark_price: MARK };
        const position = { instrument_name: this.terms.name, size, size_currency, direction, ...prices };
        const option = { instrument_name: 'BTC-26MAR27-90000-C', kind: 'option', size: -2, direction: 'sell' };
        return method === 'get_position' ? position : [position, option];
      }
      default:
        return new RpcError(-32601, 'Method not found');
    }
  }

  private place(side: 'buy' | 'sell', params: Record<string, string>): unknown {
    const { exchange } = this.market;
    const { amount = '', price = '', label = '', post_only, reject_post_only, time_in_force, valid_until } = params;
    if (Number(valid_until) < this.now()) return new RpcError(13888, 'timed_out');
    if (this.bookState === 'settlement') return new RpcError(10041, 'settlement_in_progress');
    if (this.bookState !== 'open') return new RpcError(10019, 'locked_by_admin');
    if (/e/i.test(amount + price)) return new RpcError(-32602, 'Invalid params');
    const isPostOnly = post_only === 'true' && reject_post_only === 'true';
    const style = isPostOnly ? 'post-only' : time_in_force === 'immediate_or_cancel' ? 'ioc' : 'gtc';
    const terms = { size: new Decimal(amount).div(this.amountPerSize), price: new Decimal(price) };
    const reduceOnly = params.reduce_only === 'true';
    const order = exchange.place({ clientId: label, side, ...terms, style, reduceOnly }, Date.now());
    if (typeof order === 'string') return new RpcError(...(REFUSALS[order] ?? [-32602, 'Invalid params']));
    const trades = exchange.fills.filter((fill) => fill.venueOrderId === order.venueOrderId);
    return { order: this.wireOrder(order), trades: trades.map((fill) => this.wireTrade(fill)) };
  }

  private onExchangeEvent(event: ExchangeEvent) {
    if (event.type === 'funding') this.payments.push(event.payment);
    if (event.type === 'order') this.notify('user.orders.any.any.raw', this.wireOrder(event.order));
    if (event.type === 'fill') this.notify('user.trades.any.any.raw', [this.wireTrade(event.fill)]);
  }

  private wireOrder({
    clientId,
    venueOrderId,
    side,
    size,
    price,
    filled,
    turnover,
    status,
    reduceOnly,
  }: ExchangeOrder) {
    return {
      instrument_name: this.terms.name,
      order_id: `BTC-${venueOrderId}`,
      label: labelOf(clientId),
      direction: side,
      price: price.toNumber(),
      amount: this.amountOf(size),
      filled_amount: this.amountOf(filled),
      average_price: filled.isZero() ? 0 : turnover.div(filled).toNumber(),
      order_state: status === 'expired' ? 'cancelled' : status,
      reduce_only: reduceOnly,
      ...(this.endings.get(clientId) ?? (status === 'cancelled' && { cancel_reason: 'user_request' })),
    };
  }

  private wireTrade({ tradeId, venueOrderId, clientId, time, side, size, price, fee, maker, forced }: Fill) {
    return {
      instrument_name: this.terms.name,
      trade_id: `BTC-${tradeId}`,
      order_id: `BTC-${venueOrderId}`,
      ...(labelOf(clientId) && { label: clientId }),
      timestamp: time + this.aheadMs,
      direction: side,
      amount: this.amountOf(size),
      price: price.toNumber(),
      fee: fee.toNumber(),
      fee_currency: this.terms.settle,
      liquidity: maker ? 'M' : 'T',
      ...(forced === 'liquidation' && { liquidation: 'T' }),
    };
  }

  private book() {
    const side = (levels: [number, number][]) => levels.map(([price, size]) => [price, size * this.amountPerSize]);
    const stamps = { timestamp: (this.frozenAt ?? Date.now()) + this.aheadMs, change_id: this.changeId };
    return { instrument_name: this.terms.name, ...stamps, bids: side(this.market.bids), asks: side(this.market.asks) };
  }

  private ticker() {
    const prices = { index_price: INDEX, mark_price: MARK, current_funding: 0.0001, funding_8h: 0.0007 };
    return { instrument_name: this.terms.name, timestamp: (this.frozenAt ?? Date.now()) + this.aheadMs, ...prices };
  }

  private print(units: number) {
    const amount = units * this.terms.unit * this.amountPerSize;
    const stamps = { trade_id: `public-${this.changeId}`, timestamp: (this.frozenAt ?? Date.now()) + this.aheadMs };
    return { instrument_name: this.terms.name, ...stamps, price: ASK, amount, direction: 'buy' };
  }

  private amountOf(size: Decimal) {
    return size.times(this.amountPerSize).toNumber();
  }

  private notify(channel: string, data: unknown) {
    this.publish(channel, notification(channel, data));
  }
}

const labelOf = (clientId = '') => (/^[0-9a-f]{32}$/.test(clientId) ? clientId : '');
