import type { Hold } from '../domain/journal.js';
import type { OrderShareEvent } from '../domain/venue.js';

/** How many orders a run may be ahead of its share, and still send one by choice. */
const MOST_AHEAD = 2;
/** A run that is catching up uses all of its share, and would never rest again. After this many turns it may. */
const TURNS_WITHOUT_RESTING = 2;

/** This run's part of an order rate that it shares with other runs. A run that is alone is never held. */
export class OrderShare {
  private share: Omit<OrderShareEvent, 'type'> = { runs: 1, spacingMs: 0, turnAt: 0 };
  /** The turn that an order is waiting for. It is kept until used, or a run with long ticks could miss every one. */
  private claimedAt: number | undefined;
  private evenAt = Number.NEGATIVE_INFINITY;
  private restedAt = Number.NEGATIVE_INFINITY;

  get spacingMs(): number {
    return this.share.spacingMs;
  }

  onShare(share: OrderShareEvent, now: number): void {
    // A turn that has yet to come has been moved, not missed.
    if (now < (this.claimedAt ?? now)) this.claimedAt = share.turnAt;
    this.share = share;
  }

  /** An order that keeps the run on time waits only for its turn. One sent `byChoice` must be within the share too. */
  hold(now: number, byChoice: boolean): Hold | undefined {
    const { runs, spacingMs, turnAt } = this.share;
    if (runs < 2) return undefined;
    if (now < turnAt && !byChoice) this.claimedAt ??= turnAt;
    const withinShareAt = Math.min(
      this.evenAt - (MOST_AHEAD - 1) * spacingMs,
      this.restedAt + TURNS_WITHOUT_RESTING * spacingMs,
    );
    const freeAt = byChoice ? Math.max(turnAt, withinShareAt) : (this.claimedAt ?? turnAt);
    if (now >= freeAt) return undefined;
    // Not `order-rate`, which raises an alert: taking turns is routine.
    return { guard: 'rate-limit', message: `${runs} runs are taking turns at the venue's order rate` };
  }

  onPlaced(now: number, rests: boolean): void {
    const { spacingMs } = this.share;
    if (rests) this.restedAt = now;
    this.claimedAt = undefined;
    this.evenAt = Math.min(Math.max(this.evenAt, now) + spacingMs, now + MOST_AHEAD * spacingMs);
  }
}
