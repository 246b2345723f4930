import { Decimal, ZERO } from '../../domain/decimal.js';
import { feeFor, type Side } from '../../domain/instrument.js';
import type { Fill } from '../../domain/venue.js';
import type { ExchangeEvent } from '../../simulator/exchange.js';
import { AccountLog } from './account-log.js';
import { Bookkeeper } from './bookkeeper.js';
import { checkFilters } from './filters.js';
import type { HouseRules } from './house-rules.js';
import { displacedBy, metBy } from './own-orders.js';
import { type Holding, type MarginTerms, Position } from './position.js';
import type { Product } from './product.js';
import type { AccountEvent, LegName, NewOrder, OutsideCause, SandboxOrder, SandboxStop } from './records.js';
import { Refusal } from './refusal.js';
import { lockedBy, SpotAccount, type SpotTerms } from './spot-account.js';
import { Wallet } from './wallet.js';

interface AccountOptions extends MarginTerms {
  readonly rules: HouseRules;
  readonly products: readonly Product[];
  /** Signed sizes on the first perpetual: `net` alone, or `long` and `short` for hedge mode. */
  readonly holdings: ReadonlyMap<LegName, Decimal>;
  /** On other perpetuals. With any, the wallet is small enough for cross margin to have liquidation prices. */
  readonly otherHoldings?: ReadonlyMap<Product, Holding>;
  readonly spot?: { readonly product: Product; readonly terms: SpotTerms; readonly coins: Decimal };
  readonly now: () => number;
}

const SMALLEST_WALLET_USD = 1_000_000;
/** The wallet of an account with many positions, as a share of their value. */
const PORTFOLIO_MARGIN = 0.15;
/** On each market. */
const MOST_OPEN_ORDERS = 200;

/** The one practice account: takes orders to the right simulator and records what comes back. */
export class Account {
  readonly history = new AccountLog();
  /** Backs the perpetuals. */
  readonly wallet: Wallet;
  readonly spot: SpotAccount | undefined;
  readonly bookkeeper: Bookkeeper;
  readonly listeners = new Set<(event: AccountEvent) => void>();
  readonly stops = new Set<SandboxStop>();
  readonly hedged: boolean;
  readonly marginMode: MarginTerms['marginMode'];
  /** Its simulator matches spot orders. What is held is in the wallet. */
  private readonly spotLeg: Position | undefined;
  /** Open orders, by the id under which their simulator knows them. */
  private readonly working = new Map<string, SandboxOrder>();
  /** The order that a simulator is being handed, until it announces it. */
  private arriving: SandboxOrder | undefined;
  private readonly deadManTimers = new Map<Product | undefined, NodeJS.Timeout>();

  constructor(private readonly options: AccountOptions) {
    this.hedged = !options.holdings.has('net');
    this.marginMode = options.marginMode;
    const { rules, spot } = options;
    this.wallet = new Wallet((currency) => lockedBy(rules.hasOneWallet ? this.openOrders : [], currency));
    const isPortfolio = Boolean(options.otherHoldings?.size);
    const margin = {
      ...options,
      spare: isPortfolio ? (currency: string) => this.wallet.spareMargin(currency) : undefined,
    };
    for (const product of options.products) {
      const { instrument, terms } = product.listing;
      const reserve = isPortfolio ? ZERO : new Decimal(SMALLEST_WALLET_USD).div(terms.inverse ? terms.price : 1);
      this.wallet.credit(instrument.settleCurrency, reserve);
      const other = options.otherHoldings?.get(product);
      for (const [leg, size] of options.holdings) {
        const isOnLeg = other && (leg === 'net' || (leg === 'long') === other.size.gt(0));
        const held = isOnLeg ? other : { size: product === options.products[0] ? size : ZERO };
        const position = this.openLeg(new Position(product, leg, held, margin, options.now()));
        this.wallet.credit(instrument.settleCurrency, position.value.times(isPortfolio ? PORTFOLIO_MARGIN : 1).ceil());
        this.positions.push(position);
      }
    }
    const shared = rules.hasOneWallet ? this.wallet : undefined;
    this.spot = spot && new SpotAccount(spot.product, spot.terms, spot.coins, shared, () => this.openOrders);
    this.spotLeg = spot && this.openLeg(new Position(spot.product, 'net', { size: ZERO }, margin, options.now()));
    this.bookkeeper = new Bookkeeper(rules, this.history, this.wallet, this.spot);
  }

  /** On perpetuals. */
  get positions(): Position[] {
    return this.wallet.positions;
  }

  get openOrders(): SandboxOrder[] {
    return [...this.working.values()];
  }

  get balances() {
    return this.wallet.balances;
  }

  position(product: Product, leg: LegName): Position {
    const position = product.isSpot
      ? this.spotLeg
      : this.positions.find((held) => held.product === product && held.leg === leg);
    if (position === undefined) throw new Refusal('position-side');
    return position;
  }

  place(request: NewOrder, origin: 'api' | 'manual' = 'api'): SandboxOrder {
    const { rules, now } = this.options;
    const { product, side, size, style, reduceOnly, onSelfTrade } = request;
    const position = this.position(product, request.leg);
    const namesake = this.history.latestWith(request.clientId);
    if (namesake && (rules.remembersClientIds || namesake.status === 'open')) throw new Refusal('duplicate-id');
    if (position.exchange.openOrders.length >= MOST_OPEN_ORDERS) throw new Refusal('too-many-orders');
    const order = this.bookkeeper.draft(request, origin, now());
    const price = request.price ?? new Decimal(product.listing.ticks.text(product.bandEdge(side)));
    const terms = { clientId: order.id, side, size, price, reduceOnly, style: style === 'market' ? 'ioc' : style };
    checkFilters(position, terms, style === 'market');
    if (product.isSpot) this.spot?.checkFunds(request);
    const met = onSelfTrade ? metBy(request, this.openOrders) : [];
    if (met.length > 0 && onSelfTrade === 'taker') return this.acceptAndEnd(order, 'self-trade');
    const displaced = displacedBy(request, this.openOrders, position.size);
    this.arriving = order;
    const outcome = position.exchange.place(terms, order.createdAt);
    if (outcome === 'would-cross' && !rules.refusesCrossingPostOnly) return this.acceptAndEnd(order, outcome);
    if (typeof outcome === 'string') throw new Refusal(outcome === 'price-band' ? 'touch-outside-band' : outcome);
    for (const own of met) this.cancel(own, 'self-trade');
    for (const own of displaced) this.cancel(own, 'reduce-only');
    return order;
  }

  addStop(stop: Omit<SandboxStop, 'sequence' | 'id' | 'createdAt'>): SandboxStop {
    const added = { ...stop, ...this.bookkeeper.nextIds('orderId'), createdAt: this.options.now() };
    this.stops.add(added);
    return added;
  }

  cancel(order: SandboxOrder, by: SandboxOrder['cancelledBy'] = 'user'): void {
    if (order.status !== 'open') return;
    order.cancelledBy = by;
    this.position(order.product, order.leg).exchange.cancel(order.id, this.options.now());
  }

  cancelAll(product: Product | undefined, by: 'user' | 'dead-man' = 'user'): SandboxOrder[] {
    const orders = this.openOrders.filter((order) => product === undefined || order.product === product);
    for (const order of orders) this.cancel(order, by);
    return orders;
  }

  /** Cancels the orders on `product`, or all of them, unless called again in time. 0 disarms. */
  armDeadMan(product: Product | undefined, timeoutMs: number): void {
    clearTimeout(this.deadManTimers.get(product));
    if (timeoutMs === 0) return;
    this.deadManTimers.set(product, setTimeout(() => this.cancelAll(product, 'dead-man'), timeoutMs).unref());
  }

  tradeOutside(position: Position, side: Side, size: Decimal, cause: OutsideCause): void {
    const time = this.options.now();
    this.arriving = this.draftOutside(position, side, size, cause, time);
    if (position.product.isSpot) this.spot?.checkFunds(this.arriving);
    position.exchange.tradeOutside(side, size, time);
  }

  /** A trade from before the sandbox started: it is in the history, and already counted in the position. */
  addPastTrade(position: Position, side: Side, size: Decimal, time: number): void {
    const { instrument, terms } = position.product.listing;
    const order = this.draftOutside(position, side, size, 'manual', time);
    const price = new Decimal(terms.price);
    const fee = feeFor(instrument, size, price, false);
    this.history.addOrder(order);
    this.bookkeeper.recordFill(order, { time, size, price, fee, maker: false });
  }

  private openLeg(position: Position): Position {
    position.exchange.onEvent = (event) => this.onExchangeEvent(position, event);
    return position;
  }

  private draftOutside({ product, leg }: Position, side: Side, size: Decimal, cause: OutsideCause, time: number) {
    const reduceOnly = cause !== 'manual';
    return this.bookkeeper.draft({ product, leg, side, size, clientId: '', style: 'market', reduceOnly }, cause, time);
  }

  private onExchangeEvent(position: Position, event: ExchangeEvent): void {
    if (event.type === 'funding') {
      this.emit({ type: 'funding', payment: this.bookkeeper.payFunding(position, event.payment) });
      return;
    }
    const { clientId: key, status, style, updatedAt } = event.order;
    const order = this.working.get(key) ?? (this.arriving as SandboxOrder);
    if (event.type === 'fill') this.fill(position, order, event.fill);
    else if (status === 'open') {
      this.working.set(key, order);
      this.accept(order);
    } else {
      this.working.delete(key);
      // The history is the record, and is bounded; the simulator's own lists would grow for ever.
      position.exchange.orders.delete(key);
      position.exchange.fills.length = 0;
      const expiry = style === 'ioc' ? 'no-liquidity' : 'reduce-only';
      if (status !== 'filled') this.end(order, order.cancelledBy ?? expiry, updatedAt);
    }
  }

  private accept(order: SandboxOrder): void {
    this.history.addOrder(order);
    this.emit({ type: 'order', order });
  }

  private acceptAndEnd(order: SandboxOrder, by: SandboxOrder['cancelledBy']): SandboxOrder {
    this.accept(order);
    this.end(order, by, order.createdAt);
    return order;
  }

  private end(order: SandboxOrder, by: SandboxOrder['cancelledBy'], time: number): void {
    order.status = 'cancelled';
    order.cancelledBy = by;
    order.updatedAt = time;
    this.emit({ type: 'order', order });
  }

  private fill(position: Position, order: SandboxOrder, execution: Fill): void {
    const fill = this.bookkeeper.settle(position, order, execution);
    const { side, size, price, maker } = execution;
    if (!maker && order.origin !== 'deleveraging') order.product.print(side, price, size);
    this.emit({ type: 'order', order, fill });
  }

  private emit(event: AccountEvent): void {
    for (const listener of this.listeners) listener(event);
  }
}
