import type { Hold } from '../domain/journal.js';
import { imbalanceNote } from '../domain/summary.js';
import { formatDuration, formatTime } from '../domain/units.js';
import type { Outbox } from './outbox.js';
import type { RunState } from './run-state.js';

/** These guards raise their own alerts, with more to say. */
const SELF_ANNOUNCING: readonly Hold['guard'][] = ['rejections', 'rate-limit'];
/** A shorter hold is routine, such as a check of the position. */
const LASTING_MS = 10_000;
/** A price that hovers at the limit must not ring the trader's phone each time that it crosses. */
const HELD_AGAIN_MS = 600_000;
const NEVER = Number.NEGATIVE_INFINITY;

/** Tells the trader that a guard is keeping orders back, and when that puts the deadline at risk. */
export class HoldAlerts {
  private heldSince: number | undefined;
  private toldHeldAt = NEVER;
  /** The deadline that the trader has been warned about. */
  private toldLateFor = NEVER;

  constructor(
    private readonly state: RunState,
    private readonly outbox: Outbox,
  ) {}

  announce(holds: readonly Hold[], now: number): void {
    this.heldSince = holds.length > 0 ? (this.heldSince ?? now) : undefined;
    const heldMs = now - (this.heldSince ?? now);
    for (const { guard, message } of holds) {
      if (SELF_ANNOUNCING.includes(guard) || ((guard === 'position' || guard === 'hedge') && heldMs < LASTING_MS))
        continue;
      const effect = guard === 'participation' || guard === 'order-rate' ? 'Trading is slowed' : 'Trading is paused';
      const kind = guard === 'stale-data' ? 'stale-feed' : 'guard';
      this.outbox.alert(now, kind, 'warning', `${message}. ${effect} until that clears.${this.unhedged}`, guard);
    }
    const [hold] = holds;
    if (hold === undefined || this.state.header.waiting !== undefined) return;
    const { start, deadline } = this.state.window;
    if (heldMs >= Math.min(LASTING_MS, (deadline - start) / 4)) this.warnIfLate(`is held (${hold.message})`, now);
    if (heldMs < LASTING_MS || hold.guard === 'stale-data' || now - this.toldHeldAt < HELD_AGAIN_MS) return;
    this.toldHeldAt = now;
    this.outbox.alert(
      now,
      'held',
      'warning',
      `Held for ${formatDuration(heldMs)}: ${hold.message}. ${this.left}`,
      'held',
    );
  }

  /** Once the run is too far behind to catch up at the fastest pace that it is allowed. */
  warnIfLate(cause: string, now: number): void {
    const { window, header, remaining } = this.state;
    const { size, start, deadline } = window;
    const reach = (header.settings.guards.maxCatchUp * size * (deadline - now)) / (deadline - start);
    if (this.toldLateFor === deadline || remaining.lte(Math.max(0, reach))) return;
    this.toldLateFor = deadline;
    const message = `The run ${cause} and is set to miss its deadline. ${this.left} Amend or finish it.`;
    this.outbox.alert(now, 'held', 'warning', message);
  }

  private get left(): string {
    const { remaining, instrument, window } = this.state;
    return `${remaining} ${instrument.sizeUnit} is left to close by ${formatTime(Math.round(window.deadline / 1_000) * 1_000)}.${this.unhedged}`;
  }

  private get unhedged(): string {
    return imbalanceNote(this.state.imbalance, this.state.instrument.sizeUnit);
  }
}
