import type { Clock } from '../../src/domain/clock.js';
import type { OrderShareEvent } from '../../src/domain/venue.js';
import { Allowance, type Rate } from './wire/allowance.js';

export type TurnTaker = (share: OrderShareEvent) => void;

/**
 * Shares the venue's order rate among the runs on a connection. While it has room anyone may send. Once it is spent,
 * each run is told when its turn comes, so that an order is priced when it can leave instead of ageing in a queue.
 */
export class OrderTurns {
  /** Each run's latest turn. The run that has gone longest without an order is first. */
  private readonly turns = new Map<TurnTaker, number>();
  /** A hedge is always next, except that after an order it queues once, among the other hedges that have ordered. */
  private readonly hedges = new WeakMap<TurnTaker, { isQueued: boolean }>();
  private readonly allowance: Allowance;

  constructor(
    private readonly clock: Clock,
    rate: Rate,
  ) {
    this.allowance = new Allowance(rate);
  }

  get runs(): number {
    return this.turns.size;
  }

  /** If there is a queue, the run hears of its turn at once, before its first order. Returns the way to leave. */
  join(run: TurnTaker, isHedge = false): () => void {
    if (isHedge) this.hedges.set(run, { isQueued: false });
    this.turns.set(run, 0);
    if (this.runs > 1) {
      this.deal(run);
      this.tellAll();
    }
    return () => {
      if (this.turns.delete(run)) this.tellAll();
    };
  }

  onOrder(run: TurnTaker): void {
    if (this.runs < 2 || !this.turns.delete(run)) return;
    this.turns.set(run, 0);
    this.allowance.spend(this.clock.now());
    this.deal(run);
  }

  /** Those who are waiting keep their places, but not their times: a run may have sent two orders in its turn. */
  private deal(newest: TurnTaker): void {
    const { turns, allowance } = this;
    const now = this.clock.now();
    if (allowance.freeAt <= now) return;
    const waiting = [...turns].filter(([, turnAt]) => turnAt > now).sort(([, a], [, b]) => a - b);
    const others = [...turns].filter(([, turnAt]) => turnAt <= now);
    const queued = { hedges: 0, others: 0 };
    for (const [run, turnAt] of [...waiting, ...others]) {
      const hedge = this.hedges.get(run);
      if (hedge !== undefined) hedge.isQueued = run === newest || (hedge.isQueued && turnAt > now);
      const place = hedge === undefined ? queued.others++ : hedge.isQueued ? queued.hedges++ : 0;
      const dueAt = Math.ceil(allowance.freeAt + place * allowance.stepMs);
      // One that is told may end there and then.
      if (dueAt === turnAt || !turns.has(run)) continue;
      turns.set(run, dueAt);
      this.tell(run);
    }
  }

  /** Later, since a run joins and leaves in the middle of its own work. */
  private tellAll(): void {
    queueMicrotask(() => {
      for (const run of this.turns.keys()) this.tell(run);
    });
  }

  private tell(run: TurnTaker): void {
    const { runs } = this;
    const share = { spacingMs: Math.ceil(runs * this.allowance.stepMs), turnAt: this.turns.get(run) ?? 0 };
    run({ type: 'order-share', runs, ...(runs > 1 ? share : { spacingMs: 0, turnAt: 0 }) });
  }
}
