import { Decimal, fromDouble } from '../domain/decimal.js';
import type { Hold } from '../domain/journal.js';
import type { MarketView } from '../domain/market.js';
import { formatDuration } from '../domain/units.js';
import type { RejectedEvent } from '../domain/venue.js';
import { OrderRules } from './order-rules.js';
import { OrderShare } from './order-share.js';
import type { Outbox } from './outbox.js';
import { Refusals } from './refusals.js';
import type { RunState } from './run-state.js';

const PARTICIPATION_WINDOW_MS = 60_000;
const BURST_SECONDS = 2;
const MAX_ORDERS_IN_DOUBT = 3;
/** A venue's ration grows with what we trade, so it is tried again after this long. */
const RATION_KEPT_MS = 300_000;

/** Limits on our own order flow: its size, its rate, its share of the market, and how the venue is taking it. */
export class OrderGuards {
  /** The venue refused a price as out of its band, so orders ask for no more than the touch until one is accepted. */
  tightenPrices = false;
  readonly rules: OrderRules;
  readonly refusals: Refusals;
  readonly share = new OrderShare();
  private ration = { spacingMs: 0, until: Number.NEGATIVE_INFINITY, nextAt: Number.NEGATIVE_INFINITY };
  /** When the order budget will be full again. */
  private budgetFullAt = Number.NEGATIVE_INFINITY;
  private readonly volumes: { time: number; market: number; own: Decimal }[] = [];

  constructor(
    private readonly state: RunState,
    outbox: Outbox,
    private readonly market: MarketView,
  ) {
    this.rules = new OrderRules(state, outbox);
    this.refusals = new Refusals(state, outbox);
  }

  private get guards() {
    return this.state.header.settings.guards;
  }

  hold(now: number): Hold | undefined {
    const refused = this.refusals.hold(now);
    if (refused !== undefined) return refused;
    let inDoubt = 0;
    for (const order of this.state.working) if (order.state === 'unknown') inDoubt++;
    if (inDoubt < MAX_ORDERS_IN_DOUBT) return undefined;
    return { guard: 'orders-in-doubt', message: `The outcome of ${inDoubt} orders is unknown` };
  }

  /** The least time from one order to the next that can be kept up. */
  spacingMs(now: number): number {
    const rationMs = now < this.ration.until ? this.ration.spacingMs : 0;
    return Math.max(60_000 / this.guards.maxOrdersPerMinute, rationMs, this.share.spacingMs);
  }

  /** Set if the order rate does not allow `count` more orders now. Cancels are never held back. */
  rateHold(now: number, count = 1): Hold | undefined {
    if (now < this.ration.nextAt) {
      return {
        guard: 'order-rate',
        message: `The venue allows one order every ${formatDuration(this.ration.spacingMs)}`,
      };
    }
    const spacingMs = 60_000 / this.guards.maxOrdersPerMinute;
    const burstMs = Math.max(BURST_SECONDS * 1_000, count * spacingMs);
    if (Math.max(this.budgetFullAt, now) + count * spacingMs <= now + burstMs) return this.share.hold(now, count > 1);
    return { guard: 'order-rate', message: 'Orders are at maxOrdersPerMinute' };
  }

  mayPlace(now: number, count = 1): boolean {
    return this.rateHold(now, count) === undefined;
  }

  onPlaced(now: number): void {
    this.share.onPlaced(now, [...this.state.working].at(-1)?.intent.style === 'post-only');
    this.budgetFullAt = Math.max(this.budgetFullAt, now) + 60_000 / this.guards.maxOrdersPerMinute;
    if (now < this.ration.until) this.ration.nextAt = now + this.ration.spacingMs;
  }

  /** By default a quarter of the run, which a run of very few ticks must be allowed to exceed. */
  maxOrderSize(smallest: Decimal, now: number): Decimal {
    if (this.guards.maxOrderSize !== undefined) return new Decimal(this.guards.maxOrderSize);
    const { size, start, deadline } = this.state.window;
    const share = Math.max(
      0.25,
      (4 * Math.max(this.state.header.settings.tickMs, this.spacingMs(now))) / (deadline - start),
    );
    return Decimal.max(fromDouble(size * share), smallest.times(3));
  }

  sampleVolume(now: number): void {
    if (this.guards.maxParticipation === undefined) return;
    this.volumes.push({ time: now, market: this.market.volume, own: this.state.closed });
    while ((this.volumes[1]?.time ?? now) <= now - PARTICIPATION_WINDOW_MS) this.volumes.shift();
  }

  /** How much more may be put to work under `maxParticipation`; undefined without that limit. */
  volumeAllowance(): Decimal | undefined {
    const oldest = this.volumes[0];
    const share = this.guards.maxParticipation;
    if (oldest === undefined || share === undefined) return undefined;
    const own = this.state.closed.minus(oldest.own).plus(this.state.reserved());
    return fromDouble(share * (this.market.volume - oldest.market)).minus(own);
  }

  onAccepted(): void {
    this.refusals.onAccepted();
    this.tightenPrices = false;
  }

  onRejected({ reason, message, spacingMs }: RejectedEvent, size: Decimal, now: number): void {
    // A post-only order that would have crossed has done its job.
    if (reason === 'would-cross' || (reason === 'too-small' && this.rules.onTooSmall(size))) return;
    if (reason === 'price-band') this.tightenPrices = true;
    if (spacingMs !== undefined) this.ration = { spacingMs, until: now + RATION_KEPT_MS, nextAt: now + spacingMs };
    this.refusals.onRejected(reason, message, now);
  }
}
