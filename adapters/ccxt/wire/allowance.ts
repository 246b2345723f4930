export interface Rate {
  readonly perSecond: number;
  /** How many may go at once. */
  readonly burst: number;
}

/** A rate that is only counted: whoever keeps to it does their own waiting. */
export class Allowance {
  readonly stepMs: number;
  private fullAt = Number.NEGATIVE_INFINITY;

  constructor(private readonly rate: Rate) {
    this.stepMs = 1_000 / rate.perSecond;
  }

  /** When one more may go. */
  get freeAt(): number {
    return Math.ceil(this.fullAt - (this.rate.burst - 1) * this.stepMs);
  }

  spend(now: number): void {
    this.fullAt = Math.max(this.fullAt, now) + this.stepMs;
  }
}
