import { type Follower, type FollowerContext, follow, HEAD_START_MS, POLL_SPACING_MS, Silence } from './follower.js';
import { Freshness } from './freshness.js';
import type { PriceBoard } from './price-board.js';
import type { PriceSource, Reading } from './profiles/profile.js';
import type { StreamSession } from './stream-keeper.js';
import { errors } from './wire/ccxt-parts.js';

const valuesOf = ({ index, mark, funding }: Reading) => `${index} ${mark} ${funding?.rate}`;

/** One source of index, mark or funding. */
export class PriceFollower implements Follower {
  readonly firstPollAfterMs: number;
  readonly pollSpacingMs: number;
  private readonly isStreamed: boolean;
  private readonly silence: Silence;
  private readonly freshness: Freshness;
  private settlementWhenPolled: number | undefined;

  constructor(
    private readonly context: FollowerContext,
    private readonly source: PriceSource,
    private readonly board: PriceBoard,
  ) {
    this.isStreamed = source.watch !== undefined && Boolean(context.line.market.has.watchOrderBook);
    this.firstPollAfterMs = this.isStreamed ? HEAD_START_MS : 0;
    this.pollSpacingMs = Math.min(source.quietMs, this.isStreamed ? 5 * POLL_SPACING_MS : POLL_SPACING_MS);
    this.silence = new Silence(source.quietMs);
    this.freshness = new Freshness(context.line.venueClock);
  }

  async follow(session: StreamSession): Promise<void> {
    const { watch } = this.source;
    if (watch === undefined) return;
    this.silence.onStream(this.context.now());
    try {
      await follow(
        session,
        () => watch(session.exchange),
        (reading) => this.onStreamed(reading),
      );
    } catch (error) {
      // A channel that this venue does not have is no reason to drop the others.
      if (!(error instanceof errors.NotSupported || error instanceof errors.BadRequest)) throw error;
      this.silence.since = undefined;
    }
  }

  wantsPoll(now: number): boolean {
    // A new settlement time is the first sign of a new interval, which some venues give only by REST.
    const mayBeOutdated = !this.isStreamed && this.settlementWhenPolled !== this.board.nextSettlement;
    return now - this.freshness.heardAt >= this.source.quietMs || mayBeOutdated;
  }

  async poll(): Promise<void> {
    const { context, source, freshness, board } = this;
    const askedAt = context.now();
    this.settlementWhenPolled = board.nextSettlement;
    const reading = await source.poll(context.line.market);
    const now = context.now();
    if (freshness.heardAt > askedAt || !freshness.acceptPolled(now, reading.timestamp)) return;
    if (this.silence.onPoll(now, valuesOf(reading))) context.onMute(source.gives.join(', '));
    context.emit(board.take(reading, now), 'polled');
  }

  private onStreamed(reading: Reading): void {
    const now = this.context.now();
    if (!this.freshness.acceptStreamed(now, reading.timestamp)) return;
    this.silence.onStream(now, valuesOf(reading));
    this.context.emit(this.board.take(reading, now), 'streamed');
  }
}
