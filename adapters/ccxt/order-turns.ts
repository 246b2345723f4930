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

  /** Returns the way to leave. */
  join(run: TurnTaker): () => void {
    this.turns.set(run, 0);
    if (this.runs > 1) this.tellAll();
    return () => {
      if (this.turns.delete(run)) this.tellAll();
    };
  }

  onOrder(run: TurnTaker): void {
    const { turns, allowance } = this;
    if (this.runs < 2 || !turns.delete(run)) return;
    const now = this.clock.now();
    turns.set(run, 0);
    allowance.spend(now);
    if (allowance.freeAt <= now) return;
    let nextAt = Math.max(allowance.freeAt, Math.max(...turns.values()) + allowance.stepMs);
    for (const [each, turnAt] of turns) {
      if (turnAt > now) continue;
      turns.set(each, Math.ceil(nextAt));
      nextAt += allowance.stepMs;
      this.tell(each);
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
