import ccxt from 'ccxt';
import type { StandingOrder } from '../../src/domain/connection.js';
import { ZERO } from '../../src/domain/decimal.js';
import { InputError } from '../../src/domain/errors.js';
import { rulesOf } from '../../src/domain/instrument.js';
import {
  ORDER_TRANSIT_LIMIT_MS,
  type OrderRequest,
  type RejectReason,
  type Venue,
  type VenueCommand,
  type VenueEvent,
} from '../../src/domain/venue.js';
import { DeadManSwitch } from './dead-man-switch.js';
import { FundingPoll } from './funding-poll.js';
import { LONGEST_QUEUE_MS, type VenueLine } from './line.js';
import { tell } from './listeners.js';
import type { Listing } from './listing.js';
import { PrivateStream } from './private-stream.js';
import type { Activity, PrivateApi } from './profiles/private-api.js';
import { changeTo, StandingOrderWatch, type WatchOptions } from './standing-order-watch.js';
import type { Translator } from './translator.js';
import { type Task, Troubles } from './troubles.js';
import { hasVenueAnswered, printable, replySays, verdictOn } from './wire/failures.js';
import { Recent } from './wire/recent.js';

/** Covers the doubt in our reading of the venue's clock, and a step that has yet to be noticed. */
const FILLS_MARGIN_MS = 5_000;
/** How old the listing may be after an order was refused, while the market is not trading, and otherwise. */
const RELIST_MS = { onRefusal: 3_000, whileClosed: 10_000, routinely: 600_000 };
/** A change in the market's rules or status may be behind any of these. */
const WORTH_RELISTING: readonly RejectReason[] = ['rules', 'too-small', 'price-band', 'unavailable', 'other'];
const REMEMBERED_ORDERS = 20_000;

export interface VenueParts {
  readonly line: VenueLine;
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
  readonly deadMan: DeadManSwitch;
  private readonly listeners = new Set<Listener>();
  /** For each query under way, the requests that came after it began, which one more query will answer together. */
  private readonly waitingReads = new Map<string, Command<'read-account'>[]>();
  private readonly waitingLookups = new Map<string, Command<'lookup'>[]>();
  private readonly queuedCancels = new Set<string>();
  private readonly ownOrders = new Recent<true>(REMEMBERED_ORDERS);
  private readonly line: VenueLine;
  private readonly api: PrivateApi;
  private readonly translator: Translator;
  private readonly troubles: Troubles;
  private readonly standing: StandingOrderWatch | undefined;
  private relistedAt: number;
  private readonly setForwardAtStartMs: number;
  private listening: { readonly funding: FundingPoll; readonly stream: PrivateStream; stop(): void } | undefined;

  constructor(private readonly parts: VenueParts) {
    const { line, api, translator, standingOrders = [] } = parts;
    const { clock } = line.options;
    this.line = line;
    this.api = api;
    this.translator = translator;
    this.troubles = new Troubles(line);
    this.deadMan = new DeadManSwitch(line, api);
    this.relistedAt = clock.now();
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

  subscribe(listener: Listener): () => void {
    const subscription: Listener = (event) => listener(event);
    this.listeners.add(subscription);
    if (!this.line.closed) this.listening ??= this.listen();
    return () => {
      this.listeners.delete(subscription);
      if (this.listeners.size === 0) this.listening?.stop();
    };
  }

  private execute(command: VenueCommand, sentAt: number): Promise<void> {
    switch (command.type) {
      case 'place':
        return this.place(command.order, sentAt + ORDER_TRANSIT_LIMIT_MS);
      case 'cancel':
        return this.cancel(command, sentAt + LONGEST_QUEUE_MS);
      case 'lookup':
        return this.oneAtATime(this.waitingLookups, command.clientId, command, (all) => this.lookUp(command, all));
      case 'read-account':
        return this.oneAtATime(this.waitingReads, '', command, (all) => this.readAccount(all));
      case 'dead-man':
        return this.deadMan.set(command.timeoutMs);
    }
  }

  private async place(order: OrderRequest, deadline: number): Promise<void> {
    const { clientId } = order;
    this.line.sendBy.set(clientId, deadline);
    try {
      const ticket = this.translator.ticket(order);
      await this.line.limiter.admitOrder(deadline);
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
    }
  }

  private reject(clientId: string, verdict: RejectReason, error: unknown): void {
    const { rationed } = this.line.options.profile.orderErrors;
    // Whatever the words, a market that is not trading says nothing against the order.
    const reason = !this.translator.listing.isTrading && WORTH_RELISTING.includes(verdict) ? 'unavailable' : verdict;
    const spacing = replySays(error, rationed?.pattern) && { spacingMs: rationed?.spacingMs };
    this.emit({ type: 'rejected', clientId, reason, message: printable(error), ...spacing });
    // A resumed run has its journal's rules, which may be out of date even if the listing has not changed.
    if (WORTH_RELISTING.includes(verdict)) void this.relist(RELIST_MS.onRefusal, true);
  }

  private async relist(maxAgeMs: number, tellAnyway = false): Promise<void> {
    const { clock, venue } = this.line.options;
    const { translator } = this;
    this.relistedAt = clock.now();
    try {
      const listing = await this.parts.relist(maxAgeMs).catch((error) => {
        // Bybit drops a market from its list while it is not trading.
        if (error instanceof InputError) return { ...translator.listing, isTrading: false };
        throw error;
      });
      if (translator.listing.isTrading && !listing.isTrading) {
        const message = `${venue} has stopped trading ${listing.instrument.symbol} for now.`;
        this.emit({ type: 'trouble', message, topic: 'not-trading' });
      }
      if (translator.relist(listing) || tellAnyway) this.emit({ type: 'rules', rules: rulesOf(listing.instrument) });
    } catch (error) {
      this.trouble('rules', error);
    }
  }

  private async cancel({ clientId, venueOrderId }: Command<'cancel'>, deadline: number): Promise<void> {
    if (this.queuedCancels.has(clientId)) return;
    this.queuedCancels.add(clientId);
    try {
      await this.line.limiter.admitCancel(deadline);
    } finally {
      this.queuedCancels.delete(clientId);
    }
    try {
      this.report(await this.api.cancel(clientId, venueOrderId));
    } catch (error) {
      // Most often the order has just ended, which the engine's lookup will show.
      const { credentials } = this.line.options.profile.orderErrors.refusals;
      if (!(error instanceof ccxt.InvalidOrder) || replySays(error, credentials)) throw error;
    }
  }

  private async lookUp({ clientId }: Command<'lookup'>, requests: readonly Command<'lookup'>[]): Promise<void> {
    const order = await this.api.lookup(clientId);
    if (order !== undefined && order.clientId !== clientId) throw new Error('the reply names another order');
    if (order !== undefined) this.report({ orders: [order] });
    else for (const { requestedAt } of requests) this.emit({ type: 'not-found', clientId, requestedAt });
  }

  private async readAccount(requests: readonly Command<'read-account'>[]): Promise<void> {
    const { api, translator, line } = this;
    const askedAt = line.options.clock.now();
    const since = line.venueClock.toVenueTime(Math.min(...requests.map(({ fillsSince }) => fillsSince)));
    await Promise.all([this.deadMan.catchUp((error) => this.trouble('disarm', error)), line.venueClock.explainJumps()]);
    const holdings = api.holdings();
    void this.listening?.funding.refresh();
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
    const relistMs = translator.listing.isTrading ? RELIST_MS.routinely : RELIST_MS.whileClosed;
    if (askedAt - this.relistedAt >= relistMs) void this.relist(relistMs / 2);
  }

  /** A request is never answered by a query that began before it, and a slow venue builds up no backlog. */
  private async oneAtATime<Request extends VenueCommand>(
    waiting: Map<string, Request[]>,
    key: string,
    request: Request,
    answer: (requests: readonly Request[]) => Promise<void>,
  ): Promise<void> {
    if (waiting.get(key)?.push(request)) return;
    const queue = [request];
    waiting.set(key, queue);
    while (queue.length > 0) await answer(queue.splice(0)).catch((error) => this.trouble(request.type, error));
    waiting.delete(key);
  }

  private listen(): NonNullable<CcxtVenue['listening']> {
    const { line, api } = this;
    const funding = new FundingPoll({
      api,
      clock: line.options.clock,
      since: Math.floor(line.venueClock.toVenueTime(this.parts.fundingSince)),
      peers: line.fundingPolls,
      pay: (payment) =>
        this.emit({ type: 'funding-paid', payment: { ...payment, time: line.venueClock.toRunTime(payment.time) } }),
      fail: (error) => this.trouble('funding', error),
    });
    const stream = new PrivateStream(line, api, {
      onActivity: (activity) => this.report(activity),
      onTrouble: (task, problem) => this.trouble(task, problem),
    });
    const ignorePauses = line.limiter.onPause((forMs) => this.emit({ type: 'throttled', forMs }));
    const stop = line.untilClosed(() => {
      this.listening = undefined;
      funding.stop();
      stream.stop();
      ignorePauses();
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

  private emit(event: VenueEvent): void {
    tell(this.listeners, event, this.line.options.log);
  }
}
