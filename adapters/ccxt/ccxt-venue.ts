import ccxt from 'ccxt';
import { ZERO } from '../../src/domain/decimal.js';
import { messageOf } from '../../src/domain/errors.js';
import {
  ORDER_TRANSIT_LIMIT_MS,
  type OrderRequest,
  type Venue,
  type VenueCommand,
  type VenueEvent,
} from '../../src/domain/venue.js';
import { FundingPoll } from './funding-poll.js';
import { LONGEST_QUEUE_MS, type VenueLine } from './line.js';
import { tell } from './listeners.js';
import type { Activity, PrivateApi } from './profiles/private-api.js';
import { LARGEST_SKEW_MS } from './profiles/profile.js';
import { StreamKeeper } from './stream-keeper.js';
import type { Translator } from './translator.js';
import { printable, replySays, verdictOn } from './wire/failures.js';
import { NotSent } from './wire/not-sent.js';

/** Covers the skew allowed at the start, and drift since. */
const FILLS_MARGIN_MS = 5 * LARGEST_SKEW_MS;
const SAME_TROUBLE_MS = 30_000;

type Command<Type> = Extract<VenueCommand, { type: Type }>;
type Listener = (event: VenueEvent) => void;

/** Carries out each command once and reports what the venue said. Retrying and reconciling are the engine's. */
export class CcxtVenue implements Venue {
  private readonly listeners = new Set<Listener>();
  /** For each query under way, the requests that came after it began, which one more query will answer together. */
  private readonly waitingReads = new Map<string, Command<'read-account'>[]>();
  private readonly waitingLookups = new Map<string, Command<'lookup'>[]>();
  private readonly queuedCancels = new Set<string>();
  private readonly troubledAt = new Map<string, number>();
  private latestDeadMan: Command<'dead-man'> | undefined;
  private listening: { readonly funding: FundingPoll; stop(): void } | undefined;

  constructor(
    private readonly line: VenueLine,
    private readonly api: PrivateApi,
    private readonly translator: Translator,
    private readonly fundingSince: number,
  ) {}

  send(command: VenueCommand): void {
    const sentAt = this.line.options.clock.now();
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
        return this.setDeadMan(command, sentAt + LONGEST_QUEUE_MS);
    }
  }

  private async place(order: OrderRequest, deadline: number): Promise<void> {
    const { clientId } = order;
    this.line.sendBy.set(clientId, deadline);
    try {
      const ticket = this.translator.ticket(order);
      await this.line.limiter.admitOrder(deadline);
      const activity = await this.api.place(ticket);
      if (!activity.orders?.some((each) => each.clientId === clientId))
        throw new Error('the reply names another order');
      this.report(activity);
    } catch (error) {
      const hasLeft = !this.line.sendBy.has(clientId);
      const verdict = verdictOn(error, hasLeft, this.line.options.profile.orderErrors);
      const message = printable(error);
      if (verdict === 'unknown') this.emit({ type: 'unknown', clientId, message });
      else if (verdict !== 'unfilled') this.emit({ type: 'rejected', clientId, reason: verdict, message });
      // The venue gives such an order no id.
      else this.emit({ type: 'order', clientId, venueOrderId: `unfilled-${clientId}`, status: 'closed', filled: ZERO });
    } finally {
      this.line.sendBy.delete(clientId);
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
    const { api, translator } = this;
    // The run's clock never goes back, so it stays ahead of a wall clock that was corrected.
    const leadMs = Math.max(0, this.line.options.clock.now() - Date.now());
    const since = Math.min(...requests.map(({ fillsSince }) => fillsSince)) - leadMs - FILLS_MARGIN_MS;
    const holdings = api.holdings();
    void this.listening?.funding.refresh();
    const position = translator.position(await holdings);
    const openOrders = translator.orders(await api.openOrders());
    const fills = translator.fills(await api.fills(Math.max(0, Math.floor(since))));
    for (const { requestedAt } of requests) this.emit({ type: 'account', requestedAt, ...position, openOrders, fills });
  }

  private async setDeadMan(command: Command<'dead-man'>, deadline: number): Promise<void> {
    if (this.api.deadMan === undefined) {
      if (command.timeoutMs > 0) throw new Error('this venue has no dead-man switch');
      return;
    }
    this.latestDeadMan = command;
    await this.line.limiter.admitCancel(deadline);
    if (this.latestDeadMan === command) await this.api.deadMan(command.timeoutMs);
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
      since: this.fundingSince,
      peers: line.fundingPolls,
      pay: (payment) => this.emit({ type: 'funding-paid', payment }),
      fail: (error) => this.trouble('funding', error),
    });
    const onMessage = (read: () => Activity) => {
      try {
        this.report(read());
      } catch (error) {
        this.trouble('message', error);
      }
    };
    const keeper = new StreamKeeper(
      line,
      'account',
      async ({ exchange }) => api.stream?.(exchange, onMessage),
      (reason) => this.trouble('stream', reason),
    );
    if (api.stream !== undefined) keeper.start();
    const ignorePauses = line.limiter.onPause((forMs) => this.emit({ type: 'throttled', forMs }));
    const stop = line.untilClosed(() => {
      this.listening = undefined;
      funding.stop();
      keeper.stop();
      ignorePauses();
    });
    return { funding, stop };
  }

  /** Fills first, so that a closed order is never ahead of the fills that came with it. */
  private report({ orders = [], fills = [], funding = [] }: Activity): void {
    for (const fill of this.translator.fills(fills)) this.emit({ type: 'fill', fill });
    for (const order of this.translator.orders(orders)) this.emit({ type: 'order', ...order });
    this.listening?.funding.report(funding);
  }

  private trouble(task: keyof typeof TASKS, error: unknown): void {
    const { clock, venue } = this.line.options;
    const now = clock.now();
    // A pause has been reported already, as `throttled`.
    if (this.line.closed || now < this.line.limiter.pausedUntil) return;
    if (error instanceof NotSent && error.reason === 'rate-limit') return;
    if (now - (this.troubledAt.get(task) ?? Number.NEGATIVE_INFINITY) < SAME_TROUBLE_MS) return;
    this.troubledAt.set(task, now);
    this.emit({ type: 'trouble', message: printable(`Could not ${TASKS[task]} on ${venue}: ${messageOf(error)}`) });
  }

  private emit(event: VenueEvent): void {
    tell(this.listeners, event, this.line.options.log);
  }
}

const TASKS = {
  place: 'place an order',
  cancel: 'cancel an order',
  lookup: 'look up an order',
  'read-account': 'read the account',
  'dead-man': 'set the dead-man switch',
  funding: 'read funding payments',
  stream: 'keep the private stream open',
  message: 'read a private message',
} as const;
