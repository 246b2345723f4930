import { Decimal, ZERO } from '../../domain/decimal.js';
import { feeFor, type Side, settleValue } from '../../domain/instrument.js';
import type { Fill, FundingPayment } from '../../domain/venue.js';
import type { ExchangeEvent } from '../../simulator/exchange.js';
import { AccountLog } from './account-log.js';
import { checkFilters } from './filters.js';
import { displacedBy, metBy } from './own-orders.js';
import type { Perpetual } from './perpetual.js';
import { type Holding, type MarginTerms, Position } from './position.js';
import type { AccountEvent, LegName, NewOrder, OutsideCause, SandboxOrder, SandboxStop } from './records.js';
import { Refusal } from './refusal.js';

/** The ways in which venues differ below the wire. */
export interface HouseRules {
  readonly orderId: (sequence: number) => string;
  readonly tradeId: (sequence: number) => string;
  /** Otherwise a client id is free again once its order has closed. */
  readonly remembersClientIds: boolean;
  /** Otherwise a post-only order that would cross is accepted, and then cancelled. */
  readonly refusesCrossingPostOnly: boolean;
}

interface AccountOptions extends MarginTerms {
  readonly rules: HouseRules;
  readonly perpetuals: readonly Perpetual[];
  /** Signed sizes on the first perpetual: `net` alone, or `long` and `short` for hedge mode. */
  readonly holdings: ReadonlyMap<LegName, Decimal>;
  /** On other perpetuals. With any, the wallet is small enough for cross margin to have liquidation prices. */
  readonly otherHoldings?: ReadonlyMap<Perpetual, Holding>;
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
  readonly positions: Position[] = [];
  readonly listeners = new Set<(event: AccountEvent) => void>();
  readonly stops = new Set<SandboxStop>();
  /** Fees are charged in this coin, of which one pays for `worth` of them. */
  feeCoin: { readonly coin: string; readonly worth: string } | undefined;
  readonly hedged: boolean;
  readonly marginMode: MarginTerms['marginMode'];
  private readonly wallet = new Map<string, Decimal>();
  /** Open orders, by the id under which their simulator knows them. */
  private readonly working = new Map<string, SandboxOrder>();
  /** The order that a simulator is being handed, until it announces it. */
  private arriving: SandboxOrder | undefined;
  private readonly deadManTimers = new Map<Perpetual | undefined, NodeJS.Timeout>();
  private sequence = 0;

  constructor(private readonly options: AccountOptions) {
    this.hedged = !options.holdings.has('net');
    this.marginMode = options.marginMode;
    const isPortfolio = Boolean(options.otherHoldings?.size);
    const margin = { ...options, spare: isPortfolio ? (currency: string) => this.spareMargin(currency) : undefined };
    for (const perpetual of options.perpetuals) {
      const { instrument, terms } = perpetual.listing;
      const reserve = isPortfolio ? ZERO : new Decimal(SMALLEST_WALLET_USD).div(terms.inverse ? terms.price : 1);
      this.credit(instrument.settleCurrency, reserve);
      const other = options.otherHoldings?.get(perpetual);
      for (const [leg, size] of options.holdings) {
        const isOnLeg = other && (leg === 'net' || (leg === 'long') === other.size.gt(0));
        const held = isOnLeg ? other : { size: perpetual === options.perpetuals[0] ? size : ZERO };
        const position = new Position(perpetual, leg, held, margin, options.now());
        position.exchange.onEvent = (event) => this.onExchangeEvent(position, event);
        this.credit(instrument.settleCurrency, position.value.times(isPortfolio ? PORTFOLIO_MARGIN : 1).ceil());
        this.positions.push(position);
      }
    }
  }

  get openOrders(): SandboxOrder[] {
    return [...this.working.values()];
  }

  get balances() {
    return [...this.wallet].map(([currency, cash]) => {
      const held = this.positions.filter(({ perpetual }) => perpetual.listing.instrument.settleCurrency === currency);
      const total = (field: 'unrealisedProfit' | 'initialMargin' | 'maintenanceMargin') =>
        Decimal.sum(...held.map((position) => position[field]));
      const [profit, margin] = [total('unrealisedProfit'), total('initialMargin')];
      const equity = cash.plus(profit);
      return { currency, cash, profit, equity, margin, free: equity.minus(margin), upkeep: total('maintenanceMargin') };
    });
  }

  position(perpetual: Perpetual, leg: LegName): Position {
    const position = this.positions.find((held) => held.perpetual === perpetual && held.leg === leg);
    if (position === undefined) throw new Refusal('position-side');
    return position;
  }

  place(request: NewOrder, origin: 'api' | 'manual' = 'api'): SandboxOrder {
    const { rules, now } = this.options;
    const { perpetual, side, size, style, reduceOnly, onSelfTrade } = request;
    const position = this.position(perpetual, request.leg);
    const namesake = this.history.latestWith(request.clientId);
    if (namesake && (rules.remembersClientIds || namesake.status === 'open')) throw new Refusal('duplicate-id');
    if (position.exchange.openOrders.length >= MOST_OPEN_ORDERS) throw new Refusal('too-many-orders');
    const order = this.draft(request, origin, now());
    const price = request.price ?? new Decimal(perpetual.listing.ticks.text(perpetual.bandEdge(side)));
    const terms = { clientId: order.id, side, size, price, reduceOnly, style: style === 'market' ? 'ioc' : style };
    checkFilters(position, terms, style === 'market');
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
    const { rules, now } = this.options;
    const added = { ...stop, sequence: ++this.sequence, id: rules.orderId(this.sequence), createdAt: now() };
    this.stops.add(added);
    return added;
  }

  cancel(order: SandboxOrder, by: SandboxOrder['cancelledBy'] = 'user'): void {
    if (order.status !== 'open') return;
    order.cancelledBy = by;
    this.position(order.perpetual, order.leg).exchange.cancel(order.id, this.options.now());
  }

  cancelAll(perpetual: Perpetual | undefined, by: 'user' | 'dead-man' = 'user'): SandboxOrder[] {
    const orders = this.openOrders.filter((order) => perpetual === undefined || order.perpetual === perpetual);
    for (const order of orders) this.cancel(order, by);
    return orders;
  }

  /** Cancels the orders on `perpetual`, or all of them, unless called again in time. 0 disarms. */
  armDeadMan(perpetual: Perpetual | undefined, timeoutMs: number): void {
    clearTimeout(this.deadManTimers.get(perpetual));
    if (timeoutMs === 0) return;
    this.deadManTimers.set(perpetual, setTimeout(() => this.cancelAll(perpetual, 'dead-man'), timeoutMs).unref());
  }

  tradeOutside(position: Position, side: Side, size: Decimal, cause: OutsideCause): void {
    const time = this.options.now();
    this.arriving = this.draftOutside(position, side, size, cause, time);
    position.exchange.tradeOutside(side, size, time);
  }

  /** A trade from before the sandbox started: it is in the history, and already counted in the position. */
  addPastTrade(position: Position, side: Side, size: Decimal, time: number): void {
    const { instrument, terms } = position.perpetual.listing;
    const order = this.draftOutside(position, side, size, 'manual', time);
    const price = new Decimal(terms.price);
    const fee = feeFor(instrument, size, price, false);
    this.history.addOrder(order);
    this.recordFill(order, { time, size, price, fee, maker: false }, { closedSize: ZERO, profit: ZERO });
  }

  /** Equity above the maintenance margin. In doubles, as every position in a reply asks for it. */
  private spareMargin(currency: string): number {
    return this.positions
      .filter(({ perpetual }) => perpetual.listing.instrument.settleCurrency === currency)
      .reduce((sum, position) => sum + position.surplus, this.wallet.get(currency)?.toNumber() ?? 0);
  }

  private draftOutside({ perpetual, leg }: Position, side: Side, size: Decimal, cause: OutsideCause, time: number) {
    const reduceOnly = cause !== 'manual';
    return this.draft({ perpetual, leg, side, size, clientId: '', style: 'market', reduceOnly }, cause, time);
  }

  private draft(request: NewOrder, origin: SandboxOrder['origin'], time: number): SandboxOrder {
    const sequence = ++this.sequence;
    const id = this.options.rules.orderId(sequence);
    const totals = { filled: ZERO, value: ZERO, fee: ZERO };
    return { ...request, ...totals, sequence, id, origin, createdAt: time, updatedAt: time, status: 'open' };
  }

  private onExchangeEvent(position: Position, event: ExchangeEvent): void {
    if (event.type === 'funding') {
      this.payFunding(position, event.payment);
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
    const { side, size, price, time, maker } = execution;
    const fill = this.recordFill(order, execution, position.book(side, size, price, time));
    this.credit(order.perpetual.listing.instrument.settleCurrency, fill.profit.minus(fill.feeInCoin ? 0 : fill.fee));
    if (!maker && order.origin !== 'deleveraging') order.perpetual.print(side, price, size);
    this.emit({ type: 'order', order, fill });
  }

  private recordFill(
    order: SandboxOrder,
    { time, size, price, maker, fee: exactFee }: Pick<Fill, 'time' | 'size' | 'price' | 'fee' | 'maker'>,
    closing: { closedSize: Decimal; profit: Decimal },
  ) {
    const sequence = ++this.sequence;
    const id = this.options.rules.tradeId(sequence);
    const value = settleValue(order.perpetual.listing.instrument, size, price);
    const fee = exactFee.toDecimalPlaces(8);
    order.filled = order.filled.plus(size);
    order.value = order.value.plus(value);
    order.fee = order.fee.plus(fee);
    order.updatedAt = time;
    const unfilled = order.size.minus(order.filled);
    if (unfilled.isZero()) order.status = 'filled';
    const feeInCoin = this.feeCoin && {
      coin: this.feeCoin.coin,
      amount: fee.div(this.feeCoin.worth).toDecimalPlaces(8),
    };
    order.lastFill = { sequence, id, order, time, size, price, value, fee, feeInCoin, maker, unfilled, ...closing };
    this.history.addFill(order.lastFill);
    return order.lastFill;
  }

  private payFunding({ perpetual, leg, size, exchange }: Position, { time, amount: exact }: FundingPayment): void {
    const sequence = ++this.sequence;
    const id = this.options.rules.tradeId(sequence);
    const { mark, funding } = exchange.book;
    const amount = exact.toDecimalPlaces(8);
    const payment = { sequence, id, perpetual, leg, time, amount, rate: funding.rate ?? 0, mark, position: size };
    this.credit(perpetual.listing.instrument.settleCurrency, amount.neg());
    this.history.addPayment(payment);
    this.emit({ type: 'funding', payment });
  }

  private credit(currency: string, amount: Decimal): void {
    this.wallet.set(currency, amount.plus(this.wallet.get(currency) ?? 0));
  }

  private emit(event: AccountEvent): void {
    for (const listener of this.listeners) listener(event);
  }
}
