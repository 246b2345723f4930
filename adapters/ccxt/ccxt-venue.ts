import type { StandingOrder } from '../../src/domain/connection.js';
import { ZERO } from '../../src/domain/decimal.js';
import {
  ORDER_TRANSIT_LIMIT_MS,
  type OrderRequest,
  type RejectReason,
  type Venue,
  type VenueCommand,
  type VenueEvent,
} from '../../src/domain/venue.js';
import type { AccountCommons } from './account-commons.js';
import { FundingPoll } from './funding-poll.js';
import { LONGEST_QUEUE_MS, type VenueLine } from './line.js';
import { tell } from './listeners.js';
import type { Listing } from './listing.js';
import { ListingWatch } from './listing-watch.js';
import { PrivateStream } from './private-stream.js';
import type { Activity, PrivateApi } from './profiles/private-api.js';
import type { SharedDeadMan } from './shared-dead-man.js';
import { changeTo, StandingOrderWatch, type WatchOptions } from './standing-order-watch.js';
import type { Translator } from './translator.js';
import { type Task, Troubles } from './troubles.js';
import { errors } from './wire/ccxt-parts.js';
import { hasVenueAnswered, printable, replySays, verdictOn } from './wire/failures.js';
import { OneAtATime } from './wire/one-at-a-time.js';
import { Recent } from './wire/recent.js';

/** Covers the doubt in our reading of the venue's clock, and a step that has yet to be noticed. */
const FILLS_MARGIN_MS = 5_000;
/** A change in the market's rules or status may be behind any of these. */
const WORTH_RELISTING: readonly RejectReason[] = ['rules', 'too-small', 'price-band', 'unavailable', 'other'];
const REMEMBERED_ORDERS = 20_000;

export interface VenueParts {
  readonly line: VenueLine;
  readonly commons: AccountCommons;
  readonly api: PrivateApi;
  readonly translator: Translator;
  readonly relist: (maxAgeMs: number) => Promise<Listing>;
  readonly standingOrders?: readonly StandingOrder[];
  readonly fundingSince: number;
}

type Command<Type> = Extract<VenueCommand, { type: Type }>;
type Listener = (event: VenueEvent) => void;

/** Carries out each command once and reports what the venue said. Retrying and reconciling are the engine's. */
export class CcxtVenue implements Venue {
  private readonly deadMan: SharedDeadMan;
  private hasSetDeadMan = false;
  private readonly listeners = new Set<Listener>();
  private readonly emit: Listener = (event) => tell(this.listeners, event, this.line.options.log);
  private readonly reads = new OneAtATime<Command<'read-account'>>(
    (requests) => this.readAccount(requests),
    (error) => this.trouble('read-account', error),
    () => this.parts.commons.rounds.join(),
  );
  private readonly lookups = new OneAtATime<Command<'lookup'>>(
    (requests, clientId) => this.lookUp(clientId, requests),
    (error) => this.trouble('lookup', error),
  );
  private readonly queuedOrders = new Map<string, Promise<void> | undefined>();
  private readonly queuedCancels = new Set<string>();
  private readonly ownOrders = new Recent<true>(REMEMBERED_ORDERS);
  private readonly line: VenueLine;
  private readonly api: PrivateApi;
  private readonly translator: Translator;
  private readonly troubles: Troubles;
  private readonly standing: StandingOrderWatch | undefined;
  private readonly listingWatch: ListingWatch;
  private readonly setForwardAtStartMs: number;
  private listening: { readonly funding: FundingPoll; readonly stream: PrivateStream; stop(): void } | undefined;

  constructor(private readonly parts: VenueParts) {
    const { line, commons, api, translator, relist, standingOrders = [] } = parts;
    const { clock } = line.options;
    this.line = line;
    this.api = api;
    this.translator = translator;
    this.troubles = new Troubles(line);
    this.deadMan = commons.deadManFor(translator.listing.market.symbol, api);
    const fail = (error: unknown) => this.trouble('rules', error);
    this.listingWatch = new ListingWatch({ line, translator, relist, emit: this.emit, fail });
    this.setForwardAtStartMs = line.venueClock.setForwardMs;
    const watch: WatchOptions = {
      clock,
      list: async () => translator.standingOrders((await api.standingOrders?.()) ?? []),
      isOurs: (clientId = '') => this.ownOrders.has(clientId),
      onChange: (before, now) => this.emit(changeTo(before, now, translator.listing.instrument.sizeUnit)),
    };
    this.standing = api.standingOrders && new StandingOrderWatch(watch, standingOrders);
  }

  send(command: VenueCommand): void {
    const sentAt = this.line.options.clock.now();
    const clientId = command.type === 'place' ? command.order.clientId : 'clientId' in command && command.clientId;
    if (clientId) this.ownOrders.set(clientId, true);
    queueMicrotask(() => this.execute(command, sentAt).catch((error) => this.trouble(command.type, error)));
  }

  subscribe(listener: Listener, { isHedge } = { isHedge: false }): () => void {
    const subscription: Listener = (event) => listener(event);
    this.listeners.add(subscription);
    if (!this.line.closed) this.listening ??= this.listen(isHedge);
    return () => {
      this.listeners.delete(subscription);
      if (this.listeners.size === 0) this.listening?.stop();
    };
  }

  /** Before a run's first order. Fails unless the venue has accepted it. */
  async setDeadMan(timeoutMs: number): Promise<void> {
    this.parts.commons.requireRoomToRenew(this.deadMan, timeoutMs);
    await this.renewDeadMan(timeoutMs);
  }

  private renewDeadMan(timeoutMs: number): Promise<void> {
    this.hasSetDeadMan = true;
    return this.deadMan.set(`${this.translator.listing.market.symbol} ${this.translator.leg}`, timeoutMs);
  }

  private execute(command: VenueCommand, sentAt: number): Promise<void> {
    switch (command.type) {
      case 'place':
        return this.place(command.order, sentAt + ORDER_TRANSIT_LIMIT_MS);
      case 'cancel':
        return this.cancel(command, sentAt + LONGEST_QUEUE_MS);
      case 'lookup':
        return this.lookups.ask(command, command.clientId);
      case 'read-account':
        return this.reads.ask(command);
      case 'dead-man':
        return this.renewDeadMan(command.timeoutMs);
    }
  }

  private async place(order: OrderRequest, deadline: number): Promise<void> {
    const { clientId } = order;
    this.line.sendBy.set(clientId, deadline);
    try {
      const ticket = this.translator.ticket(order);
      const admitted = this.line.limiter.admitOrder(deadline);
      this.queuedOrders.set(clientId, admitted);
      this.parts.commons.turns.onOrder(this.emit);
      await admitted;
      const leftAt = this.line.options.clock.now();
      const activity = await this.api.place(ticket);
      if (!activity.orders?.some((each) => each.clientId === clientId))
        throw new Error('the reply names another order');
      this.listening?.stream.expect(leftAt);
      this.report(activity);
    } catch (error) {
      const hasLeft = !this.line.sendBy.has(clientId);
      const verdict = verdictOn(error, hasLeft, this.line.options.profile.orderErrors);
      const message = printable(error);
      if (verdict === 'unknown')
        this.emit({ type: 'unknown', clientId, message, ...(hasVenueAnswered(error) && { answered: true }) });
      else if (verdict !== 'unfilled') this.reject(clientId, verdict, error);
      // The venue gives such an order no id.
      else this.emit({ type: 'order', clientId, venueOrderId: `unfilled-${clientId}`, status: 'closed', filled: ZERO });
    } finally {
      this.line.sendBy.delete(clientId);
      this.queuedOrders.delete(clientId);
    }
  }

  private reject(clientId: string, verdict: RejectReason, error: unknown): void {
    const { rationed } = this.line.options.profile.orderErrors;
    // Whatever the words, a market that is not trading says nothing against the order.
    const reason = !this.translator.listing.isTrading && WORTH_RELISTING.includes(verdict) ? 'unavailable' : verdict;
    const spacing = replySays(error, rationed?.pattern) && { spacingMs: rationed?.spacingMs };
    this.emit({ type: 'rejected', clientId, reason, message: printable(error), ...spacing });
    if (WORTH_RELISTING.includes(verdict)) this.listingWatch.onRefusal();
  }

  private async cancel({ clientId, venueOrderId }: Command<'cancel'>, deadline: number): Promise<void> {
    if (this.queuedCancels.has(clientId)) return;
    this.queuedCancels.add(clientId);
    try {
      await this.queuedOrders.get(clientId)?.catch(() => {});
      await this.line.limiter.admitCancel(deadline);
    } finally {
      this.queuedCancels.delete(clientId);
    }
    try {
      this.report(await this.api.cancel(clientId, venueOrderId));
    } catch (error) {
      // Most often the order has just ended, which the engine's lookup will show.
      const { credentials } = this.line.options.profile.orderErrors.refusals;
      if (!(error instanceof errors.InvalidOrder) || replySays(error, credentials)) throw error;
    }
  }

  private async lookUp(clientId: string, requests: readonly Command<'lookup'>[]): Promise<void> {
    const order = await this.api.lookup(clientId);
    if (order !== undefined && order.clientId !== clientId) throw new Error('the reply names another order');
    if (order !== undefined) this.report({ orders: [order] });
    else for (const { requestedAt } of requests) this.emit({ type: 'not-found', clientId, requestedAt });
  }

  private async readAccount(requests: readonly Command<'read-account'>[]): Promise<void> {
    const { api, translator, line } = this;
    const askedAt = line.options.clock.now();
    const since = line.venueClock.toVenueTime(Math.min(...requests.map(({ fillsSince }) => fillsSince)));
    const disarmed = this.hasSetDeadMan && this.deadMan.device.catchUp((error) => this.trouble('disarm', error));
    await Promise.all([disarmed, line.venueClock.explainJumps()]);
    const holdings = api.holdings();
    this.listening?.funding.refresh();
    const position = translator.position(await holdings);
    const open = await api.openOrders();
    const traded = await api.fills(Math.max(0, Math.floor(since - FILLS_MARGIN_MS)));
    const [openOrders, fills] = [translator.orders(open), translator.fills(traded)];
    this.standing?.onAccount(askedAt, open, traded).catch((error) => this.trouble('standing-orders', error));
    this.listening?.stream.check(fills);
    // Ahead of the reading, on which a run that seems to be out of time would end.
    const forwardMs = line.venueClock.setForwardMs - this.setForwardAtStartMs;
    if (forwardMs > 0) this.emit({ type: 'clock-set', forwardMs });
    for (const { requestedAt } of requests) this.emit({ type: 'account', requestedAt, ...position, openOrders, fills });
    this.listingWatch.onAccount(askedAt);
  }

  private listen(isHedge: boolean): NonNullable<CcxtVenue['listening']> {
    const { line, api, commons } = this.parts;
    const funding = new FundingPoll({
      api,
      clock: line.options.clock,
      since: Math.floor(line.venueClock.toVenueTime(this.parts.fundingSince)),
      peers: commons.fundingPolls,
      togetherEveryMs: line.options.profile.sharing?.fundingEveryMs,
      pay: (payment) =>
        this.emit({ type: 'funding-paid', payment: { ...payment, time: line.venueClock.toRunTime(payment.time) } }),
      fail: (error) => this.trouble('funding', error),
    });
    const stream = new PrivateStream(line, commons.socket, api, {
      onActivity: (activity) => this.report(activity),
      onTrouble: (task, problem) => this.trouble(task, problem),
    });
    const ignorePauses = line.limiter.onPause((forMs) => this.emit({ type: 'throttled', forMs }));
    const leaveTurns = commons.turns.join(this.emit, isHedge);
    const stop = line.untilClosed(() => {
      this.listening = undefined;
      funding.stop();
      stream.stop();
      ignorePauses();
      leaveTurns();
    });
    return { funding, stream, stop };
  }

  /** Fills first, so that a closed order is never ahead of the fills that came with it. */
  private report({ orders = [], fills = [], funding = [] }: Activity): void {
    for (const fill of this.translator.fills(fills)) this.emit({ type: 'fill', fill });
    for (const order of this.translator.orders(orders)) this.emit({ type: 'order', ...order });
    this.listening?.funding.report(funding);
  }

  private trouble(task: Task, error: unknown): void {
    const trouble = this.troubles.describe(task, error);
    if (trouble !== undefined) this.emit(trouble);
  }
}
