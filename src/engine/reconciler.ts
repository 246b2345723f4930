import { type Decimal, ZERO } from '../domain/decimal.js';
import type { ExternalRecord, Hold } from '../domain/journal.js';
import { formatDuration } from '../domain/units.js';
import type { AccountEvent, Fill } from '../domain/venue.js';
import type { Outbox } from './outbox.js';
import type { RunState } from './run-state.js';

/** How far a venue's position may trail its own fills. */
const POSITION_LAG_MS = 1_500;
/** How long a difference must last to be booked, when no outside fill accounts for it. */
const UNEXPLAINED_AFTER_MS = 6_000;
/** A reading that would have been right this recently is taken for a venue that lags badly, and waited out. */
export const BAD_LAG_MS = 60_000;
const URGENT_READ_MS = 500;
const READ_TIMEOUT_MS = 3_000;
/** Fills can be stamped a little before the moment we think we asked. */
const FILL_OVERLAP_MS = 3_000;
const NEVER = Number.NEGATIVE_INFINITY;

const CAUSES: Record<ExternalRecord['cause'], string> = {
  manual: 'a trade made outside this run',
  deleveraging: 'auto-deleveraging',
  liquidation: 'a liquidation by the venue',
  delisting: 'the delisting of the market',
  unexplained: 'something other than this run',
};

const changeBy = ({ side, size, coinFee }: Fill) => (side === 'buy' ? size : size.neg()).minus(coinFee ?? 0);

const tradeOf = (fill: Fill) => ({ time: fill.time, change: changeBy(fill).toString() });

/** Holds the ledger to the venue's position, which is the authority on what remains. */
export class Reconciler {
  /** Fills that match no order of ours, with when each was first seen. */
  readonly strays = new Map<string, { fill: Fill; seenAt: number }>();
  /** Why the account could not be read, until it can again. */
  failure: string | undefined;

  /** The ledger's position, each with the times until which it held, and may still be shown by a venue that lags. */
  private earlierPositions: { position: Decimal; until: number; mayLagUntil: number }[] = [];
  private position: Decimal;
  /** How far the clock has lately been set forward, and until when that can still matter. */
  private clockSet = { forwardMs: 0, until: NEVER };
  private difference: { size: Decimal; since: number; reads: number } | undefined;
  /** Nothing is sent until a read asked at or after this time agrees. */
  private doubtedAt: number;
  private askedAt: number;
  private answeredAt = NEVER;
  private matchedAt: number;
  private matchedExactlyAt = NEVER;
  private fillsCoveredTo: number;

  constructor(
    private readonly state: RunState,
    private readonly outbox: Outbox,
    private readonly bootedAt: number,
    resumed: boolean,
  ) {
    this.position = state.position;
    this.fillsCoveredTo = state.followedUntil;
    // A new run has only just read its position.
    this.doubtedAt = resumed ? bootedAt : NEVER;
    this.askedAt = this.matchedAt = this.answeredAt = resumed ? NEVER : bootedAt;
  }

  /** The venue has shown exactly the ledger's position, since the last order and since `time`. */
  agreesSince(time: number): boolean {
    return !this.isInDoubt && this.matchedExactlyAt >= time && this.matchedExactlyAt > this.state.lastIntentAt;
  }

  /** One odd reading is usually a race with our own fill, and not worth a place in the queue. */
  get tolerates(): boolean {
    return this.difference?.reads === 1 && this.strays.size === 0 && this.matchedAt >= this.doubtedAt;
  }

  hold(now: number): Hold | undefined {
    const why = this.failure === undefined ? '' : ` (${this.failure})`;
    if (this.isInDoubt) return { guard: 'position', message: `Checking the position with the venue${why}` };
    const silentMs = now - this.matchedAt;
    if (silentMs <= 3 * this.state.header.settings.reconcileMs) return undefined;
    return {
      guard: 'position',
      message: `The venue has not confirmed the position for ${formatDuration(silentMs)}${why}`,
    };
  }

  doubt(now: number): void {
    this.doubtedAt = now;
  }

  /** Time that never passed is none of the wait for a venue that lags. */
  onClockSet(forwardMs: number, now: number): void {
    for (const earlier of this.earlierPositions)
      earlier.mayLagUntil = Math.min(now + BAD_LAG_MS, earlier.mayLagUntil + forwardMs);
    this.clockSet = { forwardMs: this.skippedMs(now) + forwardMs, until: now + BAD_LAG_MS };
  }

  onStray(fill: Fill, now: number): void {
    const key = `${fill.venueOrderId}/${fill.tradeId}`;
    const isKnown = this.state.outside.fills.has(key) || this.strays.has(key);
    if (isKnown || fill.time < this.state.fillsMatterFrom) return;
    this.strays.set(key, { fill, seenAt: now });
  }

  /** Call after anything that may have moved the ledger's position. */
  track(now: number): void {
    if (this.state.position === this.position) return;
    this.earlierPositions = this.earlierPositions.filter(({ mayLagUntil }) => mayLagUntil >= this.answeredAt);
    this.earlierPositions.push({ position: this.position, until: now, mayLagUntil: now + BAD_LAG_MS });
    this.position = this.state.position;
    this.matchedExactlyAt = NEVER;
  }

  /** Call after the account's open orders and fills have been taken in. True if the reading is believed. */
  onAccount({ requestedAt, position }: AccountEvent, now: number): boolean {
    if (requestedAt <= this.answeredAt || requestedAt < this.bootedAt) return false;
    this.answeredAt = this.fillsCoveredTo = requestedAt;
    this.failure = undefined;
    const size = position.minus(this.state.position);
    const held = size.isZero() ? [] : this.earlierPositions.filter((earlier) => earlier.position.eq(position));
    // A lagging reading proves too little to end a doubt: an outside trade could hide behind it.
    if (size.isZero() || (held.some(({ until }) => until >= requestedAt - POSITION_LAG_MS) && !this.isInDoubt)) {
      this.onMatch(requestedAt, size.isZero(), now);
      return true;
    }
    const { since = requestedAt } = this.difference?.size.eq(size) ? this.difference : {};
    this.difference = { size, since, reads: (this.difference?.reads ?? 0) + 1 };
    if (this.state.working.size > 0) return false;
    const fills = this.straysThatMake(size);
    const mayBeLag =
      (this.missesOurFills(size, requestedAt) || held.some(({ mayLagUntil }) => mayLagUntil >= requestedAt)) &&
      this.state.outside.filledLate.isZero();
    if (fills.length === 0 && (requestedAt - since < UNEXPLAINED_AFTER_MS || mayBeLag)) return false;
    this.bookExternal(size, fills, now);
    this.onMatch(requestedAt, true, now);
    return true;
  }

  /** Sends an account read if one is due, and returns when the next one is. */
  pursue(now: number, urgent: boolean): number {
    if (now >= this.nextReadAt(urgent)) {
      const unsettled = [...this.state.working, ...this.state.awaitingFills].map((order) => order.intent.time);
      const fillsSince = Math.min(this.fillsCoveredTo, ...unsettled) - FILL_OVERLAP_MS;
      this.outbox.send({ type: 'read-account', requestedAt: now, fillsSince });
      this.askedAt = now;
    }
    return this.nextReadAt(urgent);
  }

  private skippedMs(now: number): number {
    return now < this.clockSet.until ? this.clockSet.forwardMs : 0;
  }

  private get isInDoubt(): boolean {
    return this.difference !== undefined || this.strays.size > 0 || this.matchedAt < this.doubtedAt;
  }

  private nextReadAt(urgent: boolean): number {
    if (this.askedAt > this.answeredAt) return this.askedAt + READ_TIMEOUT_MS;
    return this.askedAt + (urgent || this.isInDoubt ? URGENT_READ_MS : this.state.header.settings.reconcileMs);
  }

  private onMatch(requestedAt: number, exact: boolean, now: number): void {
    this.difference = undefined;
    this.matchedAt = requestedAt;
    if (exact) this.matchedExactlyAt = requestedAt;
    if (this.strays.size === 0) return;
    // Outside fills should have moved the position. Unless they cancel out, give it ample time to show them.
    const netsOut = this.straysThatMake(ZERO).length === this.strays.size;
    for (const [key, { fill, seenAt }] of this.strays) {
      const mayBeBooked = fill.time <= this.state.outside.lastUnexplainedAt;
      const patienceMs = netsOut ? POSITION_LAG_MS : mayBeBooked ? UNEXPLAINED_AFTER_MS : BAD_LAG_MS;
      // Counted from the trade itself, or each restart would begin the wait again.
      if (Math.min(fill.time, seenAt) > requestedAt - patienceMs || seenAt > requestedAt - POSITION_LAG_MS) continue;
      this.strays.delete(key);
      // Journaled, so that it is not waited for again after a restart.
      this.outbox.record({
        type: 'external',
        time: now,
        change: '0',
        cause: 'manual',
        fills: [key],
        trades: [tradeOf(fill)],
      });
    }
  }

  /** Whether a reading could differ by `size` because it lacks our latest fills, whichever outside ones it shows. */
  private missesOurFills(size: Decimal, requestedAt: number): boolean {
    const recent = this.state.closedAfter(requestedAt - BAD_LAG_MS - this.skippedMs(requestedAt));
    return this.straysInOrder().totals.some((outside) => {
      const unshown = size.minus(outside).times(this.state.direction);
      return unshown.gt(0) && recent.gt(0) && unshown.lte(recent.plus(this.state.coinFees));
    });
  }

  /** The longest run of outside fills, from the oldest, that adds up to `size`. Later ones may not be showing yet. */
  private straysThatMake(size: Decimal): [string, Fill][] {
    const { oldestFirst, totals } = this.straysInOrder();
    return oldestFirst.slice(
      0,
      Math.max(
        0,
        totals.findLastIndex((total) => total.eq(size)),
      ),
    );
  }

  /** `totals[n]` is what the first n of them did to the position. */
  private straysInOrder() {
    const oldestFirst = [...this.strays].map(([key, { fill }]): [string, Fill] => [key, fill]);
    oldestFirst.sort(([, a], [, b]) => a.time - b.time);
    const totals = [ZERO];
    for (const [, fill] of oldestFirst) totals.push((totals.at(-1) ?? ZERO).plus(changeBy(fill)));
    return { oldestFirst, totals };
  }

  private bookExternal(size: Decimal, fills: [string, Fill][], now: number): void {
    const { state, outbox } = this;
    const cause = fills.length === 0 ? 'unexplained' : (fills.find(([, fill]) => fill.forced)?.[1].forced ?? 'manual');

    const forced = fills.reduce(
      (sum, [, fill]) => (fill.forced && fill.side === state.side ? sum.plus(fill.size) : sum),
      ZERO,
    );
    const keys = fills.map(([key]) => key);
    outbox.record({
      type: 'external',
      time: now,
      change: size.toString(),
      cause,
      fills: keys,
      ...(fills.length > 0 && { trades: fills.map(([, fill]) => tradeOf(fill)) }),
      ...(forced.gt(0) && { forced: forced.toString() }),
    });
    for (const [key] of fills) this.strays.delete(key);
    const before = this.position;
    this.track(now);
    // Going back to where it was before an unexplained change is no lag: it says that the change never happened.
    if (cause === 'unexplained')
      this.earlierPositions = this.earlierPositions.filter(({ position }) => !position.eq(before));
    const unit = state.instrument.sizeUnit;
    const change = `${size.isPositive() ? '+' : ''}${size} ${unit}`;
    const left = state.remaining.gt(0) ? state.remaining : 0;
    const message = `The position changed by ${change} through ${CAUSES[cause]}, to ${state.position}. ${left} ${unit} is left to close.`;
    outbox.alert(now, 'external-change', 'warning', message);
  }
}
