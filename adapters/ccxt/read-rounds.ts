import type { VenueLine } from './line.js';

/** Even with room to spare, so that a round gathers more than one run. */
const CLOSEST_ROUNDS_MS = 1_000;
const CHECK_MS = 100;

/** Has the runs on a connection read the account at the same moment, so that one set of requests answers them all. */
export class ReadRounds {
  private next: Promise<void> | undefined;
  private openedAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly line: VenueLine,
    private readonly countRuns: () => number,
  ) {}

  /** Resolves when the next round opens. Undefined when there is no need to wait. */
  join(): Promise<void> | undefined {
    if (this.everyMs === undefined) return undefined;
    this.next ??= this.open();
    return this.next;
  }

  private async open(): Promise<void> {
    const { clock } = this.line.options;
    do await new Promise<void>((resolve) => clock.at(clock.now() + CHECK_MS, resolve));
    while (!this.isDue());
    this.openedAt = clock.now();
    this.next = undefined;
  }

  private get everyMs(): number | undefined {
    const runs = this.countRuns();
    return runs < 2 || this.line.closed ? undefined : this.line.options.profile.sharing?.readEveryMs?.(runs);
  }

  private isDue(): boolean {
    const { everyMs, line } = this;
    if (everyMs === undefined) return true;
    const sinceMs = line.options.clock.now() - this.openedAt;
    return sinceMs >= CLOSEST_ROUNDS_MS && (sinceMs >= everyMs || line.limiter.hasRoomToSpare);
  }
}
