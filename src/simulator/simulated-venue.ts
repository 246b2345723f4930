import type { Clock } from '../domain/clock.js';
import type { OrderReport, RejectReason, Venue, VenueCommand, VenueEvent } from '../domain/venue.js';
import type { ExchangeEvent, ExchangeOrder, SimulatedExchange } from './exchange.js';
import type { BrokenRule } from './order-rules.js';

const REJECT_REASONS: Partial<Record<BrokenRule, RejectReason>> = {
  'min-size': 'too-small',
  'min-notional': 'too-small',
  'price-band': 'price-band',
  'reduce-only': 'reduce-only',
  'would-cross': 'would-cross',
};

export interface SimulatedVenueOptions {
  /** One way: a command takes this long to arrive, and its answer as long again. */
  readonly latencyMs: number;
  /** Off only to check the engine against the paper's model, which may add to a position. */
  readonly reduceOnly?: boolean;
}

/** A simulated exchange at the far end of a slow but faultless line. */
export class SimulatedVenue implements Venue {
  private readonly listeners = new Set<(event: VenueEvent) => void>();
  private disarmDeadMan = () => {};

  constructor(
    private readonly exchange: SimulatedExchange,
    private readonly clock: Clock,
    private readonly options: SimulatedVenueOptions,
  ) {
    exchange.feedIsBlind = true;
    exchange.onEvent = (event) => this.answer(toVenueEvent(event));
  }

  send(command: VenueCommand): void {
    this.clock.at(this.clock.now() + this.options.latencyMs, () => this.execute(command));
  }

  subscribe(listener: (event: VenueEvent) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  private execute(command: VenueCommand): void {
    const { exchange } = this;
    const now = this.clock.now();
    switch (command.type) {
      case 'place': {
        const { clientId, side, size, price, style } = command.order;
        const { reduceOnly = true } = this.options;
        const rule = exchange.place({ clientId, side, size, price, style, reduceOnly }, now);
        if (typeof rule !== 'string') break;
        const message = `the simulated venue's ${rule} rule`;
        this.answer({ type: 'rejected', clientId, reason: REJECT_REASONS[rule] ?? 'other', message });
        break;
      }
      case 'cancel':
        exchange.cancel(command.clientId, now);
        break;
      case 'lookup': {
        const { clientId, requestedAt } = command;
        const order = exchange.orders.get(clientId);
        this.answer(order ? reportOf(order) : { type: 'not-found', clientId, requestedAt });
        break;
      }
      case 'read-account': {
        exchange.settleFunding(now);
        const older = exchange.fills.findLastIndex((fill) => fill.time < command.fillsSince);
        this.answer({
          type: 'account',
          requestedAt: command.requestedAt,
          position: exchange.position,
          openOrders: exchange.openOrders.map(reportOf),
          fills: exchange.fills.slice(older + 1),
        });
        break;
      }
      case 'dead-man':
        this.disarmDeadMan();
        if (command.timeoutMs === 0) break;
        this.disarmDeadMan = this.clock.at(now + command.timeoutMs, () => {
          for (const order of exchange.openOrders) exchange.cancel(order.clientId, this.clock.now());
        });
        break;
    }
  }

  private answer(event: VenueEvent): void {
    this.clock.at(this.clock.now() + this.options.latencyMs, () => {
      for (const listener of this.listeners) listener(event);
    });
  }
}

function reportOf({
  clientId,
  venueOrderId,
  status,
  filled,
  turnover,
}: ExchangeOrder): OrderReport & { type: 'order' } {
  const averagePrice = filled.isZero() ? undefined : turnover.div(filled).toSignificantDigits(20);
  return { type: 'order', clientId, venueOrderId, status: status === 'open' ? 'open' : 'closed', filled, averagePrice };
}

function toVenueEvent(event: ExchangeEvent): VenueEvent {
  if (event.type === 'order') return reportOf(event.order);
  return event.type === 'fill' ? { type: 'fill', fill: event.fill } : { type: 'funding-paid', payment: event.payment };
}
