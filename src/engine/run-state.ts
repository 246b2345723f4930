import { amendedHeader } from '../domain/amended-header.js';
import { Decimal, fromDouble, fromText, ZERO } from '../domain/decimal.js';
import { headerOfHedge, hedgeFor } from '../domain/hedge-header.js';
import { type Instrument, instrumentFromJson, type Side } from '../domain/instrument.js';
import type {
  AlertRecord,
  AmendRecord,
  BeginRecord,
  CalibrationRecord,
  ControlRecord,
  DecisionRecord,
  ExternalRecord,
  FillRecord,
  IntentRecord,
  OrderRecord,
  OrderState,
  RunHeader,
  RunRecord,
  StatusRecord,
} from '../domain/journal.js';
import { isGoing } from '../domain/journal.js';
import { Imbalance } from './imbalance.js';
import { costOfPair, Ledger } from './ledger.js';
import { OutsideChanges } from './outside-changes.js';

export interface Order {
  readonly intent: IntentRecord;
  readonly size: Decimal;
  state: OrderState;
  venueOrderId?: string;
  /** The most that any source says has filled. Reports and fills describe the same trades, so they never add. */
  filled: Decimal;
  /** The sum of the fills booked. It trails `filled` until every fill has been delivered. */
  booked: Decimal;
  /** By trade id. Some venues number trades within an order or a side, so the order is part of a fill's identity. */
  readonly fills: Map<string, { readonly tradedAt: number; readonly size: string }>;
  changedAt: number;
}

const WORKING: readonly OrderState[] = ['pending', 'open', 'unknown'];
const SETS_TERMS: readonly RunRecord['type'][] = ['amend', 'begin', 'clock'];
const MAX_WARNINGS = 50;
/** A settled order is kept this long for its late and repeated messages. The journal keeps it for good. */
const KEEP_SETTLED_MS = 30 * 60_000;
const CLOCK_MARGIN_MS = 60_000;

/** A run, as its records tell it. The engine, recovery and reports all get their state by applying records here. */
export class RunState {
  /** With the venue's latest rules. */
  instrument: Instrument;
  readonly side: Side;
  /** +1 when closing a long, -1 a short. */
  readonly direction: 1 | -1;
  ledger: Ledger;
  /** The other leg of a pair. Its status and schedule are this one's. */
  readonly hedge: RunState | undefined;
  /** Those that are not long settled. */
  readonly orders = new Map<string, Order>();
  readonly ordersByVenueId = new Map<string, Order>();
  readonly working = new Set<Order>();
  /** Orders that are known to have filled more than the fills booked for them. */
  readonly awaitingFills = new Set<Order>();
  readonly fundingIds = new Set<string>();
  readonly outside: OutsideChanges;
  readonly warnings = new Map<string, { message: string; count: number }>();

  readonly amendments: AmendRecord[] = [];

  status: StatusRecord['status'];
  reason: string | undefined;
  /** The pause, stop or halt in force. */
  request: ControlRecord | undefined;
  /** The trader has asked for the rest to be closed at once. */
  isRushed = false;
  /** The schedule. It starts afresh at each amendment. */
  window: { readonly start: number; readonly deadline: number; readonly size: number };
  position: Decimal;
  /** By our own orders. */
  closed = ZERO;
  /** Less than was asked for once outside trades have done part of the job. */
  toClose: Decimal;
  /** The part of the job that the venue did for us, by deleveraging or liquidating. */
  forced = ZERO;
  /** Spot only: taken from the balance as fees, which counts toward the job, and the largest share of a fill so far. */
  coinFees = ZERO;
  coinFeeRate = ZERO;
  /** Spot only: how much of the balance orders have locked. */
  locked = ZERO;
  orderCount = 0;
  lastMid: number;
  lastHeard: number;
  lastIntentAt = Number.NEGATIVE_INFINITY;
  /** Nothing remains only because of a reading that no trade accounts for. */
  endsUnexplained = false;
  /** The time of the last tick that followed the venue's fills. After a restart they are asked for from here. */
  followedUntil: number;
  lastDecision: DecisionRecord | undefined;
  /** Where the strategy's path stood at the last tick that traded on this schedule. */
  lastWanted: number | undefined;
  calibration: CalibrationRecord | undefined;

  /** `remaining` is read many times for each time that it changes. */
  private lastRemaining = { toClose: ZERO, closed: ZERO, coinFees: ZERO, value: ZERO };
  private readonly pair: Imbalance | undefined;

  /** `header` is kept up to date with what the trader asks for. The journal's own never changes. */
  constructor(public header: RunHeader) {
    this.instrument = instrumentFromJson(header.instrument);
    this.position = new Decimal(header.initialPosition);
    this.direction = this.position.isNegative() ? -1 : 1;
    this.side = this.direction > 0 ? 'sell' : 'buy';
    this.outside = new OutsideChanges(this.direction);
    this.toClose = new Decimal(header.size);
    this.window = { start: header.start, deadline: header.deadline, size: this.toClose.toNumber() };
    this.ledger = new Ledger(this.instrument, this.side, header);
    this.lastMid = Number(header.arrivalPrice);
    this.lastHeard = this.followedUntil = header.start;
    this.status = this.activeStatus;
    this.hedge = header.hedge && new RunState(headerOfHedge(header, header.hedge));
    this.pair = this.hedge && new Imbalance(this, this.hedge);
    if (this.hedge !== undefined) this.hedge.locked = new Decimal(header.hedge?.locked ?? 0);
  }

  get isOver(): boolean {
    return !isGoing(this.status);
  }

  // These four are part of the library's interface.
  get externalChange(): Decimal {
    return this.outside.total;
  }
  get outsideFills(): Set<string> {
    return this.outside.fills;
  }
  get lastUnexplainedAt(): number {
    return this.outside.lastUnexplainedAt;
  }
  get filledLate(): Decimal {
    return this.outside.filledLate;
  }

  /** The status of this run while nothing pauses it. */
  get activeStatus(): 'waiting' | 'running' {
    return this.header.waiting === undefined ? 'running' : 'waiting';
  }

  /** No order is sent from this time on. */
  get endsAt(): number {
    const { waiting, settings } = this.header;
    if (waiting === undefined) return this.window.deadline + settings.sweepMs;
    return waiting.durationMs === undefined ? this.window.deadline : Number.POSITIVE_INFINITY;
  }

  /** How much of a total of `size` is left to our own orders, after outside trades. */
  shareOf(size: Decimal): Decimal {
    // A total above the initial position counts on what outside trades have added.
    const ofInitial = Decimal.min(size, new Decimal(this.header.initialPosition).abs());
    return Decimal.min(size, ofInitial.plus(this.outside.added));
  }

  /** Negative if outside trades have taken the position past the target. */
  get remaining(): Decimal {
    const { toClose, closed, coinFees, lastRemaining: last } = this;
    if (last.toClose !== toClose || last.closed !== closed || last.coinFees !== coinFees) {
      const left = toClose.minus(closed);
      this.lastRemaining = { toClose, closed, coinFees, value: coinFees === ZERO ? left : left.minus(coinFees) };
    }
    return this.lastRemaining.value;
  }

  /** What is held, less what orders have locked. */
  get free(): Decimal {
    return Decimal.max(0, this.position.times(this.direction).minus(this.locked));
  }

  /** What working orders could still fill. */
  reserved(include: (order: Order) => boolean = () => true): Decimal {
    let sum = ZERO;
    for (const order of this.working) {
      if (!include(order)) continue;
      const unfilled = order.filled === ZERO ? order.size : order.size.minus(order.filled);
      sum = sum === ZERO ? unfilled : sum.plus(unfilled);
    }
    return sum;
  }

  hasFill(order: Order, tradeId: string): boolean {
    return order.fills.has(tradeId);
  }

  /** Fills older than this belong to the past: before the run, or to a position that has since been confirmed. */
  get fillsMatterFrom(): number {
    return Math.max(this.header.start, this.followedUntil - KEEP_SETTLED_MS + CLOCK_MARGIN_MS);
  }

  /** By our fills, and by the outside trades that were booked. */
  closedAfter(time: number): Decimal {
    let sum = this.outside.closedAfter(time);
    for (const { fills } of this.orders.values()) {
      for (const fill of fills.values()) if (fill.tradedAt > time) sum = sum.plus(fill.size);
    }
    return sum;
  }

  /** Of this leg alone. */
  legCost() {
    return this.ledger.cost(Decimal.max(this.toClose, this.closed), fromDouble(this.lastMid));
  }

  cost() {
    return this.hedge === undefined ? this.legCost() : costOfPair(this.legCost(), this.hedge.legCost());
  }

  /** How much of the hedge is yet to be closed for what is closed of the perp. Negative if the hedge is ahead. */
  get imbalance(): Decimal {
    return (this.header.hedge && this.pair?.on(this.header.hedge)) ?? ZERO;
  }

  get legs(): readonly RunState[] {
    return this.hedge === undefined ? [this] : [this, this.hedge];
  }

  apply(record: RunRecord): void {
    this.lastHeard = record.time;
    if (this.hedge !== undefined) this.hedge.lastHeard = record.time;
    switch (record.type) {
      case 'decision':
        this.lastDecision = record;
        this.ledger.followPrice(record);
        if (record.phase === 'trading') {
          this.lastWanted = record.wanted;
          this.forgetSettled(record.time);
        }
        if (record.bid !== undefined && record.ask !== undefined) this.lastMid = (record.bid + record.ask) / 2;
        break;
      case 'hedge':
        this.hedge?.apply(record.record);
        break;
      case 'locked':
        this.locked = new Decimal(record.amount);
        break;
      case 'calibration':
        this.calibration = record;
        if (this.hedge !== undefined) this.hedge.calibration = record;
        break;
      case 'clock': {
        const { start, deadline, size } = this.window;
        this.window = { start: start + record.forwardMs, deadline: deadline + record.forwardMs, size };
        this.lastWanted = undefined;
        break;
      }
      case 'rules':
        this.instrument = instrumentFromJson(record.instrument);
        break;
      case 'intent':
        if (this.header.hedge !== undefined) this.pair?.settleTradesByHand(this.header.hedge);
        this.addOrder(record);
        break;
      case 'order':
        this.updateOrder(record);
        break;
      case 'fill':
        this.bookFill(record);
        break;
      case 'funding':
        this.fundingIds.add(record.id);
        this.ledger.bookFunding(record);
        break;
      case 'external':
        this.bookExternal(record);
        break;
      case 'alert':
        this.noteWarning(record);
        break;
      case 'control':
        this.request = record.action === 'resume' ? undefined : record;
        if (record.alerts !== undefined) this.header = { ...this.header, alerts: record.alerts };
        if (record.deadline !== undefined) this.reschedule(record.time, record.deadline);
        break;
      case 'amend':
        this.amend(record);
        break;
      case 'begin':
        this.begin(record);
        break;
      case 'status':
        this.status = record.status;
        this.reason = record.reason;
        break;
    }
    if (this.hedge !== undefined && SETS_TERMS.includes(record.type)) this.passOnTerms(this.hedge, record);
  }

  private passOnTerms(hedge: RunState, record: RunRecord): void {
    const terms = this.header.hedge;
    if (terms === undefined) return;
    hedge.header = headerOfHedge(this.header, terms);
    if ('size' in record && record.size !== undefined) hedge.resize(hedge.header.size);
    if (record.type === 'begin') hedge.arrive();
    hedge.window = { ...this.window, size: hedgeFor(fromDouble(this.window.size), terms).toNumber() };
  }

  private amend(record: AmendRecord): void {
    const { time, size, schedule, finish } = record;
    this.amendments.push(record);
    this.header = amendedHeader(this.header, record);
    if (size !== undefined) this.resize(size);
    this.isRushed = finish ?? (this.isRushed && schedule === undefined);
    const { deadline } = schedule ?? this.window;
    // A sweep goes on as it is, and a run with nothing left needs no schedule.
    if (this.remaining.gt(0) && deadline - time >= this.header.settings.tickMs) this.reschedule(time, deadline);
    else {
      this.lastWanted = undefined;
      this.window = { ...this.window, deadline, size: Math.max(this.window.size, this.remaining.toNumber()) };
    }
  }

  private begin({ time, arrivalPrice, hedgeArrivalPrice, deadline, size }: BeginRecord): void {
    const { header } = this;
    const hedge = header.hedge && { ...header.hedge, arrivalPrice: hedgeArrivalPrice ?? header.hedge.arrivalPrice };
    this.header = {
      ...header,
      start: time,
      deadline,
      arrivalPrice,
      size: size ?? header.size,
      hedge,
      waiting: undefined,
    };
    if (size !== undefined) this.resize(size);
    this.arrive();
    this.reschedule(time, deadline);
  }

  private resize(size: string): void {
    this.toClose = this.shareOf(new Decimal(size));
    const { remaining, outside } = this;
    this.endsUnexplained = remaining.lte(0) && (this.endsUnexplained || remaining.plus(outside.doubtedClose).gt(0));
  }

  private arrive(): void {
    this.ledger = new Ledger(this.instrument, this.side, this.header);
    this.lastMid = Number(this.header.arrivalPrice);
    this.followedUntil = this.header.start;
  }

  private reschedule(start: number, deadline: number): void {
    this.lastWanted = undefined;
    this.window = { start, deadline, size: this.remaining.toNumber() };
  }

  private forgetSettled(now: number): void {
    this.followedUntil = now;
    for (const [clientId, order] of this.orders) {
      if (order.intent.time > now - KEEP_SETTLED_MS) break;
      const isSettled = (order.state === 'closed' || order.state === 'rejected') && !this.awaitingFills.has(order);
      if (!isSettled || order.changedAt > now - KEEP_SETTLED_MS) continue;
      this.orders.delete(clientId);
      this.ordersByVenueId.delete(order.venueOrderId ?? '');
    }
  }

  private addOrder(intent: IntentRecord): void {
    const order: Order = {
      intent,
      size: fromText(intent.size),
      state: 'pending',
      filled: ZERO,
      booked: ZERO,
      fills: new Map(),
      changedAt: intent.time,
    };
    this.orderCount++;
    this.orders.set(intent.clientId, order);
    this.working.add(order);
    this.lastIntentAt = intent.time;
  }

  private updateOrder(record: OrderRecord): void {
    const order = this.orderOf(record);
    this.raiseFilled(order, fromText(record.filled));
    this.setState(order, record.state);
  }

  private bookFill(fill: FillRecord): void {
    const order = this.orderOf(fill);
    order.fills.set(fill.tradeId, { tradedAt: fill.tradedAt, size: fill.size });
    this.ledger.bookFill(fill, order.intent);
    order.booked = order.booked.plus(fromText(fill.size));
    this.raiseFilled(order, order.booked);
    this.setState(order, order.state);
    if (fill.coinFee === undefined) return;
    this.coinFees = this.coinFees.plus(fill.coinFee);
    this.position = this.position.minus(fill.coinFee);
    this.coinFeeRate = Decimal.max(this.coinFeeRate, new Decimal(fill.coinFee).div(fill.size));
  }

  private orderOf({ time, clientId, venueOrderId }: OrderRecord | FillRecord): Order {
    const order = this.orders.get(clientId);
    if (order === undefined) throw new Error(`The journal speaks of order ${clientId} but has no intent to send it`);
    order.changedAt = time;
    if (venueOrderId && order.venueOrderId === undefined) {
      order.venueOrderId = venueOrderId;
      this.ordersByVenueId.set(venueOrderId, order);
    }
    return order;
  }

  private setState(order: Order, state: OrderState): void {
    order.state = order.filled.gte(order.size) ? 'closed' : state;
    if (WORKING.includes(order.state)) this.working.add(order);
    else this.working.delete(order);
    if (order.filled.gt(order.booked)) this.awaitingFills.add(order);
    else this.awaitingFills.delete(order);
  }

  private raiseFilled(order: Order, filled: Decimal): void {
    if (filled.lte(order.filled)) return;
    const more = filled.minus(order.filled);
    order.filled = filled;
    if (!this.working.has(order)) this.outside.onLateFill(more);
    this.closed = order.intent.side === this.side ? this.closed.plus(more) : this.closed.minus(more);
    this.position = order.intent.side === 'buy' ? this.position.plus(more) : this.position.minus(more);
  }

  /** Outside reductions shrink the job. Outside additions never grow it back, unless they undo a mistake of ours. */
  private bookExternal(record: ExternalRecord): void {
    const { change, cause, forced = '0' } = record;
    this.position = this.position.plus(change);
    const misbooked = this.outside.book(record);
    const before = this.toClose;
    this.toClose = Decimal.min(this.shareOf(new Decimal(this.header.size)), before.plus(misbooked));
    const done = Decimal.min(before.minus(this.toClose), before.minus(this.closed));
    this.forced = this.forced.plus(Decimal.max(0, Decimal.min(done, forced)));
    if (cause !== 'unexplained')
      this.outside.byHand = this.outside.byHand.plus(Decimal.max(0, before.minus(this.toClose).minus(forced)));
    const deepest = this.outside.deepestTrueClose;
    const asked = Decimal.min(this.header.size, new Decimal(this.header.initialPosition).abs());
    if (deepest !== undefined && asked.minus(deepest).gt(this.toClose)) this.toClose = asked.minus(deepest);
    const mayBeFalse = new Decimal(change).times(this.direction).lt(0) || this.position.isZero();
    this.endsUnexplained = this.remaining.lte(0) && (cause === 'unexplained' ? mayBeFalse : this.endsUnexplained);
    this.lastWanted = undefined;
    this.window = { ...this.window, size: Math.max(this.window.size, this.remaining.toNumber()) };
  }

  private noteWarning({ level, kind, message, topic = message }: AlertRecord): void {
    if (level === 'info' || kind === 'finish') return;
    const known = this.warnings.get(topic);
    if (known !== undefined) known.count++;
    else if (this.warnings.size < MAX_WARNINGS) this.warnings.set(topic, { message, count: 1 });
  }
}
