import type { Clock } from '../../src/domain/clock.js';
import type { StandingOrder } from '../../src/domain/connection.js';
import { describeOrder } from '../../src/domain/standing-orders.js';
import type { TroubleEvent } from '../../src/domain/venue.js';
import type { VenueFill, VenueOrder } from './profiles/private-api.js';

const LIST_EVERY_MS = 15_000;
/** With none to watch, it only looks for new ones. */
const IDLE_LIST_EVERY_MS = 60_000;

export interface WatchOptions {
  readonly clock: Clock;
  readonly list: () => Promise<readonly StandingOrder[]>;
  readonly isOurs: (clientId: string | undefined) => boolean;
  /** `now` is undefined if the order is gone. */
  readonly onChange: (before: StandingOrder, now?: StandingOrder) => void;
}

/** Notices when one of the trader's own orders vanishes or shrinks without having traded. */
export class StandingOrderWatch {
  private readonly known: Map<string, { order: StandingOrder; seenAt: number }>;
  private listedAt: number;

  constructor(
    private readonly options: WatchOptions,
    initial: readonly StandingOrder[],
  ) {
    this.listedAt = options.clock.now();
    this.known = new Map(initial.map((order) => [order.venueOrderId, { order, seenAt: Number.NEGATIVE_INFINITY }]));
  }

  /** Every read of the account shows which resting orders are left. The full list is asked for only now and then. */
  async onAccount(askedAt: number, open: readonly VenueOrder[], fills: readonly VenueFill[]): Promise<void> {
    const openIds = new Set(open.map(({ venueOrderId }) => venueOrderId));
    for (const [id, { order, seenAt }] of this.known) {
      if (this.options.isOurs(order.clientId)) this.known.delete(id);
      else if (openIds.has(id) || seenAt >= askedAt) continue;
      // One that traded is reported as a change in the position.
      else if (fills.some(({ venueOrderId }) => venueOrderId === id)) this.known.delete(id);
      else if (order.trigger === undefined) this.lose(order);
    }
    const now = this.options.clock.now();
    if (now - this.listedAt < (this.known.size > 0 ? LIST_EVERY_MS : IDLE_LIST_EVERY_MS)) return;
    this.listedAt = now;
    this.compare(await this.options.list());
  }

  private compare(listed: readonly StandingOrder[]): void {
    const { clock, isOurs, onChange } = this.options;
    for (const [id, { order }] of this.known) {
      const now = listed.find(({ venueOrderId }) => venueOrderId === id);
      if (now === undefined && order.trigger !== undefined) this.lose(order);
      else if (order.size !== undefined && now?.size?.lt(order.size)) onChange(order, now);
    }
    for (const order of listed) {
      if (!isOurs(order.clientId)) this.known.set(order.venueOrderId, { order, seenAt: clock.now() });
    }
  }

  private lose(order: StandingOrder): void {
    this.known.delete(order.venueOrderId);
    this.options.onChange(order);
  }
}

export function changeTo(before: StandingOrder, now: StandingOrder | undefined, unit: string): TroubleEvent {
  const what = now === undefined ? 'is no longer on the venue' : `has shrunk to ${now.size} ${unit}`;
  const message = `Your ${describeOrder(before, unit)} ${what}. Unless you did that, or it was triggered, the venue did, perhaps because of this run. Check that the position is still protected.`;
  return { type: 'trouble', message, topic: `standing-order-${before.venueOrderId}` };
}
