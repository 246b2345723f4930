import { isDeepStrictEqual } from 'node:util';
import { streamingVenue } from '../../adapters/ccxt/wire/ccxt-parts-by-path.js';
import { Decimal } from '../../src/domain/decimal.js';
import type { Instrument } from '../../src/domain/instrument.js';
import type { FundingPayment } from '../../src/domain/venue.js';
import type { ExchangeEvent } from '../../src/simulator/exchange.js';
import { HyperliquidLimits } from './hyperliquid-limits.js';
import { candles, canonical, WALLET, weightOf, wireFill, wireOrder } from './hyperliquid-wire.js';
import { type Reply, type ScriptedRequest, ScriptedServer, type Socket } from './scripted-server.js';
import { ASK, BITCOIN, INDEX, MARK, StillMarket } from './still-market.js';

const signer = new (await streamingVenue('hyperliquid'))({ privateKey: `0x${'7a'.repeat(32)}` });
const AGENT = signer.ethGetAddressFromPrivateKey(signer.privateKey);
const COINS = 'BTC ETH SOL XRP DOGE ADA AVAX LINK DOT LTC BCH NEAR APT ARB OP SUI TIA INJ ATOM UNI'.split(' ');
const PAGE_SIZE = 2_000;
const HOUR_MS = 3_600_000;
const RATION_MS = 10_000;

const REFUSALS: Record<string, string> = {
  'would-cross': 'Post only order would have immediately matched, bbo was 60000@60001. asset=1',
  'reduce-only': 'Reduce only order would increase position. asset=1',
  'min-notional': 'Order must have minimum value of $10. asset=1',
  'price-band': 'Order price cannot be more than 80% away from the reference price',
  'price-tick': 'Price must be divisible by tick size. asset=1',
};
const CONTEXT = { funding: '0.0000125', oraclePx: `${INDEX}.0`, markPx: `${MARK}`, midPx: `${MARK}`, dayNtlVlm: '1.0' };

const topicOf = (type: string, coin = 'BTC') => (coin === 'BTC' ? type : `${type} ${coin}`);

/** Hyperliquid's info, exchange and websocket APIs for one account. BTC is its second asset, and any more are like it. */
export class HyperliquidServer extends ScriptedServer {
  readonly symbol = 'BTC/USDC:USDC';
  readonly env = { UNWIND_WALLET_ADDRESS: `0x${'AB'.repeat(20)}`, UNWIND_PRIVATE_KEY: signer.privateKey };
  readonly market: StillMarket;
  readonly markets = new Map<string, StillMarket>();
  readonly payments: FundingPayment[] = [];
  /** The trader's own, as `frontendOpenOrders` lists them. */
  otherOrders: object[] = [];
  /** How far the venue's clock is ahead of the machine's. */
  aheadMs = 0;
  /** As after a network upgrade. */
  isPostOnly = false;
  /** The address has used up its actions, and is left with one every 10 s, and cancels. */
  isRationed = false;
  /** In dollars. The dead-man switch needs a million. */
  volumeTraded = 2_000_000;
  /** When the dead-man switch fires, if it is armed. */
  cancelsAllAt: number | undefined;
  /** Channels that are acknowledged and never speak. */
  readonly muted = new Set<string>();
  readonly limits = new HyperliquidLimits();
  private readonly rules: Instrument;
  private readonly endings = new Map<string, string>();
  private readonly nonces = new Set<number>();
  private readonly prints: { coin: string }[] = [];
  private rationUsedAt = 0;
  private tradeId = 1;
  private ticks = 0;

  constructor(position: string, coins = 1) {
    super();
    const fees = { takerFeeBps: new Decimal('4.5'), makerFeeBps: new Decimal('1.5') };
    const minimum = { minNotional: new Decimal(10), closingExemption: 'full-close' as const };
    this.rules = { ...BITCOIN, ...fees, ...minimum };
    for (const coin of COINS.slice(0, coins)) {
      const market = new StillMarket(this.rules, position);
      market.exchange.onEvent = (event) => this.onExchangeEvent(coin, event);
      this.markets.set(coin, market);
    }
    this.market = this.markets.get('BTC');
  }

  setLot(lotSize: string) {
    Object.assign(this.rules, { lotSize: new Decimal(lotSize) });
  }

  /** The venue ends an order for a reason of its own. */
  endOrder(clientId: string, status: string) {
    this.endings.set(clientId, status);
    this.market.exchange.cancel(clientId, Date.now());
  }

  override publish(topic: string, message: unknown) {
    if (!this.muted.has(topic)) super.publish(topic, message);
  }

  protected override kindOf(_path: string, body: string) {
    const { type, action } = JSON.parse(body);
    const kinds = { order: 'place', cancelByCloid: 'cancel', scheduleCancel: 'dead-man', orderStatus: 'orders' };
    return (
      { ...kinds, userFillsByTime: 'fills', clearinghouseState: 'position' }[String(action?.type ?? type)] ?? 'other'
    );
  }

  protected answer({ path, body }: ScriptedRequest): Reply {
    const request = JSON.parse(body);
    const least = weightOf(request, undefined);
    if (!this.limits.take('weight', least)) return { status: 429, body: 'null' };
    const reply = path === '/info' ? this.info(request) : this.act(request);
    this.limits.charge('weight', weightOf(request, reply) - least);
    return reply === undefined
      ? { status: 422, body: 'Failed to deserialize the JSON body' }
      : { status: 200, body: reply };
  }

  protected override admitsSocket() {
    return this.limits.takeSocket(this.sockets.length);
  }

  protected onMessage(socket: Socket, { method, subscription }) {
    if (!this.limits.take('socket messages')) return;
    if (method === 'ping') return socket.send({ channel: 'pong' });
    const { type, coin, fast } = subscription;
    const topic = topicOf(fast ? 'fast l2Book' : type, coin);
    if (socket.topics.has(topic)) return socket.send({ channel: 'error', data: `Already subscribed: ${topic}` });
    socket.topics.add(topic);
    socket.send({ channel: 'subscriptionResponse', data: { method, subscription } });
    if (this.muted.has(type)) return;
    if (type === 'l2Book') socket.send({ channel: 'l2Book', data: this.book(coin, fast ? 5 : 20) });
    if (type === 'trades') socket.send({ channel: 'trades', data: [this.print(coin, this.now() - 50_000, '77.0')] });
    if (type === 'userFills')
      socket.send({ channel: 'userFills', data: { isSnapshot: true, user: WALLET, fills: this.fills() } });
  }

  protected override tick() {
    const isDue = (everyMs: number) => this.ticks % (everyMs / 100) === 0;
    this.ticks++;
    for (const [rank, [coin, { exchange }]] of [...this.markets].entries()) {
      const send = (topic: string, channel: string, data: unknown) =>
        this.publish(topicOf(topic, coin), { channel, data });
      if (isDue(500)) send('fast l2Book', 'l2Book', this.book(coin, 5));
      if (isDue(5_000)) send('l2Book', 'l2Book', this.book(coin, 20));
      if (isDue(1_000)) send('activeAssetCtx', 'activeAssetCtx', { coin, ctx: CONTEXT });
      // Nobody else trades every second coin.
      if (!isDue(500) || rank % 2 === 1) continue;
      const print = this.print(coin, this.now(), '0.5');
      this.prints.unshift(print);
      send('trades', 'trades', [print]);
      // On the other coins, a buyer now and then reaches our orders.
      if (rank > 0 && isDue(2_000))
        exchange.onMarket({ type: 'trade', time: Date.now(), aggressor: 'buy', price: ASK + 1, size: 0.02 });
    }
  }

  /** Of every coin, oldest first. */
  private fills() {
    return [...this.markets]
      .flatMap(([coin, { exchange }]) => exchange.fills.map((fill) => wireFill(fill, this.aheadMs, coin)))
      .sort((a, b) => a.time - b.time);
  }

  private now() {
    return Date.now() + this.aheadMs;
  }

  private info({ type, user, oid, startTime, req, coin }): unknown {
    const markets = [...this.markets];
    const universe = [
      { name: 'kSHIB', szDecimals: 0, maxLeverage: 10 },
      ...markets.map(([name]) => ({ name, szDecimals: this.rules.lotSize.decimalPlaces(), maxLeverage: 40 })),
    ];
    const other = { ...CONTEXT, oraclePx: '0.0123', markPx: '0.0123' };
    if (type === 'metaAndAssetCtxs') return [{ universe }, [other, ...markets.map(() => CONTEXT)]];
    if (type === 'exchangeStatus') return { specialStatuses: null, time: this.now() };
    if (type === 'l2Book') return this.book(coin, 20);
    if (type === 'recentTrades') return this.prints.filter((print) => print.coin === coin).slice(0, 10);
    // With many coins it is the weight of a whole reply that matters.
    if (type === 'candleSnapshot') return candles(req, markets.length > 1 ? 300 : 5);
    if (type === 'fundingHistory') {
      const hour = (ago: number) => (Math.floor(this.now() / HOUR_MS) - ago) * HOUR_MS;
      return Array.from({ length: 100 }, (_, rank) => ({ coin, fundingRate: CONTEXT.funding, time: hour(99 - rank) }));
    }
    if (type === 'userRole') return user === AGENT ? { role: 'agent', data: { user: WALLET } } : { role: 'missing' };
    if (user !== WALLET) return undefined;
    if (type === 'userFees') return { userCrossRate: '0.00045', userAddRate: '0.00015' };
    if (type === 'extraAgents') return [{ name: 'unwind', address: AGENT, validUntil: 1_900_000_000_000 }];
    if (type === 'frontendOpenOrders') {
      const ours = markets.flatMap(([name, { exchange }]) =>
        exchange.openOrders.map((order) => wireOrder(order, undefined, name).order),
      );
      return [...ours, ...this.otherOrders];
    }
    if (type === 'userFillsByTime')
      return this.fills()
        .filter(({ time }) => time >= startTime)
        .slice(0, PAGE_SIZE);
    if (type === 'userFunding') {
      return this.payments
        .map(({ time, amount }) => ({ time: time + this.aheadMs, amount }))
        .filter(({ time }) => time >= startTime)
        .flatMap(({ time, amount }) => [
          { time, hash: '0x0', delta: { type: 'funding', coin: 'kSHIB', usdc: '-9.0' } },
          { time, hash: '0x0', delta: { type: 'funding', coin: 'BTC', usdc: amount.neg().toString() } },
        ]);
    }
    if (type === 'orderStatus') {
      for (const [name, { exchange }] of markets) {
        const order = exchange.orders.get(oid.slice(2));
        if (order) return { status: 'order', order: wireOrder(order, this.endings.get(order.clientId), name) };
      }
      return { status: 'unknownOid' };
    }
    if (type !== 'clearinghouseState') return undefined;
    const held = (coin: string, szi: string) => ({
      type: 'oneWay',
      position: {
        coin,
        szi,
        leverage: { type: 'cross', value: 5 },
        liquidationPx: null,
        entryPx: '58000.0',
        unrealizedPnl: '8002.0',
      },
    });
    const ours = markets.flatMap(([name, { exchange }]) =>
      exchange.position.isZero() ? [] : held(name, `${exchange.position}`),
    );
    return { assetPositions: [held('kSHIB', '-7.0'), ...ours], time: this.now() };
  }

  private act({ action, nonce, signature, expiresAfter }): unknown {
    const asset = action.orders?.[0].a ?? action.cancels?.[0].asset;
    const exchange = [...this.markets.values()][asset - 1]?.exchange;
    // The venue hashes the action as it would write it itself, so a field out of order or unknown spoils the signature.
    if (!isDeepStrictEqual(signature, signer.signL1Action(canonical(action), nonce, undefined, expiresAfter))) {
      return {
        status: 'err',
        response: 'User or API Wallet 0x0123456789012345678901234567890123456789 does not exist.',
      };
    }
    if (this.nonces.has(nonce)) return { status: 'err', response: 'Invalid nonce: duplicate nonce' };
    this.nonces.add(nonce);
    const refusal = this.refusalOf(action, expiresAfter);
    if (refusal !== undefined) return { status: 'err', response: refusal };
    const ok = (status: unknown) => ({ status: 'ok', response: { type: action.type, data: { statuses: [status] } } });
    if (action.type === 'scheduleCancel') {
      this.cancelsAllAt = action.time;
      return { status: 'ok', response: { type: 'default' } };
    }
    if (action.type === 'cancelByCloid') {
      const clientId = action.cancels[0].cloid.slice(2);
      if (exchange.orders.get(clientId)?.status === 'open')
        return exchange.cancel(clientId, Date.now()) && ok('success');
      return ok({ error: 'Order was never placed, already canceled, or filled. asset=1' });
    }
    const [{ b, p, s, r, t, c }] = action.orders;
    if (
      exchange === undefined ||
      !/^0x[0-9a-f]{32}$/.test(c) ||
      [p, s].some((text) => !/^\d+(\.\d*[1-9])?$/.test(text))
    )
      return undefined;
    const style = { Ioc: 'ioc', Alo: 'post-only' }[t.limit.tif] ?? 'gtc';
    if (this.isPostOnly && style !== 'post-only')
      return ok({ error: 'Only post-only orders allowed immediately after network upgrade' });
    const terms = { size: new Decimal(s), price: new Decimal(p), style, reduceOnly: r };
    const order = exchange.place({ clientId: c.slice(2), side: b ? 'buy' : 'sell', ...terms }, Date.now());
    if (typeof order === 'string') return ok({ error: REFUSALS[order] ?? 'Order has invalid size.' });
    const oid = Number(order.venueOrderId);
    if (order.status === 'open') return ok({ resting: { oid, cloid: c } });
    if (order.filled.isZero())
      return ok({ error: 'Order could not immediately match against any resting orders. asset=1' });
    return ok({
      filled: { totalSz: `${order.filled}`, avgPx: order.turnover.div(order.filled).toFixed(1), oid, cloid: c },
    });
  }

  private refusalOf({ type, time }, expiresAfter: number): string | undefined {
    if (expiresAfter < this.now()) return 'Action already expired';
    const isCancel = type === 'cancelByCloid';
    if (!this.limits.takeAction(isCancel) || (this.isRationed && !isCancel)) {
      if (Date.now() - this.rationUsedAt < RATION_MS)
        return 'Too many cumulative requests sent (37986 > 10436) for cumulative volume traded $437.92. Place taker orders to free up 1 request per USDC traded.';
      this.rationUsedAt = Date.now();
    }
    if (type !== 'scheduleCancel') return undefined;
    if (this.volumeTraded < 1_000_000)
      return `Cannot set scheduled cancel time until enough volume traded. Required: $1000000. Traded: $${this.volumeTraded}.`;
    const isEarly = time < this.now() + 5_000;
    return isEarly ? 'Scheduled cancel time too early, must be at least 5 seconds after current time.' : undefined;
  }

  private onExchangeEvent(coin: string, event: ExchangeEvent) {
    if (event.type === 'funding') this.payments.push(event.payment);
    if (event.type === 'order')
      this.publish('orderUpdates', {
        channel: 'orderUpdates',
        data: [wireOrder(event.order, this.endings.get(event.order.clientId), coin)],
      });
    if (event.type !== 'fill') return;
    this.limits.actionsLeft += event.fill.size.times(event.fill.price).floor().toNumber();
    this.publish('userFills', {
      channel: 'userFills',
      data: { user: WALLET, fills: [wireFill(event.fill, this.aheadMs, coin)] },
    });
  }

  private book(coin: string, depth: number) {
    const { bids, asks } = this.markets.get(coin) ?? this.market;
    const side = (levels: number[][]) =>
      levels.slice(0, depth).map(([px, sz]) => ({ px: `${px}.0`, sz: `${sz}.0`, n: 1 }));
    const time = (this.frozenAt ?? Date.now()) + this.aheadMs;
    return { coin, time, levels: [side(bids), side(asks)] };
  }

  private print(coin: string, time: number, sz: string) {
    return { coin, side: 'B', px: `${ASK}.0`, sz, time, hash: '0x0', tid: this.tradeId++ };
  }
}
